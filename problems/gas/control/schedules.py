"""The schedule of unit counts as an encoding (figures 7.29 and 7.30)."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar

import numpy as np

from operators.arrays import Genes
from operators.encoding import NO_MOVE, Advice, Encoding, Score
from operators.rng import Rng
from problems.gas.control.horizon import Horizon
from problems.gas.control.inputs import Plan
from problems.gas.control.planning import MOST_DAMPING, Planner, Priced, cheapest_units
from problems.gas.kernels.records import Integers
from problems.gas.state import JOULES_PER_MWH

_BLOCK, _EDGE, _SLIDE, _HAND_OVER, _ONE = range(5)
_TYPICAL_LIFT_BAR = 2.0
# Friction takes power as the cube of the flow, so a further kilogram costs thrice the mean.
_MARGINAL_OVER_MEAN = 3.0

Search = Callable[[Encoding, Genes, int], Genes]
"""From an encoding, rows of genes to start from and a seed, to the best genes found."""


@dataclass(kw_only=True)
class Schedule(Encoding):
    """The units of each station in each period, between `least` and `most` (7.77).

    Stations run in spells, so most moves change a spell and not a single period. Limits are soft
    and their penalties are part of `price`, so no schedule has a violation.
    """

    moves: ClassVar[tuple[str, ...]] = ("block", "edge", "slide", "hand-over", "one")
    compiled: ClassVar[bool] = False

    least: Integers
    most: Integers
    price: Callable[[Integers], float]
    recount: Callable[[Integers], Integers]
    """Gives the stations that run the units which suit the flows that would follow."""
    typical: float
    """About what a station costs in a period."""
    genes: Genes = field(init=False)
    prices: dict[bytes, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.genes = self.as_genes(self.least)
        self._tried = self.genes.copy()
        self._recounts: dict[bytes, Genes] = {}

    def as_genes(self, units: Integers) -> Genes:
        return units.clip(self.least, self.most).T.astype(np.int32).ravel()

    def as_units(self, genes: Genes) -> Integers:
        return genes.reshape(self.most.shape[::-1]).T.astype(np.int64, order="C")

    def advice(self) -> Advice:
        return Advice(hot=self.typical, cold=self.typical / 100, penalty=1.0, pace=10)

    def build(self, rng: Rng, greedy: bool) -> None:
        units = self.least.copy()
        for station in range(units.shape[1]):
            units[self._spell(rng), station] = self._count(station, rng)
        self.genes[:] = self.as_genes(units)

    def score(self) -> Score:
        return self._cost(self.genes), 0.0

    def try_move(self, move: int, rng: Rng) -> Score:
        units = self.as_units(self.genes)
        station, periods = rng.below(units.shape[1]), len(units)
        own = units[:, station]
        changes = np.flatnonzero(np.diff(own))
        if move == _ONE:
            own[rng.below(periods)] = self._count(station, rng)
        elif move == _HAND_OVER and units.shape[1] > 1:
            other = (station + 1 + rng.below(units.shape[1] - 1)) % units.shape[1]
            spell = self._spell(rng)
            units[spell, [station, other]] = units[spell, [other, station]]
        elif move == _EDGE and len(changes):
            before = changes[rng.below(len(changes))]
            own[before : before + 2] = own[before + rng.below(2)]
        elif move == _SLIDE and len(changes):
            spell = self._spell(rng)
            own[spell] = np.roll(own[spell], 1 if rng.chance(0.5) else -1)
        else:
            own[self._spell(rng)] = self._count(station, rng)
        # Starting or stopping a station moves the flows, and with them the best counts.
        switched = ((units > 0) != (self.as_units(self.genes) > 0)).any()
        genes = self.as_genes(units)
        return self._try(self._recounted(genes) if switched and move != _ONE else genes)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        genes = self.genes.copy()
        genes[locus] = donor[locus]
        return self._try(genes)

    def keep(self) -> None:
        self.genes[:] = self._tried

    def undo(self) -> None:
        """A move that is only tried leaves the genes alone."""

    def _spell(self, rng: Rng) -> slice:
        periods = len(self.most)
        length = 1 + int(periods * rng.uniform() ** 2)
        first = rng.below(periods + length - 1) - length + 1
        return slice(max(first, 0), first + length)

    def _count(self, station: int, rng: Rng) -> int:
        """Draw bypass often: it is the choice that saves most."""
        most = int(self.most[:, station].max())
        return 0 if not most or rng.chance(0.35) else 1 + rng.below(most)

    def _recounted(self, genes: Genes) -> Genes:
        if (key := (genes > 0).tobytes()) not in self._recounts:
            self._recounts[key] = self.as_genes(self.recount(self.as_units(genes)))
        return self._recounts[key]

    def _try(self, genes: Genes) -> Score:
        self._tried = genes
        if np.array_equal(genes, self.genes):
            return NO_MOVE
        return self._cost(genes) - self._cost(self.genes), 0.0

    def _cost(self, genes: Genes) -> float:
        if (key := genes.tobytes()) not in self.prices:
            self.prices[key] = self.price(self.as_units(genes))
        return self.prices[key]


@dataclass(frozen=True)
class Pricing:
    """Prices schedules in two QPs: one about the base plan, and one about their own.

    A start or a stop is too large a change for the linear model to judge alone.
    """

    planner: Planner
    base: Horizon
    mwh_per_kg: float = 0.0
    """The worth of the gas that is left in the pipes at the end of the horizon."""

    def schedule(self) -> Schedule:
        problem, most = self.base.problem, self.base.initial.available
        least = np.where(
            problem.controls.has_envelope, np.minimum(most, ~problem.controls.may_stop), most
        )
        typical = _TYPICAL_LIFT_BAR * problem.mwh_per_cost
        return Schedule(
            least=least, most=most, price=self.price, recount=self.recount, typical=typical
        )

    def valuing_line_pack(self) -> "Pricing":
        """Value line pack at the cost of replacing it, or a search empties the pipes for free."""
        base = self.base
        units = base.plan.units
        watts = np.take_along_axis(base.stations.power, units[..., None], -1)[..., 0] * (units > 0)
        flow = max(base.predictions[0].mean_flows.mean(axis=0).max(), 1e-3)
        mean = watts.sum(axis=1).mean() / flow / JOULES_PER_MWH
        return replace(self, mwh_per_kg=_MARGINAL_OVER_MEAN * mean)

    def predicted(self, units: Integers) -> Horizon:
        return self.planner.predict(self.base.initial, self.planner.solved(self.base, units))

    def price(self, units: Integers) -> float:
        return self._priced(self.predicted(units), 1.0).cost

    def recount(self, units: Integers) -> Integers:
        return cheapest_units(self.predicted(cheapest_units(self.base, units > 0)), units > 0)

    def settled(self, plan: Plan, passes: int) -> Priced:
        """Improve a plan until it is fit to be carried out, and price it."""
        plan = self.planner.improve(self.base.initial, plan, passes - 1)
        return self._priced(self.planner.predict(self.base.initial, plan), MOST_DAMPING)

    def _priced(self, own: Horizon, damping: float) -> Priced:
        plan, cost = self.planner.price(own, own.plan.units, damping)
        return Priced(plan, cost - self.mwh_per_kg * own.predictions[0].line_pack_kg)
