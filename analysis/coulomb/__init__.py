"""Coulomb stress change."""
