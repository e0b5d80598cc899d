"""Walking and driving along streets. docs/streets.md states the rules.

Start at `walking.py` or `driving.py`. `graph.py` builds the network and has the rules of a trip,
and `dijkstra.py` finds the shortest paths.
"""

from pmcd_core.travel.network.graph import Network, build_network

__all__ = ["Network", "build_network"]
