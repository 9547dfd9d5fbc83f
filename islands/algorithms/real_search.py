"""What the algorithms for a function's variables share. They see positions from 0 to 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from islands.algorithms.base import AlgorithmSettings
from islands.algorithms.batches import BatchAlgorithm
from islands.errors import SearchError
from operators.arrays import Floats, Ints
from operators.encoding import Advice, Encoding, copy_genes
from operators.population import Population
from operators.reals import RealVector

ROUNDING = 1e-14
"""Costs that differ by less than this share are as good as equal."""


def free_variables(encoding: RealVector) -> int:
    return max(1, int(np.sum(encoding.levels != 1)))


class RealSettings(AlgorithmSettings):
    def derived_values(self, encoding: Encoding, advice: Advice) -> dict[str, Any]:
        if not isinstance(encoding, RealVector):
            raise SearchError(
                "algorithm: this one searches only the variables of a function, as `minimize` "
                "takes them. Choose another, such as annealing."
            )
        return self.suited_to(encoding)

    def suited_to(self, encoding: RealVector) -> dict[str, Any]:
        return {}

    def unused_keys(self) -> dict[str, str]:
        return dict.fromkeys(("moves", "move_choice"), "this algorithm draws whole points")


@dataclass(kw_only=True)
class RealSearch(BatchAlgorithm):
    """A subclass fills `point`, and writes it into a row of the trials.

    The one member of `population` is the best point that the island has found or been sent. So a
    migrant waits there until the search can use it without being drawn into the sender's valley.
    """

    point: Floats
    order: Ints
    """The outcome of `rank`, best first."""
    _keys: Population
    _own_best: float = math.inf

    @staticmethod
    def shared_fields(encoding: Encoding, rows: int, batches: int = 1) -> dict[str, Any]:
        """Return the fields of this class, for so many `rows` of trials in all."""
        return {
            "trials": Population.empty(rows, len(encoding.genes)),
            "batch_sizes": np.zeros(batches, np.int32),
            "point": np.zeros(encoding.loci()),
            "order": np.zeros(rows, np.int32),
            "_keys": Population.empty(rows, 0),
        }

    def note_best(self, batch: int) -> None:
        first = self.first_row(batch)
        for row in range(first, first + self.batch_sizes[batch]):
            if self.value(self.trials, row, 0.0) < self.best_value():
                self.population.assign(0, self.trials, row)
                self.initialised, self._own_best = 1, self.best_value()

    def best_value(self) -> float:
        return self.value(self.population, 0, 0.0)

    def take_migrant(self) -> bool:
        """Tell whether the member is a migrant, and count it as the island's own from now on."""
        is_migrant, self._own_best = self.best_value() < self._own_best, self.best_value()
        return is_migrant

    def write_point(self, encoding: RealVector, row: int) -> None:
        encoding.place(self.point)
        encoding.save(self.trials.genes[row])

    def write_start(self, encoding: RealVector, row: int) -> None:
        """Write the next given start, exactly as it is, or else a random point."""
        if self.starts_left() > 0:
            copy_genes(self.starts[self.starts_made], self.trials.genes[row])
            self.starts_made += 1
        else:
            encoding.build(self.search.rng, False)
            encoding.save(self.trials.genes[row])

    def starts_left(self) -> int:
        return len(self.starts) - self.starts_made

    def value(self, rows: Population, row: int, allowed: float) -> float:
        """Return a penalised cost, in which a violation up to `allowed` counts as none."""
        violation = rows.violations[row] if rows.violations[row] > allowed else 0.0
        return float(rows.costs[row] + self.search.penalty * violation)

    def rank(self, rows: Population, first: int, count: int, allowed: float) -> None:
        """Put `count` rows from `first` on into `order`, by their `value`."""
        for place in range(count):
            self.order[place] = first + place
            self._keys.costs[first + place] = self.value(rows, first + place, allowed)
        self._keys.rank(self.order[:count], 0.0)
