"""Trip costs from demand points to sites, for each travel mode.

- `mode.py` and `protocol.py` say what a mode declares and what it computes, and `modes.py` lists
  the modes.
- `euclidean.py` measures straight lines, by exact integrals.
- `network/walking.py` measures walks and `network/driving.py` drives, along the region's streets.
- `matrix.py` reads trips from the region's own travel matrix.
- `sampled.py` derives every figure from trips between points, for modes with no exact integral.
- `columns.py` says what the discrete solver gets from a mode, which is sparse cost columns.
"""
