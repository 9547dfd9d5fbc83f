# tour.py
from dataclasses import dataclass

import numpy as np

from operators import Permutation


@dataclass(kw_only=True)
class Tour(Permutation):
    distances: np.ndarray

    def cost(self, order):
        total = 0.0
        for stop in range(len(order)):
            total += self.distances[order[stop - 1], order[stop]]
        return total


def load(path):
    towns = np.loadtxt(path)
    return Tour(size=len(towns), distances=np.linalg.norm(towns[:, None] - towns, axis=2))
