"""Teleseismic P and SH waves: records, windows, Green's functions, screening, point sources and downloads."""
