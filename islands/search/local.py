"""The local searches: multi-start, variable neighbourhoods and tabu (thesis 4.2.3 to 4.2.5)."""

from dataclasses import dataclass

from islands.search.descent import Descent, Learner, reprice
from islands.search.island import Island
from islands.search.population import Population
from operators.arrays import Counts, Genes
from operators.encoding import Encoding


@dataclass(kw_only=True)
class Multistart(Island):
    """Algorithms 4.2 to 4.4: descend, and start afresh at each local optimum."""

    descent: Descent

    def step(self, encoding: Encoding) -> None:
        walker = self.walker
        until = walker.evaluations + self.pace
        walker.take(encoding, self.population.genes[0])
        while self.descent.descend(walker, encoding, until):
            reprice(walker, encoding, walker.feasible())
            self.begin_afresh(encoding)
        self.population.store(0, walker, encoding)
        self.end_round()


@dataclass(kw_only=True)
class Shaking(Island):
    """As multi-start, but each descent starts from a shaken copy of the incumbent."""

    learner: Learner

    def step(self, encoding: Encoding) -> None:
        if self.rounds == 0:
            self.learner.copy.assign(0, self.population, 0)
        self.learner.improve(self.walker, encoding, self.population, 0, self.pace)
        self.end_round()


@dataclass(kw_only=True)
class Tabu(Island):
    """Algorithms 4.5 to 4.7: never return to a recent solution; leave a local optimum at random."""

    descent: Descent
    trial: Population
    recent: Counts
    visits: int = 0
    escaping: bool = False

    def step(self, encoding: Encoding) -> None:
        walker = self.walker
        until = min(walker.evaluations + self.pace, walker.budget)
        walker.take(encoding, self.population.genes[0])
        while walker.evaluations < until:
            change = walker.propose(encoding)
            improves = walker.improves(change)
            wanted = walker.alters(change) if self.escaping else change <= walker.tolerance
            walker.settle(encoding, wanted)
            moved = wanted and self._admit(encoding)
            if self.escaping:
                self.escaping = not moved
            elif self.descent.is_stuck(moved and improves):
                reprice(walker, encoding, walker.feasible())
                self.escaping = True
        self.end_round()

    def _admit(self, encoding: Encoding) -> bool:
        """Make the walker's solution the current one, or step back from it if it is tabu."""
        self.trial.store(0, self.walker, encoding)
        mark = _fingerprint(self.trial.genes[0])
        for visit in range(min(self.visits, len(self.recent))):
            if self.recent[visit] == mark:
                self.walker.take(encoding, self.population.genes[0])
                return False
        self.recent[self.visits % len(self.recent)] = mark
        self.visits += 1
        self.population.assign(0, self.trial, 0)
        return True


def _fingerprint(genes: Genes) -> int:
    mark = 0
    for gene in genes:
        mark = (mark * 1_000_003 + int(gene)) & 0x7FF_FFFF_FFFF
    return mark
