"""The multi-agent genetic algorithm, on a toroidal lattice (thesis 4.3.7, Algorithm 4.15)."""

from dataclasses import dataclass

from islands.search.evolution import Evolution
from islands.search.population import Population
from operators.encoding import Encoding
from operators.tolerances import rounding_error
from operators.variation import greedy_mutation, super_crossover


@dataclass(kw_only=True)
class Maga(Evolution):
    """Agents meet their neighbours as of the generation before, so their order does not matter."""

    side: int
    occupation: float
    previous: Population

    def tasks(self) -> int:
        return self.population.size()

    def breed(self, encoding: Encoding, task: int) -> None:
        if task == 0:
            for agent in range(self.population.size()):
                self.previous.assign(agent, self.population, agent)
        self._live(encoding, task)
        if task == self.tasks() - 1:
            self._keep_elite()

    def _live(self, encoding: Encoding, agent: int) -> None:
        walker, previous, rng = self.walker, self.previous, self.walker.rng
        rival = self.best_neighbour(agent)
        own = previous.value(agent, walker.penalty)
        margin = rounding_error(abs(own), walker.smallest_step)
        loses = previous.value(rival, walker.penalty) < own - margin
        walker.take(encoding, previous.genes[rival if loses else agent])
        # The winner takes the loser's place as it is, or after taking what is of use from it.
        if loses and not rng.chance(self.occupation):
            super_crossover(walker, encoding, previous.genes[agent], self.crossover_rate)
        if rng.chance(self.crossover_rate):
            super_crossover(walker, encoding, previous.genes[rival], self.crossover_rate)
        greedy_mutation(walker, encoding, self.mutation_rate)
        encoding.repair(rng)
        walker.rescore(encoding)
        walker.count()
        self.population.store(agent, walker, encoding)

    def best_neighbour(self, agent: int) -> int:
        """Equation 4.12: the best of the four agents beside this one."""
        row, column, side, penalty = (
            agent // self.side,
            agent % self.side,
            self.side,
            self.walker.penalty,
        )
        best = -1
        for down, right in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            other = (row + down) % side * side + (column + right) % side
            if best < 0 or self.previous.value(other, penalty) < self.previous.value(best, penalty):
                best = other
        return best

    def _keep_elite(self) -> None:
        penalty = self.walker.penalty
        old, new = self.previous.leader(penalty), self.population.leader(penalty)
        if self.previous.value(old, penalty) < self.population.value(new, penalty):
            self.population.assign(old, self.previous, old)
