"""Joined segments from a mapped rupture."""
