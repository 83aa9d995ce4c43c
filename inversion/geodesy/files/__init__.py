"""Reading GNSS and InSAR files."""
