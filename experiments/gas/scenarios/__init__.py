"""Sweeps of a controlled gas network over what may go wrong, for `islands run`."""
