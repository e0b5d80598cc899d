"""Lagrangian lower bounds, which prove how near an answer is to the optimum."""
