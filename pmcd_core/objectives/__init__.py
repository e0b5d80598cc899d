"""What the sites should minimise: one module for each objective."""
