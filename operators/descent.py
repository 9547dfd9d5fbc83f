"""First-improvement descent, and the variable neighbourhood search built on it."""

from dataclasses import dataclass
from typing import Self

from operators.encoding import Encoding
from operators.population import Population
from operators.search_state import SearchState
from operators.variation import shake

_HARDEST_SHAKE = 8
_PENALTY_UP, _PENALTY_DOWN = 1.3, 0.95


@dataclass(kw_only=True)
class Descent:
    """Algorithm 4.4. A solution is a local optimum once `neighbours` tries in a row have failed."""

    neighbours: int
    failures: int = 0

    def descend(self, search: SearchState, encoding: Encoding, until: int) -> bool:
        """Go downhill until the search has made `until` evaluations. True at a local optimum."""
        while search.evaluations < min(until, search.budget):
            change = search.propose_within(encoding, search.tolerance)
            improves = search.improves(change)
            # Level moves are kept too: they are the only way across a plateau.
            search.settle(encoding, change <= search.tolerance)
            if self.is_stuck(improves):
                return True
        return False

    def is_stuck(self, has_improved: bool) -> bool:
        self.failures = 0 if has_improved else (self.failures + 1) % self.neighbours
        return not has_improved and self.failures == 0


def reprice(search: SearchState, encoding: Encoding, feasible: bool) -> None:
    """Adapt the penalty to whether a search has come to rest on a feasible solution."""
    search.scale_penalty(encoding, _PENALTY_DOWN if feasible else _PENALTY_UP)


@dataclass(kw_only=True)
class ShakingDescent(Descent):
    """Improves one member: shakes a copy, descends, and shakes harder after each failure."""

    candidate: Population
    strength: int = 1

    @classmethod
    def of(cls, neighbours: int, encoding: Encoding) -> Self:
        return cls(neighbours=neighbours, candidate=Population.empty(1, len(encoding.genes)))

    def improve(
        self,
        search: SearchState,
        encoding: Encoding,
        population: Population,
        member: int,
        moves: int,
    ) -> None:
        until = search.evaluations + moves
        search.load(encoding, self.candidate.genes[0])
        while self.descend(search, encoding, until):
            gain = population.value(member, search.penalty) - search.value()
            self.strength = 1 if gain > search.tolerance else self.strength % _HARDEST_SHAKE + 1
            if gain >= -search.tolerance:
                population.store(member, search, encoding)
            else:
                search.load(encoding, population.genes[member])
            reprice(search, encoding, search.feasible())
            shake(search, encoding, self.strength)
        self.candidate.store(0, search, encoding)
        if search.value() < population.value(member, search.penalty):
            population.assign(member, self.candidate, 0)
