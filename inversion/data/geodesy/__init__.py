"""GNSS and InSAR: their files, errors, kernels and fits."""
