"""Solvers. Each is a generator of steps, and its last step is its answer."""
