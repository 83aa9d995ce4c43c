"""Waves and static deformation in flat layers."""
