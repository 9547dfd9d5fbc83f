"""The bookkeeping of a walk from solution to solution, which every search shares."""

import math
from dataclasses import dataclass

from operators.arrays import Genes
from operators.encoding import Encoding
from operators.menu import Menu
from operators.rng import Rng

TINY = 1e-9
"""Changes and violations smaller than this are rounding error."""

_PENALTY_FLOOR, _PENALTY_CEILING = 0.02, 1e4


@dataclass(kw_only=True)
class Walker:
    """Follows the score of the solution in an encoding, and remembers the best one seen."""

    rng: Rng
    menu: Menu
    best: Genes
    budget: int
    penalty: float
    first_penalty: float
    adapts_penalty: bool
    evaluations: int = 0
    cost: float = math.inf
    violation: float = math.inf
    best_cost: float = math.inf
    best_violation: float = math.inf
    move: int = -1
    cost_change: float = 0.0
    violation_change: float = 0.0

    def spent(self) -> bool:
        return self.evaluations >= self.budget

    def value(self) -> float:
        """Return the penalised cost, which searches minimise."""
        return self.cost + self.penalty * self.violation

    def feasible(self) -> bool:
        return self.violation < TINY

    def take(self, encoding: Encoding, genes: Genes) -> None:
        """Go to a stored solution."""
        encoding.load(genes)
        self.rescore(encoding)

    def rescore(self, encoding: Encoding) -> None:
        encoding.penalty = self.penalty
        self.cost, self.violation = encoding.score()
        self._note_best(encoding)

    def count(self) -> None:
        """Count an evaluation made outside a move, if the budget has room for it."""
        self.evaluations = min(self.evaluations + 1, self.budget)

    def propose(self, encoding: Encoding) -> float:
        """Try a move from the menu, and return its change in value. `settle` must follow."""
        self.move = self.menu.draw(self.rng)
        self.menu.tried[self.move] += 1
        self.evaluations += 1
        self.cost_change, self.violation_change = encoding.try_move(self.move, self.rng)
        return self.cost_change + self.penalty * self.violation_change

    def propose_within(self, encoding: Encoding, allowance: float) -> float:
        """As `propose`, for a move that is kept only if it raises the value by no more."""
        encoding.allowance = allowance
        change = self.propose(encoding)
        encoding.allowance = math.inf
        return change

    def propose_copy(self, encoding: Encoding, donor: Genes, locus: int) -> float:
        """As `propose`, for one locus of `donor`. Agreeing on it is not an evaluation."""
        self.move = -1
        self.cost_change, self.violation_change = encoding.try_copy(donor, locus, self.rng)
        if self.cost_change < math.inf:
            self.evaluations += 1
        return self.cost_change + self.penalty * self.violation_change

    def settle(self, encoding: Encoding, accept: bool) -> None:
        """Keep or undo the move last proposed."""
        if accept and self.cost_change < math.inf:
            self._keep(encoding)
        else:
            encoding.undo()

    def _keep(self, encoding: Encoding) -> None:
        encoding.keep()
        self.cost += self.cost_change
        self.violation += self.violation_change
        if self.move >= 0 and self.cost_change + self.penalty * self.violation_change < -TINY:
            self.menu.improved[self.move] += 1
        self._note_best(encoding)

    def _note_best(self, encoding: Encoding) -> None:
        violation = 0.0 if self.violation < TINY else self.violation
        if violation < self.best_violation or (
            violation == self.best_violation and self.cost < self.best_cost - TINY
        ):
            self.best_cost, self.best_violation = self.cost, violation
            encoding.save(self.best)

    def scale_penalty(self, encoding: Encoding, factor: float) -> None:
        """Make violations dearer or cheaper, unless the user fixed their price."""
        if self.adapts_penalty:
            ratio = self.penalty * factor / self.first_penalty
            self.penalty = self.first_penalty * min(max(ratio, _PENALTY_FLOOR), _PENALTY_CEILING)
            encoding.penalty = self.penalty
