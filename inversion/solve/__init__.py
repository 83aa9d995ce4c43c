"""The linear problem on one fault: its system, regularisation, solver and cross-validation."""
