"""Arrays in; rasters, colour scales and printable figures out."""
