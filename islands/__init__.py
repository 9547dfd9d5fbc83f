"""How the search runs."""

from typing import TYPE_CHECKING

from islands.errors import SearchError
from operators.exports import lazy_exports

if TYPE_CHECKING:
    from islands.algorithms.base import Algorithm, AlgorithmSettings
    from islands.conformance import check_algorithm
    from islands.runtime.opening import open_runtime
    from islands.stopping import Status
    from islands.topologies import Standing

__all__ = [
    "Algorithm",
    "AlgorithmSettings",
    "SearchError",
    "Standing",
    "Status",
    "check_algorithm",
    "open_runtime",
]

__getattr__ = lazy_exports(
    __name__,
    Algorithm="algorithms.base",
    AlgorithmSettings="algorithms.base",
    Standing="topologies",
    Status="stopping",
    check_algorithm="conformance",
    open_runtime="runtime.opening",
)
