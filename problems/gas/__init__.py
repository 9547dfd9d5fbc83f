"""Gas networks: steady states, transients and compressor stations (thesis chapters 5 and 6)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from problems.gas.case import Case
    from problems.gas.formats import read_case
    from problems.gas.history import History, simulate
    from problems.gas.linear import linearise
    from problems.gas.simulation import Simulation
    from problems.gas.state import NetworkError, State
    from problems.gas.stations import Mode, Station
    from problems.gas.steady import solve_steady

__all__ = [
    "Case",
    "History",
    "Mode",
    "NetworkError",
    "Simulation",
    "State",
    "Station",
    "linearise",
    "read_case",
    "simulate",
    "solve_steady",
]

# Imported on first use, so that reading a case does not load the compiler.
_HOMES = {
    "Case": "case",
    "History": "history",
    "Mode": "stations",
    "NetworkError": "state",
    "Simulation": "simulation",
    "State": "state",
    "Station": "stations",
    "linearise": "linear",
    "read_case": "formats",
    "simulate": "history",
    "solve_steady": "steady",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'problems.gas' has no attribute '{name}'")
    return getattr(import_module(f"problems.gas.{_HOMES[name]}"), name)
