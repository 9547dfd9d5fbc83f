"""The current solution's score, the best solution and the counts, which every search keeps."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Genes
from operators.encoding import UNDEFINED, Advice, Encoding
from operators.move_selector import MoveSelector
from operators.rng import Rng
from operators.tolerances import rounding_error

# A running sum is off by up to this share of the sizes of its terms.
_DRIFT = 2.0**-51
_TRUSTED_ERROR = 1e-10
_PENALTY_FLOOR, _PENALTY_CEILING = 0.02, 1e4
# Until the price of a violation is known, any violation outweighs any cost.
_RULES_FIRST = 1e60


@dataclass(kw_only=True)
class SearchState:
    """Follows the score of the solution in an encoding, and remembers the best one seen."""

    rng: Rng
    selector: MoveSelector
    best: Genes
    budget: int
    penalty: float
    first_penalty: float
    adapts_penalty: bool
    smallest_step: float = 0.0
    """About the least by which a move changes the cost, if it does."""
    violation_tolerance: float = 0.0
    evaluations: int = 0
    rescorings: int = 0
    """The solutions that were scored from scratch without being counted as evaluations."""
    cost: float = math.inf
    violation: float = math.inf
    best_cost: float = math.inf
    best_violation: float = math.inf
    tolerance: float = 0.0
    """A change in value that is no larger than this is rounding error."""
    cost_moved: float = 0.0
    violation_moved: float = 0.0
    """The sizes of all changes since the last scoring from scratch, added up."""
    move: int = -1
    cost_change: float = 0.0
    violation_change: float = 0.0

    @classmethod
    def of(
        cls,
        encoding: Encoding,
        advice: Advice,
        selector: MoveSelector,
        rng: Rng,
        budget: int,
        fixed_penalty: float | None = None,
    ) -> Self:
        penalty = fixed_penalty or advice.penalty or _RULES_FIRST
        return cls(
            rng=rng,
            selector=selector,
            best=np.zeros(len(encoding.genes), np.int32),
            budget=budget,
            penalty=penalty,
            first_penalty=penalty,
            adapts_penalty=fixed_penalty is None,
            smallest_step=advice.cold or 0.0,
            violation_tolerance=encoding._violation_tolerance,
        )

    def spent(self) -> bool:
        return self.evaluations >= self.budget

    def value(self) -> float:
        """Return the penalised cost, which searches minimise."""
        return self.cost + self.penalty * self.violation

    def feasible(self) -> bool:
        return self.violation <= self.violation_tolerance + _DRIFT * self.violation_moved

    def load(self, encoding: Encoding, genes: Genes) -> None:
        """Go to a stored solution."""
        encoding.load(genes)
        self.rescore(encoding)

    def rescore(self, encoding: Encoding) -> None:
        encoding.penalty = self.penalty
        cost, violation = encoding.score()
        if not math.isfinite(cost + violation):
            cost, violation = 0.0, UNDEFINED
        self.cost, self.violation = cost, violation
        self.cost_moved = self.violation_moved = 0.0
        self.rescorings += 1
        self._note_size()
        if self._beats_best():
            self._note_best(encoding)

    def repair(self, encoding: Encoding) -> None:
        """Mend and score a solution that was built or bred. That counts as one evaluation."""
        encoding.repair(self.rng)
        self.rescore(encoding)
        if not self.spent():
            self.evaluations += 1
            self.rescorings -= 1

    def propose(self, encoding: Encoding) -> float:
        """Try a move, and return its change in value. `settle` must follow."""
        self.move = self.selector.draw(self.rng)
        self.selector.tried[self.move] += 1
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
        if self.cost_change != math.inf or self.violation_change != 0:
            self.evaluations += 1
        return self.cost_change + self.penalty * self.violation_change

    def propose_change(self, encoding: Encoding, change: Genes) -> float:
        """As `propose`, for a `change` that `list_changes` wrote."""
        self.move = -1
        self.evaluations += 1
        self.cost_change, self.violation_change = encoding.try_change(change)
        return self.cost_change + self.penalty * self.violation_change

    def settle(self, encoding: Encoding, accept: bool) -> None:
        """Keep or undo the move last proposed."""
        if not self.settle_in_place(encoding, accept):
            self.rescore(encoding)
        elif accept:
            self._note_size()

    def settle_in_place(self, encoding: Encoding, accept: bool) -> bool:
        """As `settle`, for the tightest loops, which even an unused call of `score` slows.

        It leaves `tolerance` as it is. If it returns False, the caller must `rescore`.
        """
        if not (accept and abs(self.cost_change + self.violation_change) < math.inf):
            encoding.undo()
            return True
        encoding.keep()
        self.cost += self.cost_change
        self.violation += self.violation_change
        self.cost_moved += abs(self.cost_change)
        self.violation_moved += abs(self.violation_change)
        change = self.cost_change + self.penalty * self.violation_change
        if self.move >= 0 and self.improves(change):
            self.selector.improved[self.move] += 1
        if self._beats_best():
            if self._has_drifted():
                return False
            self._note_best(encoding)
        return True

    def improves(self, change: float) -> bool:
        return change < -self.tolerance

    def alters(self, change: float) -> bool:
        """Tell whether a move was found, and changes the value by more than rounding."""
        return self.tolerance < abs(change) < math.inf

    def _note_size(self) -> None:
        size = abs(self.cost) + self.penalty * abs(self.violation)
        self.tolerance = rounding_error(size, self.smallest_step)

    def _beats_best(self) -> bool:
        violation = 0.0 if self.feasible() else self.violation
        return violation < self.best_violation or (
            violation == self.best_violation and self.cost < self.best_cost - self.tolerance
        )

    def _has_drifted(self) -> bool:
        """A running sum that has fallen by many orders of magnitude is mostly rounding."""
        return _DRIFT * self.cost_moved > _TRUSTED_ERROR * abs(self.cost) or (
            self.feasible() and _DRIFT * self.violation_moved > self.violation_tolerance
        )

    def _note_best(self, encoding: Encoding) -> None:
        self.best_cost = self.cost
        self.best_violation = 0.0 if self.feasible() else self.violation
        encoding.save(self.best)

    def scale_penalty(self, encoding: Encoding, factor: float) -> None:
        """Make violations dearer or cheaper, unless the user fixed their price."""
        if self.adapts_penalty:
            ratio = self.penalty * factor / self.first_penalty
            self.penalty = self.first_penalty * min(max(ratio, _PENALTY_FLOOR), _PENALTY_CEILING)
            encoding.penalty = self.penalty
