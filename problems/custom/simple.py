"""Problems made from an encoding alone. Its own functions, run as plain Python, are the checker."""

import copy
import math
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from operators.arrays import Genes
from operators.encoding import Encoding, Score
from operators.permutations import Permutation
from operators.rng import Rng
from operators.scored import Scored
from operators.tolerances import fit_violation_tolerance
from operators.vectors import IntegerVector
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
        self.objectives = model.objectives
        if bool(model.objectives) == (type(model).objective_costs is Encoding.objective_costs):
            raise ValueError(
                "`objectives` and objective_costs() go together. Give both or neither."
            )
        self.calls = 0
        """How often the model has been scored here."""
        self._is_fitted = False

    def refuse_if_impossible(self) -> None:
        self._is_fitted = False  # The script may have changed the model since the last run.

    def _fitted_model(self) -> Encoding:
        if not self._is_fitted:
            if isinstance(self._model, Scored):
                self._choose_width(self._model)
            self.calls += fit_violation_tolerance(self._model)
            self._is_fitted = True
        return self._model

    def _choose_width(self, model: Scored) -> None:
        """A helper with a fixed signature may take nothing but 32-bit integers."""
        (trial := copy.deepcopy(model)).build(Rng.seeded(0), False)
        for width in (np.int64, np.int32):
            self.calls += 1
            with suppress(Exception):  # Any other fault shows when the model is tried out.
                trial.cost(trial.genes.astype(width))
                model.genes = model.genes.astype(width)
                return

    def encoding(self, name: str) -> Encoding:
        return copy.deepcopy(self._fitted_model())

    def decode(self, encoding: Encoding, genes: Genes) -> list[int]:
        return [int(gene) for gene in genes]

    def encode(self, encoding: Encoding, solution: list[int]) -> Genes:
        return np.array(solution, np.int32)

    def check(self, solution: list[int]) -> Verdict:
        model = self._fitted_model()
        cost, violation = score = self._score(model, np.array(solution, model.genes.dtype))
        shown = ", ".join(map(str, solution[:_SHOWN])) + ", ..." * (self.size > _SHOWN)
        exact = self._exact_score(model, solution) or score
        for what, number, true in zip(("cost", "violation"), score, exact, strict=True):
            if not math.isfinite(number):
                raise ValueError(f"the {what} of [{shown}] is {number}. Return a finite number.")
            if abs(number - true) > 1e-5 * max(abs(number), abs(true)) and not (
                self._is_rounding(model, what, abs(number - true))
            ):
                raise OverflowError(
                    f"the {what} of [{shown}] comes out as {number:.15g}, but as {true:.15g} with "
                    "unlimited integers. Avoid the overflow by computing in floats."
                )
        is_broken = violation > model._violation_tolerance
        broken = [f"The violation is {violation:g}, not 0."] * is_broken
        return Verdict({"cost": cost}, broken, objectives=self._objective_costs(model, solution))

    def _objective_costs(self, model: Encoding, solution: list[int]) -> dict[str, float]:
        if not self.objectives:
            return {}
        costs = np.ravel(model.objective_costs(np.array(solution, model.genes.dtype)))
        if len(costs) != len(self.objectives):
            raise ValueError(
                f"objective_costs() gives {len(costs)} numbers. Give one for each of the "
                f"{len(self.objectives)} objectives."
            )
        return dict(zip(self.objectives, map(float, costs), strict=True))

    def _score(self, model: Encoding, genes: Genes) -> Score:
        self.calls += 1
        if isinstance(model, Scored):
            return float(model.cost(genes)), float(model.violation(genes))
        model.load(genes)
        cost, violation = model.score()
        return float(cost), float(violation)

    def _exact_score(self, model: Encoding, solution: list[int]) -> Score | None:
        """Score with the widest integers that the model's code will take, as NumPy's wrap."""
        widened = copy.copy(model)
        narrow = {name: each for name, each in vars(model).items() if _is_narrow(name, each)}
        vars(widened).update({name: each.astype(np.int64) for name, each in narrow.items()})
        widths = [object] * isinstance(model, IntegerVector) + [np.int64] * bool(narrow)
        for width in widths if isinstance(model, Scored) else ():
            with suppress(Exception), warnings.catch_warnings(action="ignore"):
                return self._score(widened, np.array(solution, width))
        return None

    def _is_rounding(self, model: Encoding, what: str, difference: float) -> bool:
        """Terms that cancel leave a residue, which is small beside the score of other solutions."""
        if what == "violation":
            return difference <= model._violation_tolerance
        (other := copy.deepcopy(model)).build(Rng.seeded(0), False)
        return difference <= 1e-9 * abs(self._score(other, other.genes)[0]) < math.inf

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


def _is_narrow(name: str, value: object) -> bool:
    is_integers = isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.itemsize < 8
    return is_integers and name != "genes"


class OrderProblem(PermutationProblem, GenesProblem):
    encodings = PermutationProblem.encodings


def problem_of(encoding: Encoding, name: str) -> Problem[list[int]]:
    return (OrderProblem if isinstance(encoding, Permutation) else GenesProblem)(encoding, name)
