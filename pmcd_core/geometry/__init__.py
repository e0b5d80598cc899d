"""Exact integrals over cells, sampling and rasterising: the only place with numba kernels."""
