"""Gas networks: steady states, transients and compressor stations (thesis chapters 5 and 6)."""

from typing import TYPE_CHECKING

from operators.exports import lazy_exports

if TYPE_CHECKING:
    from problems.gas.case import Case
    from problems.gas.formats import read_case
    from problems.gas.history import History
    from problems.gas.linear import linearise
    from problems.gas.simulation import Simulation
    from problems.gas.state import NetworkError, State
    from problems.gas.stations import Mode, Station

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
]

__getattr__ = lazy_exports(
    __name__,
    Case="case",
    History="history",
    Mode="stations",
    NetworkError="state",
    Simulation="simulation",
    State="state",
    Station="stations",
    linearise="linear",
    read_case="formats",
)
