"""What the genetic algorithms share: a generation is breeding, and then learning by the best."""

from abc import abstractmethod
from dataclasses import dataclass

from islands.search.descent import Learner, reprice
from islands.search.island import Island
from operators.encoding import Encoding


@dataclass(kw_only=True)
class Evolution(Island):
    crossover_rate: float
    mutation_rate: float
    learner: Learner
    learning_moves: int
    """The moves of local search that the best member gets in each generation."""
    task: int = 0
    pupil: int = 0
    moves_to_learn: int = 0

    @abstractmethod
    def tasks(self) -> int:
        """Return how many calls of `breed` make a generation."""

    @abstractmethod
    def breed(self, encoding: Encoding, task: int) -> None: ...

    def step(self, encoding: Encoding) -> None:
        walker, population = self.walker, self.population
        if self.task < self.tasks():
            self.breed(encoding, self.task)
            self.task += 1
            if self.task == self.tasks():
                self.pupil, self.moves_to_learn = (
                    population.leader(walker.penalty),
                    self.learning_moves,
                )
                self.learner.copy.assign(0, population, self.pupil)
        elif self.moves_to_learn > 0:
            moves = min(self.moves_to_learn, self.pace)
            self.learner.improve(walker, encoding, population, self.pupil, moves)
            self.moves_to_learn -= moves
        else:
            violation = population.violations[population.leader(walker.penalty)]
            reprice(walker, encoding, violation <= walker.violation_tolerance)
            self.task = 0
            self.end_round()
