"""Measurements of the product. `python -m benchmarks` runs the suite; see `--help`."""
