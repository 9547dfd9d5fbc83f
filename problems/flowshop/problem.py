"""The permutation flow shop as a problem for the commands, with its plain checker."""

from pathlib import Path

from operators.arrays import Counts
from operators.encoding import Encoding
from problems.core.permutations import Order, PermutationProblem
from problems.core.verdict import Verdict
from problems.flowshop.encoding import create
from problems.flowshop.instance import read_taillard


class FlowShopProblem(PermutationProblem):
    """Every job visits the machines in turn, and every machine takes the jobs in one order."""

    def __init__(self, times: Counts, name: str) -> None:
        self.times, self.name, self.size = times, name, times.shape[1]

    def encoding(self, name: str) -> Encoding:
        return create(self.times)

    def check(self, solution: Order) -> Verdict:
        free_at = [0] * len(self.times)
        for job in solution:
            done = 0
            for machine, time in enumerate(self.times[:, job].tolist()):
                done = free_at[machine] = max(done, free_at[machine]) + time
        return Verdict({"makespan": free_at[-1]})


def load(path: Path) -> FlowShopProblem:
    return FlowShopProblem(read_taillard(path), path.stem)
