"""Figures. Each function returns a Matplotlib Figure, and needs neither pyplot nor a screen."""
