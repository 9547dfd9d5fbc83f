"""A generator and an encoding that do as a test says, so that steps can be worked by hand."""

from dataclasses import dataclass, field

import numpy as np

from islands.launch import launch
from islands.settings import SearchSettings
from islands.stopping import Budget
from operators import NO_MOVE, Advice, Encoding, Rng
from operators.move_selector import MoveSelector
from operators.search_state import SearchState

ADVICE = Advice(hot=100, cold=1, penalty=10, pace=40, cooling_moves=1000)


class Draws:
    """Gives the draws in order, and notes in `asked` what each was for."""

    def __init__(self, *draws):
        self.draws, self.asked = list(draws), []

    def _next(self, *question):
        self.asked.append(question)
        return self.draws.pop(0)

    def chance(self, probability):
        return self._next("chance", round(probability, 9))

    def below(self, count):
        return self._next("below", count)

    def between(self, low, high):
        return self._next("between", low, high)

    def uniform(self):
        return self._next("uniform")

    def exponential(self):
        return self._next("exponential")


@dataclass(kw_only=True)
class Sum(Encoding):
    """Costs the sum of its genes, and is infeasible by as much as that is below 0.

    Each move adds the next of `steps` to the first gene, or else 1. A step of None finds no move.
    """

    compiled = False
    steps: list = field(default_factory=list)
    builds: list = field(default_factory=list)
    log: list = field(default_factory=list)

    def build(self, rng, greedy):
        self.log.append(("build", greedy))
        self.genes[:] = self.builds.pop(0)

    def repair(self, rng):
        self.log.append("repair")

    def score(self):
        return self._of(self.genes)

    def _of(self, genes):
        return (np.nan, 0.0) if genes[0] == 999 else (float(genes.sum()), max(0.0, -genes.sum()))

    def try_move(self, move, rng):
        step = self.steps.pop(0) if self.steps else 1
        self.log.append(("allowance", self.allowance))
        return NO_MOVE if step is None else self._try(0, self.genes[0] + step)

    def try_copy(self, donor, locus, rng):
        return NO_MOVE if donor[locus] == self.genes[locus] else self._try(locus, donor[locus])

    def _try(self, locus, gene):
        self.tried = self.genes.copy()
        self.tried[locus] = gene
        return tuple(np.subtract(self._of(self.tried), self.score()))

    def keep(self):
        self.genes[:] = self.tried

    def undo(self):
        self.log.append("undo")


def standing_on(genes, steps=(), draws=(), budget=1000, penalty=None):
    """Return a search that stands on these genes, and its encoding."""
    encoding = Sum(genes=np.array(genes, np.int32), steps=list(steps))
    selector = MoveSelector.of(np.ones(1), False)
    search = SearchState.of(encoding, ADVICE, selector, Draws(*draws), budget, penalty)
    search.rescore(encoding)
    return search, encoding


def island_with(members, steps=(), draws=None, advice=ADVICE, budget=10**6, starts=(), **settings):
    """Return an island that holds these members, and its encoding."""
    encoding = Sum(genes=np.zeros(len(members[0]), np.int32), steps=list(steps))
    chosen = SearchSettings(islands=1, **settings)
    rows = np.array(starts, np.int32).reshape(-1, len(encoding.genes))
    (island,) = launch(encoding, advice, chosen, Budget(evaluations=budget), 1, rows).islands
    for member, genes in enumerate(members):
        island.search.load(encoding, np.array(genes))
        island.store(encoding, member)
    island.initialised = len(members)
    island.search.rng = Rng.seeded(1) if draws is None else Draws(*draws)
    return island, encoding
