"""A plug-in in plain Python, for tests of folders that should not wait for the compiler."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from operators import IntegerVector
from problems import Problem, Verdict

PLUGIN = f"{__file__}:load"


@dataclass(kw_only=True)
class Chain(IntegerVector):
    compiled = False

    def cost(self, values):
        return misfit(values.tolist())


def misfit(values):
    return 1.0 + sum((7 * a + b + at) % 23 for at, (a, b) in enumerate(pairwise(values)))


class Chained(Problem):
    encodings, solution_file = ("chain",), "chain.txt"

    def __init__(self, size=12):
        self.name, self.size = "small", size

    def encoding(self, name):
        return Chain(size=self.size, high=22)

    def decode(self, encoding, genes):
        return genes.tolist()

    def encode(self, encoding, solution):
        return np.array(solution, np.int32)

    def check(self, solution):
        return Verdict({"misfit": misfit(solution)})

    def read_solution(self, path):
        return [int(word) for word in path.read_text().split()]

    def write_solution(self, solution, path):
        path.write_text(" ".join(map(str, solution)))


def load(path):
    return Chained(int(path.read_text()))
