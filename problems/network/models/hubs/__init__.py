"""A lower bound by branching on volumes, and scheduling each hub by dynamic programming."""
