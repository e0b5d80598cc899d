"""Speed and quality, measured as ratios within one run. docs/benchmarks.md has the results."""
