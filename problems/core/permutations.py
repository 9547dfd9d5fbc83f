"""What problems whose solution is a permutation share. Files count from 1, and code from 0."""

import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from operators.arrays import Genes
from operators.encoding import Encoding
from problems.core.errors import InputError
from problems.core.files.numbers import NumberFile, write_numbers
from problems.core.problem import Problem
from problems.core.verdict import format_cost

Order = list[int]


class PermutationProblem(Problem[Order]):
    encodings = ("permutation",)
    solution_file = "solution.txt"
    size: int

    def decode(self, encoding: Encoding, genes: Genes) -> Order:
        return [int(item) for item in genes]

    def encode(self, encoding: Encoding, solution: Order) -> Genes:
        return np.array(solution, np.int32)

    def summary(self, solution: Order) -> dict[str, Any]:
        return {"permutation": [item + 1 for item in solution]}

    def write_solution(self, solution: Order, path: Path) -> None:
        write_numbers([item + 1 for item in solution], path)

    def read_solution(self, path: Path) -> Order:
        """Read the items, which may follow the size and the cost as in QAPLIB's .sln files."""
        file = NumberFile(path)
        numbers = file.read(self.size + 3)
        headed = len(numbers) == self.size + 2 and numbers[0] == self.size
        if len(numbers) != self.size and not headed:
            found = "more numbers" if len(numbers) > self.size else f"{len(numbers)} numbers"
            raise InputError(
                f"{path}: holds {found}, but a solution of {self.name} lists {self.size}. "
                "Check that it belongs to this instance."
            )
        order = _permutation(file, numbers[-self.size :])
        return self._with_cost(order, numbers[1], path) if headed else order

    def _with_cost(self, order: Order, stated: float, path: Path) -> Order:
        """Some published solutions list the inverse, which only their stated cost reveals."""
        cost = self.check(order).cost
        if math.isclose(cost, stated, rel_tol=1e-12):
            return order
        inverse = [int(place) for place in np.argsort(order)]
        if self.check(inverse).cost == stated:
            message = "has its stated cost only as the inverse permutation, so it was read as that"
            order = inverse
        else:
            message = f"states a cost of {format_cost(stated)}, but costs {format_cost(cost)}"
        warnings.warn(f"{path}: {message}.", stacklevel=2)
        return order


def _permutation(file: NumberFile, numbers: list[float]) -> Order:
    first = 0 if 0 in numbers and len(numbers) not in numbers else 1
    items = file.whole(numbers, "each item", first, len(numbers) - 1 + first)
    times = np.bincount(items - first, minlength=len(items))
    if times.max() > 1:
        raise InputError(
            f"{file.path}: lists {times.argmax() + first} more than once, and leaves out "
            f"{times.argmin() + first}. List each item once."
        )
    return [int(item) - first for item in items]
