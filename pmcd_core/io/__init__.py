"""Files and services in, a checked Region out."""
