"""A problem whose answer is known: digits that match a pattern, with a limit on their sum."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from islands.algorithms import ALGORITHMS
from islands.algorithms.real_search import RealSearch
from operators import NO_MOVE, Advice, Encoding
from problems.core.problem import Problem
from problems.core.verdict import Verdict

FOR_ANY_ENCODING = [
    x for x, kind in ALGORITHMS.built_ins.items() if not issubclass(kind, RealSearch)
]


@dataclass(kw_only=True)
class Digits(Encoding):
    """Matching costs 0 but breaks the limit by 3, so the best feasible cost is 3."""

    moves: ClassVar = ("change", "useless")
    pattern: np.ndarray
    at: int = 0
    was: int = 0

    def build(self, rng, greedy):
        for at in range(len(self.genes)):
            self.genes[at] = rng.below(10)

    def score(self):
        cost, excess = 0.0, 3.0
        for at in range(len(self.genes)):
            cost += (self.genes[at] - self.pattern[at]) ** 2
            excess += self.genes[at] - self.pattern[at]
        return cost, max(excess, 0.0)

    def set(self, at, digit):
        self.at, self.was = at, self.genes[at]
        if digit == self.was:
            return NO_MOVE
        cost, violation = self.score()
        self.genes[at] = digit
        new_cost, new_violation = self.score()
        return new_cost - cost, new_violation - violation

    def try_move(self, move, rng):
        at = rng.below(len(self.genes))
        return self.set(at, rng.below(10) if move == 0 else self.genes[at])

    def try_copy(self, donor, locus, rng):
        return self.set(locus, donor[locus])

    def keep(self):
        pass

    def undo(self):
        self.genes[self.at] = self.was

    def advice(self):
        return Advice(hot=4, cold=0.1, penalty=3, pace=200, cooling_moves=4000)


@dataclass(kw_only=True)
class PlainDigits(Digits):
    compiled: ClassVar = False


class DigitsProblem(Problem):
    name, encodings, solution_file = "digits", ("compiled", "plain"), "digits.txt"

    def __init__(self, size=20):
        self.pattern = np.arange(size, dtype=np.int32) % 7 + 2

    def encoding(self, name):
        kind = Digits if name == "compiled" else PlainDigits
        return kind(genes=np.zeros_like(self.pattern), pattern=self.pattern)

    def decode(self, encoding, genes):
        return genes.tolist()

    def encode(self, encoding, solution):
        return np.array(solution, np.int32)

    def check(self, solution):
        too_much = sum(solution) > self.pattern.sum() - 3
        return Verdict(
            {"misfit": float(((solution - self.pattern) ** 2).sum())}, ["sum"] * int(too_much)
        )

    def read_solution(self, path):
        return [int(digit) for digit in path.read_text().split()]

    def write_solution(self, solution, path):
        path.write_text(" ".join(map(str, solution)))
