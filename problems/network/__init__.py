"""Networks of fuel pipelines."""

from problems.network.check import check_plan
from problems.network.files import read_network, read_plan, write_network, write_plan
from problems.network.instance import Network
from problems.network.plan import Batch
from problems.network.problem import NetworkProblem
from problems.network.replanning import advance

__all__ = [
    "Batch",
    "Network",
    "NetworkProblem",
    "advance",
    "check_plan",
    "read_network",
    "read_plan",
    "write_network",
    "write_plan",
]
