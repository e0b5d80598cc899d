"""A travel matrix from a router, joined to a region."""
