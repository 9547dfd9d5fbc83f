"""Quadratic assignment as a problem for the commands, with its plain checker."""

from pathlib import Path

import numpy as np

from operators.encoding import Encoding
from problems.core.files.text import write_atomically
from problems.core.permutations import Order, PermutationProblem
from problems.core.verdict import Verdict
from problems.qap.encoding import create
from problems.qap.instance import Assignment, read_qaplib


class AssignmentProblem(PermutationProblem):
    solution_file = "solution.sln"

    def __init__(self, instance: Assignment, name: str) -> None:
        self.instance, self.name, self.size = instance, name, len(instance.flows)

    def encoding(self, name: str) -> Encoding:
        return create(self.instance)

    def check(self, solution: Order) -> Verdict:
        between = self.instance.distances[np.ix_(solution, solution)]
        return Verdict({"assignment": int((self.instance.flows * between).sum())})

    def write_solution(self, solution: Order, path: Path) -> None:
        """Write QAPLIB's own format, which other tools read."""
        locations = " ".join(str(location + 1) for location in solution)
        write_atomically(path, f"{self.size} {self.check(solution).cost}\n{locations}\n")


def load(path: Path) -> AssignmentProblem:
    return AssignmentProblem(read_qaplib(path), path.stem)
