"""Rasters and colour scales, and the pydeck maps, static figures and animations made of them."""
