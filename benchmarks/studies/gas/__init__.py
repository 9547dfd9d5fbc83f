"""Benchmarks of the gas simulator. Run `python -m benchmarks gas --help`."""
