"""Solvers for sites that may stand anywhere in the plane."""
