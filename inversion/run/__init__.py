"""Running, searching, sweeping, grading and storing trials."""
