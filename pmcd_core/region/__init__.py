"""A Region, its optional layers, its folder format and the catalogue of named regions."""
