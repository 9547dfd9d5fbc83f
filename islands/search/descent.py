"""First-improvement descent, and the variable neighbourhood search built on it."""

from dataclasses import dataclass

from islands.search.population import Population
from operators.encoding import Encoding
from operators.variation import shake
from operators.walker import Walker

_HARDEST_SHAKE = 8
_PENALTY_UP, _PENALTY_DOWN = 1.3, 0.95


@dataclass(kw_only=True)
class Descent:
    """Algorithm 4.4. A solution is a local optimum once `neighbours` tries in a row have failed."""

    neighbours: int
    failures: int = 0

    def descend(self, walker: Walker, encoding: Encoding, until: int) -> bool:
        """Go downhill until the walker has made `until` evaluations. True at a local optimum."""
        while walker.evaluations < min(until, walker.budget):
            change = walker.propose_within(encoding, walker.tolerance)
            improves = walker.improves(change)
            # Level moves are kept too: they are the only way across a plateau.
            walker.settle(encoding, change <= walker.tolerance)
            if self.is_stuck(improves):
                return True
        return False

    def is_stuck(self, has_improved: bool) -> bool:
        self.failures = 0 if has_improved else (self.failures + 1) % self.neighbours
        return not has_improved and self.failures == 0


def reprice(walker: Walker, encoding: Encoding, feasible: bool) -> None:
    """Adapt the penalty to whether a search has come to rest on a feasible solution."""
    walker.scale_penalty(encoding, _PENALTY_DOWN if feasible else _PENALTY_UP)


@dataclass(kw_only=True)
class Learner(Descent):
    """Improves one member: shakes a copy, descends, and shakes harder after each failure."""

    copy: Population
    strength: int = 1

    def improve(
        self, walker: Walker, encoding: Encoding, population: Population, member: int, moves: int
    ) -> None:
        until = walker.evaluations + moves
        walker.take(encoding, self.copy.genes[0])
        while self.descend(walker, encoding, until):
            gain = population.value(member, walker.penalty) - walker.value()
            self.strength = 1 if gain > walker.tolerance else self.strength % _HARDEST_SHAKE + 1
            if gain >= -walker.tolerance:
                population.store(member, walker, encoding)
            else:
                walker.take(encoding, population.genes[member])
            reprice(walker, encoding, walker.feasible())
            shake(walker, encoding, self.strength)
        self.copy.store(0, walker, encoding)
        if walker.value() < population.value(member, walker.penalty):
            population.assign(member, self.copy, 0)
