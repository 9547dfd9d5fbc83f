"""Multi-chain simulated annealing (thesis 4.2.6, Algorithm 4.8)."""

import math
from dataclasses import dataclass

from islands.search.island import Island
from operators.encoding import Encoding
from operators.walker import Walker

_BLOCKS_A_STEP, _BLOCKS_A_CYCLE = 20, 100
_QUENCH = 0.96
_FIRST_CYCLE_SHARE = 0.02
_FAST_GROWTH, _SLOW_GROWTH = 7.0, 1.2
_FEASIBLE_SHARE = 0.3
_LENIENT_UNTIL = 0.6
_TIGHTENING, _RELAXING, _STRICTEST = 1.6, 0.85, 100.0
# The penalty changes by a factor of e in this share of a cycle.
_PENALTY_TIME = 0.05


@dataclass(kw_only=True)
class Annealing(Island):
    """Each member is a chain. All chains make `level_moves` moves, and then the level changes.

    With a `cooling` factor the temperature falls by it at each level, as in the thesis. With
    none it falls smoothly over a cycle. The first cycles are short, to have a good solution
    early; they grow fast up to `ample_moves`, and the last is fitted to end with the budget.
    """

    hot: float
    cold: float
    cooling: float
    level_moves: int
    ample_moves: float
    lenience: float
    """The share of the penalty with which a cycle starts."""
    strictness: float = 1.0
    """Scales a lenient cycle's penalty. It grows after each cycle that ended infeasible."""
    cycle_moves: float = 0.0
    progress: float = 0.0
    """How far the cycle has come, from 0 to 1."""
    level_span: float = 0.0
    last_cycle: bool = False
    chain: int = 0
    moves_made: int = 0

    def step(self, encoding: Encoding) -> None:
        walker = self.walker
        walker.take(encoding, self.population.genes[self.chain])
        if self.chain == 0 and self.moves_made == 0:
            self._plan_level()
        end = min(self.moves_made + self.pace, self.level_moves)
        fine = _BLOCKS_A_STEP + int(self.level_moves / self.level_span / _BLOCKS_A_CYCLE)
        while self.moves_made < end and not walker.spent():
            moves = min(1 + self.pace // _BLOCKS_A_STEP, fine, end - self.moves_made)
            moves = min(moves, walker.budget - walker.evaluations)
            moves, feasible = metropolis(walker, encoding, self.temperature(), moves)
            self._reprice(encoding, feasible, moves)
            self.moves_made += moves
        self.population.store(self.chain, walker, encoding)
        if self.moves_made == self.level_moves:
            self.moves_made = 0
            self.chain = (self.chain + 1) % self.population.size()
            if self.chain == 0:
                self.progress += self.level_span
                self.end_round()

    def _progress_now(self) -> float:
        within = self.level_span * self.moves_made / self.level_moves
        return self.progress + (within if self.cooling == 0 else 0.0)

    def temperature(self) -> float:
        progress = self._progress_now()
        if progress < _QUENCH:
            return self.hot * math.exp(math.log(self.cold / self.hot) * progress / _QUENCH)
        return self.cold * max(0.0, 1 - progress) / (1 - _QUENCH) / 2

    def _reprice(self, encoding: Encoding, feasible: int, moves: int) -> None:
        """Steer the penalty to a share of feasible states. A lenient cycle does so only late."""
        walker, progress = self.walker, min(self._progress_now(), 1.0)
        too_few = feasible < _FEASIBLE_SHARE * moves
        step = min(self.level_span * moves / self.level_moves / _PENALTY_TIME, 1.0)
        factor = math.exp(step if too_few else -step)
        if self.lenience < 1:
            share = math.exp(math.log(self.lenience) * (1 - progress * progress))
            least = walker.first_penalty * self.strictness * share
            factor = max(least / walker.penalty, factor if progress > _LENIENT_UNTIL else 0.0)
        walker.scale_penalty(encoding, factor)

    def _plan_level(self) -> None:
        """Decide what share of the cycle the next level covers."""
        left = max(self.horizon - self.walker.evaluations, 1.0)
        level = float(self.level_moves * self.population.size())
        if self.cycle_moves == 0:
            self.cycle_moves = max(_FIRST_CYCLE_SHARE * self.ample_moves, level)
        if self.progress >= 1 - 1e-9:
            self.progress, self.cycle_moves = 0.0, self._next_cycle()
            lesson = _RELAXING if self.walker.feasible() else _TIGHTENING
            self.strictness = min(max(1.0, self.strictness * lesson), _STRICTEST)
        if self.cooling > 0:
            self.level_span = _QUENCH * math.log(self.cooling) / math.log(self.cold / self.hot)
            return
        ahead = self.cycle_moves * (1 - self.progress)
        if self.progress < 0.3 or left < ahead:
            self.last_cycle = left < ahead + 0.7 * self._next_cycle()
        rate = (1 - self.progress) / left if self.last_cycle else 1 / self.cycle_moves
        self.level_span = rate * level

    def _next_cycle(self) -> float:
        fast = min(self.cycle_moves * _FAST_GROWTH, self.ample_moves)
        return max(fast, self.cycle_moves * _SLOW_GROWTH)


def metropolis(walker: Walker, encoding: Encoding, temperature: float, moves: int) -> tuple[int, int]:
    """Make up to so many moves at one temperature. Return how many, and how many end feasible.

    Accepting a rise with chance exp(-rise / T), as equation 4.6 does, is the same as accepting
    one below T times an exponential draw. Drawn first, that limit lets a move give up early.
    """
    feasible = 0
    for made in range(moves):
        allowance = temperature * walker.rng.exponential()
        accept = walker.propose_within(encoding, allowance) <= allowance
        if not walker.settle_in_place(encoding, accept):
            walker.rescore(encoding)
            return made + 1, feasible + walker.feasible()
        feasible += 1 if walker.feasible() else 0
    return moves, feasible
