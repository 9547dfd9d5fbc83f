"""Algorithms that ask for a batch of solutions at a time, which workers can score together."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

from islands.algorithms.base import Algorithm
from operators.arrays import Ints
from operators.encoding import Encoding
from operators.population import Population


@dataclass(kw_only=True)
class BatchAlgorithm(Algorithm):
    """Asks for a batch, scores it, and is told the scores. That is an iteration.

    With several batches, the next is already out when one is told, so that workers need not wait
    for a batch's slowest call. A subclass builds its own first members, from `starts` if there
    are any, and counts them in `initialised`. Only those migrate.

    Attributes:
        trials: The rows of all batches, in equal parts.
        batch_sizes: For each batch, how many of its rows are in use. All are 0 at first.
    """

    trials: Population
    batch_sizes: Ints
    batch: int = 0
    scored: int = 0

    @abstractmethod
    def ask(self, encoding: Any, batch: int) -> int:
        """Write genes into `trials`, from `first_row(batch)` on, and return how many: 1 or more."""

    @abstractmethod
    def tell(self, encoding: Any, batch: int) -> None:
        """Learn from the rows of a batch, which now have their costs and violations."""

    def first_row(self, batch: int) -> int:
        return batch * self.trials.size() // len(self.batch_sizes)

    def lacks_members(self) -> bool:
        return False

    def is_mid_iteration(self) -> bool:
        return self.scored > 0

    def step(self, encoding: Encoding) -> None:
        search, sizes, batch = self.search, self.batch_sizes, self.batch
        for each in range(len(sizes)):
            if sizes[each] == 0:
                sizes[each] = self.ask(encoding, each)
        self._foresee(encoding)
        for _ in range(min(sizes[batch] - self.scored, self.moves_left())):
            row = self.first_row(batch) + self.scored
            encoding.load(self.trials.genes[row])
            search.repair(encoding)
            self.trials.store(row, search, encoding)
            self.scored += 1
        if self.scored == sizes[batch]:
            self.tell(encoding, batch)
            sizes[batch] = self.ask(encoding, batch)
            self.batch, self.scored = (batch + 1) % len(sizes), 0
            self._foresee(encoding)

    def _foresee(self, encoding: Encoding) -> None:
        """Announce the rows that are out, as far as the budget will reach."""
        left, sizes = self.search.budget - self.search.evaluations, self.batch_sizes
        for turn in range(len(sizes)):
            batch = (self.batch + turn) % len(sizes)
            for place in range(self.scored if turn == 0 else 0, sizes[batch]):
                if left > 0:
                    encoding.foresee(self.trials.genes[self.first_row(batch) + place])
                left -= 1
