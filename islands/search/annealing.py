"""Multi-chain simulated annealing (thesis 4.2.6, Algorithm 4.8)."""

import math
from dataclasses import dataclass

from islands.search.island import Island
from operators.encoding import Encoding
from operators.walker import Walker

_BLOCKS_A_STEP = 20
_QUENCH = 0.96
_CYCLE_GROWTH = 1.5
_FEASIBLE_SHARE = 0.3
_PENALTY_STEP = 1.04
_HOPELESS = 18.0


@dataclass(kw_only=True)
class Annealing(Island):
    """Each member is a chain. All chains make `level_moves` moves, and then the level changes.

    With a `cooling` factor the temperature falls by it at each level, as in the thesis. With
    none it falls smoothly over a cycle. Cycles grow longer, and the last ends with the budget.
    """

    hot: float
    cold: float
    cooling: float
    level_moves: int
    cycle_moves: float
    progress: float = 0.0
    """How far the cycle has come, from 0 to 1."""
    level_span: float = 0.0
    last_cycle: bool = False
    chain: int = 0
    moves_made: int = 0

    def step(self, encoding: Encoding) -> None:
        walker = self.walker
        if self.chain == 0 and self.moves_made == 0:
            self._plan_level()
        walker.take(encoding, self.population.genes[self.chain])
        end = min(self.moves_made + self.pace, self.level_moves)
        while self.moves_made < end and not walker.spent():
            moves = min(1 + self.pace // _BLOCKS_A_STEP, end - self.moves_made)
            moves = min(moves, walker.budget - walker.evaluations)
            feasible = metropolis(walker, encoding, self.temperature(), moves)
            too_few = feasible < _FEASIBLE_SHARE * moves
            walker.scale_penalty(encoding, _PENALTY_STEP if too_few else 1 / _PENALTY_STEP)
            self.moves_made += moves
        self.population.store(self.chain, walker, encoding)
        if self.moves_made == self.level_moves:
            self.moves_made = 0
            self.chain = (self.chain + 1) % self.population.size()
            if self.chain == 0:
                self.progress += self.level_span
                self.end_round()

    def temperature(self) -> float:
        progress = self.progress
        if self.cooling == 0:
            progress += self.level_span * self.moves_made / self.level_moves
        if progress < _QUENCH:
            return self.hot * math.exp(math.log(self.cold / self.hot) * progress / _QUENCH)
        return self.cold * max(0.0, 1 - progress) / (1 - _QUENCH) / 2

    def _plan_level(self) -> None:
        """Decide what share of the cycle the next level covers."""
        level = self.level_moves * self.population.size()
        left = max(self.horizon - self.walker.evaluations, 1.0)
        if self.progress >= 1:
            self.progress, self.last_cycle = 0.0, False
            self.cycle_moves *= _CYCLE_GROWTH
        if self.cooling > 0:
            self.level_span = _QUENCH * math.log(self.cooling) / math.log(self.cold / self.hot)
            return
        if self.progress < 0.5 or left < self.cycle_moves * (1 - self.progress):
            self.last_cycle = left < self.cycle_moves * (1 - self.progress + _CYCLE_GROWTH)
        self.level_span = level * (
            (1 - self.progress) / left if self.last_cycle else 1 / self.cycle_moves
        )


def metropolis(walker: Walker, encoding: Encoding, temperature: float, moves: int) -> int:
    """Make moves at one temperature (equation 4.6), and count those that end feasible."""
    feasible = 0
    for _ in range(moves):
        change = walker.propose(encoding)
        accept = change <= 0 or (
            change < _HOPELESS * temperature and walker.rng.chance(math.exp(-change / temperature))
        )
        walker.settle(encoding, accept)
        feasible += 1 if walker.feasible() else 0
    return feasible
