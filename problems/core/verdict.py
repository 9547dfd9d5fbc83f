"""What a problem's checker says about a solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verdict:
    """The cost by term, and each broken rule in plain words."""

    terms: Mapping[str, float]
    broken: Sequence[str] = ()
    notes: Sequence[str] = ()
    """What else a reader should know. It is no part of the cost."""
    objectives: Mapping[str, float] = field(default_factory=dict)
    """The cost of each of the problem's `objectives`, if it has several."""

    @property
    def cost(self) -> float:
        return sum(self.terms.values())

    @property
    def feasible(self) -> bool:
        return not self.broken


def gap_to_bound(cost: float, bound: float) -> float:
    """Return the share of a cost that a better solution could at most save."""
    return max(0.0, cost - bound) / abs(cost) if cost else 0.0


def format_cost(cost: float) -> str:
    """Write a cost for people: whole if it is whole, and with cents if it is not small."""
    if abs(cost - round(cost)) <= min(1e-9 * abs(cost), 1e-6):
        return f"{round(cost):,}"
    return f"{cost:,.2f}" if abs(cost) >= 100 else f"{cost:.6g}"
