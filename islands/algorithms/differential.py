"""Self-adaptive differential evolution: L-SHADE (Tanabe and Fukunaga, 2014), in cycles."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from islands.algorithms.base import Algorithm
from islands.algorithms.real_search import ROUNDING, RealSearch, RealSettings
from islands.errors import SearchError
from operators.arrays import Floats, Ints
from operators.encoding import UNDEFINED, Advice, Encoding
from operators.population import Population
from operators.reals import RealVector
from operators.rng import Rng

_FEWEST_MEMBERS, _MEMBERS_A_VARIABLE, _MOST_MEMBERS = 4, 18, 400
_MEMORY, _SPREAD = 5, 0.1
_LEADING_SHARE = 0.15
_FIRST_CYCLE_A_VARIABLE = 10_000
_NEWCOMER = -1
_Members = Annotated[int, Field(ge=_FEWEST_MEMBERS, le=100_000)]


class DifferentialSettings(RealSettings):
    population: _Members | None = None
    final_population: _Members | None = None

    def population_size(self) -> int:
        return self.population or _MOST_MEMBERS

    def suited_to(self, encoding: RealVector) -> dict[str, Any]:
        usual = min(
            _MEMBERS_A_VARIABLE * max(encoding.size, 5), _MOST_MEMBERS, 10**6 // encoding.size
        )
        final = self.final_population or self.population or _FEWEST_MEMBERS
        return {"population": max(usual, final), "final_population": final}


@dataclass
class SuccessHistory:
    """The scale factors F and crossover rates CR that have lately made better trials."""

    factors: Floats
    rates: Floats
    slot: int = 0

    def reset(self) -> None:
        for slot in range(_MEMORY):
            self.factors[slot], self.rates[slot] = 0.5, 0.2 + 0.7 * slot / (_MEMORY - 1)

    def draw(self, rng: Rng) -> tuple[float, float]:
        slot, factor = rng.below(_MEMORY), 0.0
        while factor <= 0:
            factor = self.factors[slot] + _SPREAD * math.tan(math.pi * (rng.uniform() - 0.5))
        return min(factor, 1.0), min(max(self.rates[slot] + _SPREAD * rng.normal(), 0.0), 1.0)

    def learn(self, factors: Floats, rates: Floats, gains: Floats) -> None:
        """Remember the Lehmer means of a batch's values, weighted by what each gained."""
        factor = _lehmer_mean(factors, gains)
        if factor > 0:
            slot = self.slot
            self.factors[slot] = (self.factors[slot] + factor) / 2
            self.rates[slot] = (self.rates[slot] + _lehmer_mean(rates, gains)) / 2
            self.slot = (slot + 1) % _MEMORY


def _lehmer_mean(values: Floats, weights: Floats) -> float:
    squares = total = 0.0
    for at in range(len(values)):
        squares += weights[at] * values[at] * values[at]
        total += weights[at] * values[at]
    return squares / total if 0 < total < math.inf else 0.0


@dataclass(kw_only=True)
class Differential(RealSearch):
    """Two batches take turns, each with trials for half of the members.

    A cycle begins with random members, drops the worst as it goes, and ends when its evaluations
    are spent or its members agree. Early in it, small violations count as none (Takahama and
    Sakai's epsilon method).
    """

    Settings = DifferentialSettings

    history: SuccessHistory
    archive: Population
    """Members that were replaced, which still lend their differences."""
    parents: Floats
    targets: Ints
    factors: Floats
    rates: Floats
    gains: Floats
    """For each trial: the member that it challenges, its F and CR, and by how much it won."""
    final_size: int
    longest_cycle: float
    first_size: int = 0
    newcomers: int = 0
    archived: int = 0
    next_target: int = 0
    cycle_start: int = 0
    first_allowed: float = 0.0
    knobs: Floats

    @classmethod
    def create(cls, settings: Any, encoding: Encoding, advice: Advice, **common: Any) -> Algorithm:
        if settings.final_population > settings.population:
            raise SearchError("final_population must not be above population. Change one.")
        rows = settings.population + settings.population % 2
        return cls(
            **common,
            **cls.shared_fields(encoding, rows, batches=2),
            history=SuccessHistory(np.zeros(_MEMORY), np.zeros(_MEMORY)),
            archive=Population.empty(settings.population, len(encoding.genes)),
            parents=np.zeros((4, encoding.loci())),
            targets=np.zeros(rows, np.int32),
            factors=np.zeros(rows),
            rates=np.zeros(rows),
            gains=np.zeros(rows),
            final_size=settings.final_population,
            longest_cycle=float(_FIRST_CYCLE_A_VARIABLE * encoding.loci()),
            knobs=np.array(KNOBS),
        )

    def ask(self, encoding: RealVector, batch: int) -> int:
        if self.first_size == 0:
            self._begin_cycle()
        first, is_filling = self.first_row(batch), self.newcomers < self.first_size
        if is_filling or self.initialised == 0 or self.starts_left() > 0:
            count = (self.first_size + 1) // 2
            for row in range(first, first + count):
                self.write_start(encoding, row)
                self.targets[row] = _NEWCOMER
            self.newcomers += count
            return count
        count = (self.initialised + 1) // 2
        self.rank(self.population, 0, self.initialised, self._allowed())
        for row in range(first, first + count):
            self.next_target = (self.next_target + 1) % self.initialised
            self.targets[row] = self.next_target
            self.factors[row], self.rates[row] = self.history.draw(self.search.rng)
            self._pick_parents(encoding, self.next_target)
            self.cross(encoding, self.factors[row], self.rates[row])
            self.write_point(encoding, row)
        return count

    def _pick_parents(self, encoding: RealVector, target: int) -> None:
        rng, size, genes = self.search.rng, self.initialised, self.population.genes
        leader = self.order[rng.below(min(size, max(2, int(self.knobs[0] * size))))]
        plus = (target + 1 + rng.below(size - 1)) % size
        minus = rng.below(size + self.archived)
        while size > 2 and minus in (target, plus):
            minus = rng.below(size + self.archived)
        last = genes[minus] if minus < size else self.archive.genes[minus - size]
        encoding.locate(genes[target], self.parents[0])
        encoding.locate(genes[leader], self.parents[1])
        encoding.locate(genes[plus], self.parents[2])
        encoding.locate(last, self.parents[3])

    def cross(self, encoding: RealVector, factor: float, rate: float) -> None:
        """Make the point by current-to-pbest/1/bin. A step over a bound goes half-way to it."""
        rng, parents = self.search.rng, self.parents
        certain = rng.below(encoding.size)
        for at in range(encoding.size):
            own, leader, plus, minus = (
                parents[0, at],
                parents[1, at],
                parents[2, at],
                parents[3, at],
            )
            new = own
            if at == certain or rng.chance(rate):
                new = own + factor * (leader - own + plus - minus)
                if encoding.is_choice[at]:
                    new = leader if rng.chance(factor) else own
                    new = plus if plus != minus and rng.chance(factor / 2) else new
                # Differences cannot bring back a value that no member has.
                if encoding.levels[at] > 1 and rng.chance(self.knobs[1] / encoding.size):
                    new = encoding.other_level(at, own, rng)
            self.point[at] = own / 2 if new < 0 else (own + 1) / 2 if new > 1 else new

    def tell(self, encoding: RealVector, batch: int) -> None:
        first = self.first_row(batch)
        end = first + self.batch_sizes[batch]
        if self.targets[first] == _NEWCOMER:
            self._admit(first, end)
        elif self.initialised > 0:  # Otherwise the trials are those of a cycle that has ended.
            for row in range(first, end):
                self._challenge(row)
            self.history.learn(
                self.factors[first:end], self.rates[first:end], self.gains[first:end]
            )
            self._shrink()

    def _admit(self, first: int, end: int) -> None:
        members = self.population
        for row in range(first, end):
            if self.initialised < self.first_size:
                members.assign(self.initialised, self.trials, row)
                self.initialised += 1
            else:
                self.targets[row] = self._worst()
                self._challenge(row)
        self.rank(members, 0, self.initialised, 0.0)
        violation = members.violations[self.order[int(self.knobs[2] * self.initialised)]]
        self.first_allowed = violation if violation < UNDEFINED else 0.0

    def _challenge(self, row: int) -> None:
        members, trials, allowed = self.population, self.trials, self._allowed()
        target = self.targets[row] % self.initialised
        gain = self.value(members, target, allowed) - self.value(trials, row, allowed)
        # A gain in violation would outweigh all gains in cost.
        is_counted = gain > 0 and (members.violations[target] > 0 or self.first_allowed > 0)
        self.gains[row] = 1.0 if is_counted else max(gain, 0.0)
        if gain > 0:
            is_full = self.archived >= self.initialised
            place = self.search.rng.below(self.archived) if is_full else self.archived
            self.archive.assign(place, members, target)
            self.archived += 0 if is_full else 1
        if gain >= 0:
            members.assign(target, trials, row)

    def _shrink(self) -> None:
        members, progress = self.population, self._progress()
        while (
            self.initialised
            > self.first_size - progress * (self.first_size - self.final_size) + 0.5
        ):
            members.assign(self._worst(), members, self.initialised - 1)
            self.initialised -= 1
        self.archived = min(self.archived, self.initialised)
        self.rank(members, 0, self.initialised, 0.0)
        best = self.value(members, self.order[0], 0.0)
        spread = self.value(members, self.order[self.initialised - 1], 0.0) - best
        if spread <= ROUNDING * abs(best) or progress == 1:
            self.longest_cycle *= 2 if progress == 1 else 1
            self._begin_cycle()

    def _worst(self) -> int:
        self.rank(self.population, 0, self.initialised, self._allowed())
        return int(self.order[self.initialised - 1])

    def _begin_cycle(self) -> None:
        self.cycle_start = self.search.evaluations
        suited = int(self.knobs[3] * self._cycle_length() ** self.knobs[4])
        self.first_size = min(max(suited, self.final_size), self.population.size())
        self.initialised = self.newcomers = self.archived = 0
        self.history.reset()

    def _cycle_length(self) -> float:
        left = max(self.horizon - self.cycle_start, 1.0)
        return left if left < 2 * self.longest_cycle else self.longest_cycle

    def _progress(self) -> float:
        return min(max(self.search.evaluations - self.cycle_start, 0) / self._cycle_length(), 1.0)

    def _allowed(self) -> float:
        return float(
            self.first_allowed * max(0.0, 1 - self._progress() / self.knobs[5]) ** self.knobs[6]
        )


KNOBS = [0.15, 0.2, 0.2, 0.6, 0.5, 0.6, 6.0]
