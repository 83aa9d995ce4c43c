"""The fault mesh, built from a plane, segments or a trace, and the rupture front on it."""
