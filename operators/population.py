"""Stored solutions with their scores."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Genes
from operators.encoding import Encoding, copy_genes
from operators.search_state import SearchState


@dataclass
class Population:
    genes: Genes
    costs: Floats
    violations: Floats

    @classmethod
    def empty(cls, members: int, genes: int) -> Self:
        return cls(
            np.zeros((members, genes), np.int32), np.full(members, np.inf), np.zeros(members)
        )

    def size(self) -> int:
        return len(self.costs)

    def value(self, member: int, penalty: float) -> float:
        return float(self.costs[member] + penalty * self.violations[member])

    def store(self, member: int, search: SearchState, encoding: Encoding) -> None:
        """Overwrite a member with the current solution."""
        encoding.save(self.genes[member])
        self.costs[member], self.violations[member] = search.cost, search.violation

    def assign(self, member: int, other: "Population", source: int) -> None:
        copy_genes(other.genes[source], self.genes[member])
        self.costs[member], self.violations[member] = other.costs[source], other.violations[source]

    def leader(self, penalty: float) -> int:
        best = 0
        for member in range(1, self.size()):
            if self.value(member, penalty) < self.value(best, penalty):
                best = member
        return best

    def same(self, member: int, other: "Population", twin: int) -> bool:
        if abs(self.costs[member] - other.costs[twin]) > 1e-9 * abs(self.costs[member]):
            return False
        for gene in range(self.genes.shape[1]):
            if self.genes[member, gene] != other.genes[twin, gene]:
                return False
        return True

    def rank(self, order: Genes, penalty: float) -> None:
        """Sort `order`, a list of members, best first. Shell sort compiles at once."""
        gap = len(order)
        while gap > 1:
            gap = max(1, gap * 5 // 11)
            for end in range(gap, len(order)):
                member, place = order[end], end
                value = self.value(member, penalty)
                while place >= gap and self.value(order[place - gap], penalty) > value:
                    order[place] = order[place - gap]
                    place -= gap
                order[place] = member
