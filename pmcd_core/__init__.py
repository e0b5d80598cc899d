"""The p-median problem with continuous demand. The names in `__all__` are the public interface."""

from pmcd_core.data.catalog import load_region
from pmcd_core.runs.run import evaluate, solve
