"""Encodings that need no more from a problem than a cost function."""

import math
from abc import abstractmethod
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np

from operators.arrays import Genes
from operators.encoding import NO_MOVE, UNDEFINED, Encoding, Score

MAX_SIZE = 1_000_000
UNKNOWN = math.nan
"""What an incremental cost returns to have the whole cost worked out instead."""

# It is refused as NO_MOVE is, but it took an evaluation.
_UNDEFINED_MOVE: Score = (math.inf, UNDEFINED)


@dataclass(kw_only=True)
class Scored(Encoding):
    """Scores a move by making it, unless the subclass knows its change beforehand."""

    size: int
    genes: Genes = field(init=False, repr=False)
    _constrained: bool = field(init=False, repr=False, default=False)
    _made: bool = field(init=False, repr=False, default=False)
    _cost: float = field(init=False, repr=False, default=0.0)
    _violation: float = field(init=False, repr=False, default=0.0)
    _next_cost: float = field(init=False, repr=False, default=0.0)
    _next_violation: float = field(init=False, repr=False, default=0.0)

    def __post_init__(self) -> None:
        if not (isinstance(self.size, Integral) and 1 <= int(self.size) <= MAX_SIZE):
            raise ValueError(
                f"size must be a whole number from 1 to {MAX_SIZE:,}, not {self.size!r}"
            )
        # The user's arithmetic would overflow on 32 bits.
        self.genes = np.arange(self.size, dtype=np.int64)
        self._constrained = type(self).violation is not Scored.violation

    @abstractmethod
    def cost(self, solution: Genes, /) -> float:
        """Return the number to minimise. It must not change `solution`."""

    def violation(self, solution: Genes, /) -> float:
        """Return 0 if the solution keeps every rule, and else more the further it is from that."""
        return 0.0

    @abstractmethod
    def _make(self) -> None:
        """Change the genes by the move that was drawn."""

    @abstractmethod
    def _unmake(self) -> None: ...

    def _forget_moves(self) -> None:
        """Drop whatever earlier moves have left to steer the next ones."""

    def score(self) -> Score:
        self._forget_moves()
        self._made = False
        self._cost, self._violation = self._evaluate(UNKNOWN)
        return self._cost, self._violation

    def keep(self) -> None:
        if not self._made:
            self._make()
        self._made = False
        self._cost, self._violation = self._next_cost, self._next_violation

    def undo(self) -> None:
        if self._made:
            self._unmake()
        self._made = False

    def _weigh(self, change: float) -> Score:
        """Score the move that was drawn, given its change in cost or else `UNKNOWN`."""
        if math.isinf(change):
            return NO_MOVE
        self._made = self._constrained or math.isnan(self._known(change))
        if self._made:
            self._make()
            self._next_cost, self._next_violation = self._evaluate(self._known(change))
            if self._next_violation == UNDEFINED:
                return _UNDEFINED_MOVE
        else:
            self._next_cost, self._next_violation = self._cost + change, self._violation
        return self._next_cost - self._cost, self._next_violation - self._violation

    def _known(self, change: float) -> float:
        return UNKNOWN if self._violation == UNDEFINED else self._cost + change

    def _evaluate(self, known: float) -> Score:
        cost = float(self.cost(self.genes)) if math.isnan(known) else known
        violation = float(self.violation(self.genes))
        if -math.inf < violation < -self._violation_tolerance:
            raise ValueError("a violation must not be negative. Return max(0, ...) for each rule.")
        return (cost, violation) if math.isfinite(cost + violation) else (0.0, UNDEFINED)

    def _sample_violations(self, count: int) -> list[float]:
        return super()._sample_violations(count) if self._constrained else []

    def _violation_now(self) -> float:
        return self.violation(self.genes)
