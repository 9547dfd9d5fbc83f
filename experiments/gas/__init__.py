"""Gas networks from files to results: what the `islands gas` commands do."""

from experiments.gas.loading import load
from experiments.gas.running import simulate, steady

__all__ = ["load", "simulate", "steady"]
