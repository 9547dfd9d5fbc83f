"""Searches the modes of valves, regulators and stations, each priced at its best point."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from operators.arrays import Genes
from operators.encoding import Advice, Encoding, Score
from operators.vectors import IntegerVector
from problems.gas.kernels.records import Floats
from problems.gas.nomination.check import Checked, check
from problems.gas.nomination.instance import Instance
from problems.gas.nomination.model import Model
from problems.gas.nomination.optimise import best_point, propose
from problems.gas.nomination.settings import with_settings, without_idle
from problems.gas.state import NetworkError

Search = Callable[[Encoding, Genes, int], object]
"""Runs on an encoding, from rows of genes and with a seed."""

_MOST_PROPOSALS = 10
_UNSOLVED = 1e3


class Pricing:
    """Remembers the score of each choice, and the best settings that the simulator confirmed."""

    def __init__(self, instance: Instance, seconds: float) -> None:
        self.model, self.deadline = Model(instance), time.monotonic() + seconds
        self.scores: dict[tuple[int, ...], Score] = {}
        self.best: Checked | None = None
        self.values = self.latest = self.model.first_guess()

    @property
    def is_over(self) -> bool:
        """Say whether time is up, or nothing can be cheaper."""
        is_free = self.best and not self.best.broken and self.best.cost < 1e-6 * self.model.unit
        return bool(is_free or (self.scores and time.monotonic() > self.deadline))

    def score(self, choices: tuple[int, ...], start: Floats | None = None) -> Score:
        """Price a choice, descending from `start` or else from the best point so far."""
        if choices not in self.scores and not self.is_over:
            self.scores[choices] = self._price(choices, self.values if start is None else start)
        return self.scores.get(choices, (0.0, _UNSOLVED))

    def _price(self, choices: tuple[int, ...], start: Floats) -> Score:
        instance = self.model.instance
        self.latest, violation = best_point(self.model, instance.modes(choices), start)
        point = self.model.point(self.latest)
        choices = without_idle(instance, choices, point)
        try:
            checked = check(instance, choices, with_settings(instance, choices, point))
        except NetworkError:
            return 0.0, _UNSOLVED + min(violation, 1e6)
        if self.best is None or _rank(checked) < _rank(self.best):
            self.best, self.values = checked, self.latest
        return checked.cost, checked.violation


def _rank(checked: Checked) -> tuple[bool, float, float]:
    """Of settings that miss the limits by about as much, the cheaper is the better."""
    return bool(checked.broken), round(checked.violation, 2), checked.cost


@dataclass(kw_only=True)
class Modes(IntegerVector):
    """The place of each switch's mode in its list."""

    compiled: ClassVar[bool] = False

    price: Callable[[tuple[int, ...]], Score]
    typical: float
    """About what one switch changes the cost by."""

    def cost(self, solution: Genes, /) -> float:
        return self.price(tuple(solution.tolist()))[0]

    def violation(self, solution: Genes, /) -> float:
        return self.price(tuple(solution.tolist()))[1]

    def advice(self) -> Advice:
        hot, weights = self.typical, {"change": 3, "step": 0}
        return Advice(hot=hot, cold=hot / 30, penalty=10 * hot, pace=5, weights=weights)

    def _sample_violations(self, count: int) -> list[float]:
        """Each sample would take a whole optimisation, and the checker has its own tolerances."""
        return []


def _try_proposals(pricing: Pricing) -> None:
    """Each proposal is made about the point of the last, until one keeps the limits."""
    values = pricing.model.first_guess()
    for _ in range(_MOST_PROPOSALS if pricing.model.instance.switches else 0):
        if pricing.is_over:
            return
        seconds = max((pricing.deadline - time.monotonic()) / 4, 0.01)
        proposal = propose(pricing.model, values, seconds)
        if proposal is None:
            return
        is_known = proposal[0] in pricing.scores
        if not pricing.score(*proposal)[1] or (is_known and values is pricing.latest):
            return
        values = pricing.latest


def find_settings(pricing: Pricing, search: Search, evaluations: int, seed: int) -> None:
    """Leave the best settings in `pricing`. If there are few choices, all are tried."""
    counts = [len(switch.modes) for switch in pricing.model.instance.switches]
    pricing.score((0,) * len(counts))
    _try_proposals(pricing)
    if math.prod(counts) <= evaluations:
        for choices in product(*map(range, counts)):
            pricing.score(choices)
    elif not pricing.is_over:
        start = min(pricing.scores, key=lambda choices: pricing.scores[choices][::-1])
        power = pricing.best.terms["compression"] if pricing.best else 0.0
        typical = max(power / 10, pricing.model.unit / 10)
        high = np.array(counts) - 1
        encoding = Modes(size=len(counts), high=high, price=pricing.score, typical=typical)
        search(encoding, np.array([start], np.int32), seed)
