"""Problems made from an encoding alone. Its own functions, run as plain Python, are the checker."""

import copy
import math
from pathlib import Path
from typing import Any

import numpy as np

from operators.arrays import Genes
from operators.encoding import Encoding
from operators.permutations import Permutation
from operators.scored import Scored
from operators.vectors import IntegerVector
from operators.walker import TINY
from problems.core.errors import InputError
from problems.core.files.numbers import NumberFile, write_numbers
from problems.core.permutations import PermutationProblem
from problems.core.problem import Problem
from problems.core.verdict import Verdict

_SHOWN = 20


class GenesProblem(Problem[list[int]]):
    """A solution is the genes themselves."""

    encodings: tuple[str, ...] = ("vector",)
    solution_file = "solution.txt"

    def __init__(self, model: Encoding, name: str) -> None:
        self.name, self.size, self._model = name, len(model.genes), model

    def encoding(self, name: str) -> Encoding:
        return copy.deepcopy(self._model)

    def decode(self, encoding: Encoding, genes: Genes) -> list[int]:
        return [int(gene) for gene in genes]

    def encode(self, encoding: Encoding, solution: list[int]) -> Genes:
        return np.array(solution, np.int32)

    def check(self, solution: list[int]) -> Verdict:
        model, genes = self._model, np.array(solution, np.int32)
        if isinstance(model, Scored):
            cost, violation = model.cost(genes), model.violation(genes)
        else:
            model.load(genes)
            cost, violation = model.score()
        for what, number in (("cost", cost), ("violation", violation)):
            if not math.isfinite(number):
                shown = ", ".join(map(str, solution[:_SHOWN])) + ", ..." * (self.size > _SHOWN)
                raise ValueError(f"the {what} of [{shown}] is {number}. Return a finite number.")
        broken = [f"The violation is {violation:g}, not 0."] if violation >= TINY else []
        return Verdict({"cost": float(cost)}, broken)

    def summary(self, solution: list[int]) -> dict[str, Any]:
        return {"values": solution}

    def write_solution(self, solution: list[int], path: Path) -> None:
        write_numbers(solution, path)

    def read_solution(self, path: Path) -> list[int]:
        file = NumberFile(path)
        values = file.whole(file.read(self.size + 1), "each value", -(2**31), 2**31 - 1)
        if len(values) != self.size:
            raise InputError(
                f"{path}: does not hold the {self.size} numbers of a solution of {self.name}. "
                "Check that it belongs to this instance."
            )
        if isinstance(self._model, IntegerVector):
            low, high, _ = np.broadcast_arrays(self._model.low, self._model.high, values)
            for place in np.flatnonzero((values < low) | (values > high)):
                raise InputError(
                    f"{path}, line {file.lines[place]}: value number {place + 1} must be from "
                    f"{low[place]} to {high[place]}, not {values[place]}."
                )
        return [int(value) for value in values]


class OrderProblem(PermutationProblem, GenesProblem):
    encodings = PermutationProblem.encodings


def problem_of(encoding: Encoding, name: str) -> Problem[list[int]]:
    return (OrderProblem if isinstance(encoding, Permutation) else GenesProblem)(encoding, name)
