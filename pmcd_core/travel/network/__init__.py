"""Lines to a graph, and travel along it. docs/streets.md states the rules."""

from pmcd_core.travel.network.dijkstra import Attached
from pmcd_core.travel.network.graph import (
    DETOUR,
    FAR_M,
    MOST_POINTS,
    Network,
    build_network,
)

__all__ = [
    "DETOUR",
    "FAR_M",
    "MOST_POINTS",
    "Attached",
    "Network",
    "build_network",
]
