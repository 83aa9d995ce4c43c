"""The linear problem: fault unknowns, smoothing, the system and its solver. It knows no kind of data."""
