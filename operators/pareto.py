"""Ranks the members of a population by several costs, and decides who survives."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints
from operators.rng import Rng

REFUSED = -1
# An end of the front may give up this much of the other costs for a unit of its own, and no more.
_STEEPEST_END = 1000.0


@dataclass(kw_only=True)
class ParetoRanking:
    """Takes in one solution at a time. Each array has a spare row, for the newcomer.

    One solution dominates another if it has less violation, or else is better in some cost and
    worse in none (Deb's rule). The member with the most dominators leaves. If none has any, it is
    the one that adds least: that with the smallest gap, but never an end of the front.

    Attributes:
        gaps: The squared distance to the `nearest` member, counting only the costs in which that
            is worse. This is the shift-based density of Li, Yang and Liu. Unlike the crowding
            distance, it is small for a member that lags behind the front.
        scales: What each cost is multiplied by, so that the front is about 1 wide.
    """

    costs: Floats
    violations: Floats
    dominators: Ints
    gaps: Floats
    nearest: Ints
    scales: Floats
    count: int = 0
    arrivals: int = 0

    @classmethod
    def empty(cls, members: int, objectives: int) -> Self:
        return cls(
            costs=np.zeros((members + 1, objectives)),
            violations=np.zeros(members + 1),
            dominators=np.zeros(members + 1, np.int32),
            gaps=np.zeros(members + 1),
            nearest=np.zeros(members + 1, np.int32),
            scales=np.ones(objectives),
        )

    def admit(self, costs: Floats, violation: float) -> int:
        """Return the place that a solution takes, or `REFUSED`. It replaces an equal member."""
        new = self.count
        for objective in range(len(costs)):
            self.costs[new, objective] = costs[objective]
        self.violations[new] = violation
        for member in range(new):
            if self._is_no_worse(member, new) and self._is_no_worse(new, member):
                return member
        self._enter()
        if self.count < len(self.gaps):
            return new
        if self.arrivals % new == 0:
            self._rescale()
        self.arrivals += 1
        worst = self._worst()
        self._remove(worst)
        return REFUSED if worst == new else worst

    def pick(self, rng: Rng) -> int:
        """Return the winner of a binary tournament."""
        first, second = rng.below(self.count), rng.below(self.count)
        return second if self._is_worse(first, second) else first

    def _is_worse(self, member: int, other: int) -> bool:
        if self.dominators[member] != self.dominators[other]:
            return bool(self.dominators[member] > self.dominators[other])
        return bool(self.gaps[member] < self.gaps[other])

    def _is_no_worse(self, member: int, other: int) -> bool:
        if self.violations[member] != self.violations[other]:
            return bool(self.violations[member] < self.violations[other])
        for objective in range(len(self.scales)):
            if self.costs[member, objective] > self.costs[other, objective]:
                return False
        return True

    def _gap(self, member: int, other: int) -> float:
        total = 0.0
        for objective in range(len(self.scales)):
            lead = self.costs[other, objective] - self.costs[member, objective]
            lead = max(lead, 0.0) * self.scales[objective]
            total += lead * lead
        return total

    def _note_gap(self, member: int, other: int) -> None:
        gap = self._gap(member, other)
        if gap < self.gaps[member]:
            self.gaps[member], self.nearest[member] = gap, other

    def _measure(self, member: int) -> None:
        self.gaps[member] = math.inf
        for other in range(self.count):
            if other != member:
                self._note_gap(member, other)

    def _enter(self) -> None:
        new = self.count
        self.count, self.dominators[new] = new + 1, 0
        for member in range(new):
            self.dominators[new] += self._is_no_worse(member, new)
            self.dominators[member] += self._is_no_worse(new, member)
            self._note_gap(member, new)
        self._measure(new)

    def _remove(self, gone: int) -> None:
        """The last row takes its place. No member loses a dominator, as it dominated none."""
        last = self.count = self.count - 1
        for objective in range(len(self.scales)):
            self.costs[gone, objective] = self.costs[last, objective]
        self.violations[gone], self.dominators[gone] = self.violations[last], self.dominators[last]
        self.gaps[gone], self.nearest[gone] = self.gaps[last], self.nearest[last]
        for member in range(last):
            if self.nearest[member] == gone:
                self._measure(member)
            elif self.nearest[member] == last:
                self.nearest[member] = gone

    def _worst(self) -> int:
        """Of members that are all ends, the newcomer is taken."""
        worst = self.count - 1
        is_spared = self._is_end(worst)
        for member in range(self.count - 1):
            if (is_spared or self._is_worse(member, worst)) and not self._is_end(member):
                worst, is_spared = member, False
        return worst

    def _is_end(self, member: int) -> bool:
        if self.dominators[member] > 0:
            return False
        for objective in range(len(self.scales)):
            own, other = self._leaning(member, objective), 0
            while other < self.count and (
                self.dominators[other] > 0 or own <= self._leaning(other, objective)
            ):
                other += 1
            if other == self.count:
                return True
        return False

    def _leaning(self, member: int, objective: int) -> float:
        """Return a sum of the costs in which one far outweighs the others."""
        total = 0.0
        for each in range(len(self.scales)):
            weight = _STEEPEST_END if each == objective else 1.0
            total += weight * self.scales[each] * self.costs[member, each]
        return total

    def _rescale(self) -> None:
        for objective in range(len(self.scales)):
            low, high = math.inf, -math.inf
            for member in range(self.count):
                if self.dominators[member] == 0:
                    cost = self.costs[member, objective]
                    low, high = min(low, cost), max(high, cost)
            if high - low > 1e-100:
                self.scales[objective] = 1 / (high - low)
        for member in range(self.count):
            self._measure(member)
