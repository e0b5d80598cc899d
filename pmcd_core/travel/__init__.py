"""Trip costs from demand points to sites, for each travel mode."""
