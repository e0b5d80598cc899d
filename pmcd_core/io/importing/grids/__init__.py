"""Population grids: rasters, cell ids, cell centres and hexagons."""
