"""An island: the whole state of one search, as data, and the step that moves it on."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from islands.search.population import Population
from operators.arrays import Genes
from operators.encoding import UNDEFINED, Encoding
from operators.walker import Walker

# Building a solution counts as one evaluation but takes the time of many.
_BIRTHS_A_CALL = 8


@dataclass(kw_only=True)
class Island(ABC):
    """Each step begins by loading a member, so it does not matter where or when steps are run.

    A round is a temperature level, a generation, or `pace` moves of a local search. Migration
    is timed in rounds.
    """

    walker: Walker
    population: Population
    starts: Genes
    greedy: bool
    pace: int
    horizon: float
    """The evaluations at which the run is expected to end."""
    born: int = 0
    births: int = 0
    rounds: int = 0

    @abstractmethod
    def step(self, encoding: Encoding) -> None:
        """Do a short piece of work, of at most about `pace` evaluations."""

    def begin_afresh(self, encoding: Encoding) -> None:
        """Put the walker on the next given start, or on a newly built solution.

        Until one has a finite score, starts are random. After that, the best solution
        takes the place of a start that has none.
        """
        walker = self.walker
        encoding.penalty = walker.penalty
        if walker.best_violation == UNDEFINED:
            encoding.build(walker.rng, False)
        elif len(self.starts):
            # It is scored before the repair, so the best result is never worse than the start.
            walker.take(encoding, self.starts[self.births % len(self.starts)])
        else:
            encoding.build(walker.rng, self.greedy)
        encoding.repair(walker.rng)
        walker.rescore(encoding)
        walker.count()
        self.births += 1
        if walker.is_undefined() and walker.best_violation < UNDEFINED:
            walker.take(encoding, walker.best)

    def end_round(self) -> None:
        self.rounds += 1
        if self.walker.menu.adaptive:
            self.walker.menu.deal()


def advance(island: Island, encoding: Encoding, evaluations: int, rounds: int) -> None:
    """Take steps until the island has made that many evaluations or rounds in all."""
    walker, last_birth = island.walker, island.births + _BIRTHS_A_CALL
    while walker.evaluations < min(evaluations, walker.budget) and island.rounds < rounds:
        if island.births >= last_birth:
            break
        if island.born < island.population.size():
            island.begin_afresh(encoding)
            island.population.store(island.born, walker, encoding)
            island.born += 0 if walker.is_undefined() else 1
        else:
            island.step(encoding)
