"""All that the analyses load from the catalog and store in it."""
