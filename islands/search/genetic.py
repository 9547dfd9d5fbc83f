"""The genetic algorithm, and with learning its memetic form (Algorithms 4.13 and 4.14)."""

from dataclasses import dataclass

from islands.search.evolution import Evolution
from islands.search.population import Population
from islands.search.selection import Selection
from operators.arrays import Ints
from operators.encoding import Encoding
from operators.variation import greedy_mutation, point_crossover, shake, super_crossover


@dataclass(kw_only=True)
class Genetic(Evolution):
    """A generation breeds every child, lets the survivors in, and looks at each for a twin."""

    selection: Selection
    children: Population
    child_order: Ints
    greedy_crossover: bool
    newcomers: int
    """How many of the best children replace the worst members."""
    removes_duplicates: bool
    mother: int = 0
    father: int = 0
    crosses: bool = False
    cut: int = 0

    def tasks(self) -> int:
        return self.children.size() + (self.population.size() if self.removes_duplicates else 0)

    def breed(self, encoding: Encoding, task: int) -> None:
        if task == 0:
            self.selection.prepare(self.population, self.walker.penalty)
        if task >= self.children.size():
            self._make_distinct(encoding, task - self.children.size())
            return
        self._bear(encoding, task)
        if task == self.children.size() - 1:
            self._replace_worst()

    def _bear(self, encoding: Encoding, child: int) -> None:
        """Algorithm 4.10. A couple has two children, one starting from each parent."""
        walker, rng = self.walker, self.walker.rng
        if child % 2 == 0:
            self.mother, self.father = self.selection.pick(rng), self.selection.pick(rng)
            self.crosses, self.cut = rng.chance(self.crossover_rate), rng.below(encoding.loci())
        else:
            self.mother, self.father = self.father, self.mother
        walker.take(encoding, self.population.genes[self.mother])
        donor = self.population.genes[self.father]
        if self.crosses and self.greedy_crossover:
            super_crossover(walker, encoding, donor, self.crossover_rate)
        elif self.crosses:
            point_crossover(walker, encoding, donor, self.cut)
        greedy_mutation(walker, encoding, self.mutation_rate)
        encoding.repair(rng)
        walker.rescore(encoding)
        walker.count()
        self.children.store(child, walker, encoding)

    def _replace_worst(self) -> None:
        penalty, last = self.walker.penalty, self.population.size() - 1
        self.population.rank(self.selection.order, penalty)
        self.children.rank(self.child_order, penalty)
        for rank in range(self.newcomers):
            worst = self.selection.order[last - rank]
            self.population.assign(worst, self.children, self.child_order[rank])

    def _make_distinct(self, encoding: Encoding, member: int) -> None:
        for twin in range(member):
            if self.population.same(member, self.population, twin):
                self.walker.take(encoding, self.population.genes[member])
                shake(self.walker, encoding, self.walker.rng.between(1, 2))
                self.population.store(member, self.walker, encoding)
                return
