"""Strong motion and high-rate GNSS."""
