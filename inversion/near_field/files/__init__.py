"""Reading near-field records."""
