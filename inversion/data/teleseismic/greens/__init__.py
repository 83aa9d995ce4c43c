"""Teleseismic body-wave Green's functions."""
