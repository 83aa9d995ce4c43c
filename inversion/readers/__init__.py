"""From the files that people have to records, and downloads."""
