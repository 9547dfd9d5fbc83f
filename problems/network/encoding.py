"""What the encodings of a network have in common."""

from abc import abstractmethod
from dataclasses import dataclass

from operators.arrays import Genes
from operators.encoding import Encoding
from problems.network.instance import Network
from problems.network.plan import Plan


@dataclass(kw_only=True)
class PlanEncoding(Encoding):
    """An encoding of network plans. These two methods are never compiled."""

    @abstractmethod
    def to_plan(self, network: Network, genes: Genes) -> Plan: ...

    @abstractmethod
    def from_plan(self, network: Network, plan: Plan) -> Genes:
        """Return the genes of a feasible plan exactly, and of any other as nearly as can be."""
