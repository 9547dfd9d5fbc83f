"""Which slots to use and when: slope scaling, rounding, and fix and optimise, all by LPs."""

from collections.abc import Callable, Sequence
from random import Random
from typing import Any

import numpy as np

from operators.arrays import Floats
from problems.pipeline_system.models.rolling.plans import Plan
from problems.pipeline_system.models.rolling.slots import TRACE, Lane
from problems.pipeline_system.models.rolling.volumes import Solved, Volumes

_FREE_SHIFTS, _SLOPE_ROUNDS, _MOST_REPAIRS = 3, 6, 3
_MOST_SKIPPED = 8
# Dearer than a short batch, so that mending one does not make another.
_CLOSED_PRICE = 20
_REACH_PERIODS = 2, 6
_TILTED, _TILT = 0.3, 0.01
_CHOSEN, _ONLY_DROPPING, _GIVEN_UP = 0.7, 0.5, 0.6


class OutOfTimeError(Exception):
    """A programme was not solved in the time that was left."""


class Sequencing:
    def __init__(self, model: Volumes, seconds_left: Callable[[], float], rng: Random) -> None:
        self.model, self._seconds_left, self._rng = model, seconds_left, rng
        pipes = [lane.pipe for lane in model.lanes for _ in lane.slots]
        self._smallest = np.array([max(pipe.min_batch, pipe.max_rate) for pipe in pipes], float)
        self._closed = _CLOSED_PRICE * model.dearest
        self._charge = model.system.interfaces.cost
        self._is_early = np.array(
            [[rng.random() < 0.5 for _ in model.edges[1:]]] * len(model.lanes)
        )

    def first(self) -> Plan:
        """Begin with batches of any size, and make the small ones ever dearer."""
        model, nothing = self.model, np.zeros(len(self._smallest))
        hours = ([x.enters if end.is_inlet else x.leaves for x in end.slots] for end in model.ends)
        model.price(nothing, nothing)
        solved = self._solve([np.searchsorted(each, model.edges[1:]) - 1 for each in hours])
        for _ in range(_FREE_SHIFTS):
            solved = self._shifted(solved)
        for turn in range(_SLOPE_ROUNDS):
            lack = np.maximum(1 - solved.volumes / self._smallest, 0)
            slopes = self._charge / (solved.volumes + self._smallest / 4)
            model.price(nothing, slopes + lack * model.dearest * (turn / _SLOPE_ROUNDS) ** 2)
            solved = self._shifted(solved)
        plan = self._rounded(self._held(Plan.of(model, solved)).solved)
        return self._rounded(plan.solved) if plan.is_short.any() else plan

    def trial(self, plan: Plan) -> Plan:
        """Let batches vanish or appear in a few pipes and days, at the slopes of their contacts."""
        model, rng = self.model, self._rng
        spots, is_free = self._neighbourhood(plan)
        if rng.random() < _ONLY_DROPPING:
            is_free &= plan.is_used
        noise = np.array([rng.uniform(0.3, 2) for _ in model.slots])
        slopes = noise * self._charge / np.maximum(plan.solved.volumes, self._smallest)
        model.price(plan.least * ~is_free, np.where(is_free, slopes, self._closed * ~plan.is_used))
        # Bringing a batch forward gains nothing until it arrives a whole period sooner.
        if is_tilted := rng.random() < _TILTED:
            model.tilt(
                _TILT * model.dearest * spots * (spots.cumsum(1) - spots.sum(1)[:, None] / 2)
            )
        solved = self._shifted(self._shifted(plan.solved, spots), spots)
        if is_tilted:
            model.tilt(0.0 * spots)
            solved = self._shifted(solved, spots)
        return self._rounded(solved, spots)

    def revised(self, plan: Plan) -> Plan:
        """Solve again after more of the past has been fixed."""
        return self._rounded(plan.solved)

    def _neighbourhood(self, plan: Plan) -> tuple[Any, Any]:
        """Return some lanes' ends of periods, and some of their slots."""
        model, rng, edges = self.model, self._rng, np.array(self.model.edges)
        reach, (first, middle) = rng.uniform(*_REACH_PERIODS), self._centre(plan)
        nodes, spots, is_near = {first.pipe.source, first.pipe.target}, [], []
        for lane, flows in zip(model.lanes, plan.solved.flows[::2], strict=True):
            touches = {lane.pipe.source, lane.pipe.target} & nodes
            if is_chosen := lane is first or bool(touches and rng.random() < _CHOSEN):
                nodes.add(lane.fill[0].outlet)
            spots.append(is_chosen & (abs(np.arange(1, len(edges)) - middle) < reach + 2))
            periods = np.maximum.accumulate(flows.argmax(1))
            is_near.append(is_chosen & (abs(periods - middle) < reach))
        products = {x for x in model.system.products if rng.random() < _CHOSEN}
        is_product = np.array([slot.product in products for slot in model.slots], bool)
        return np.array(spots), np.concatenate(is_near) & is_product

    def _centre(self, plan: Plan) -> tuple[Lane, float]:
        """Return a lane and a period: half the time, where the plan has a loss ahead."""
        model, rng = self.model, self._rng
        losses = plan.solved.losses[:, model.past :]
        if losses.sum() > 1 and rng.random() < 0.5:
            (index,) = rng.choices(range(losses.size), losses.ravel().tolist())
            tank, period = divmod(index, losses.shape[1])
            node = model.system.tanks[tank].node
            if lanes := [x for x in model.lanes if node in (x.pipe.source, x.pipe.target)]:
                return rng.choice(lanes), model.past + period - rng.uniform(0, _REACH_PERIODS[0])
        return rng.choice(model.lanes), rng.uniform(model.past, len(model.edges) - 1)

    def _solve(self, standing: Sequence[Any]) -> Solved:
        self.model.allow(standing)
        if (solved := self.model.solve(self._seconds_left())) is None:
            raise OutOfTimeError
        return solved

    def _shifted(self, solved: Solved, spots: Any = True) -> Solved:
        """Where a period ends between two slots, let the other one reach across that end."""
        self._is_early ^= spots
        self._is_early[:, : self.model.past] = False
        return self._solve(
            [standing(x, self._is_early[n // 2]) for n, x in enumerate(solved.flows)]
        )

    def _held(self, plan: Plan, spots: Any = True, is_closed: Any = np.False_) -> Plan:
        """Solve with the slots that a plan uses, but for those that are closed."""
        self.model.price(plan.least * ~is_closed, self._closed * (is_closed | ~plan.is_used))
        return Plan.of(self.model, self._shifted(plan.solved, spots))

    def _rounded(self, solved: Solved, spots: Any = True) -> Plan:
        """Raise each batch to `min_batch`, and try without some of those that stay short."""
        model = self.model
        plan = self._held(Plan.of(model, solved), spots)
        for _ in range(_MOST_REPAIRS):
            if not plan.is_short.any():
                break
            used, is_closed = np.flatnonzero(plan.is_used), np.zeros_like(plan.is_used)
            for at in np.flatnonzero(plan.is_short[used]).tolist():
                if self._rng.random() < _GIVEN_UP:
                    is_closed[used[at]] = True
                    # A spacer can go only with one of the batches that it keeps apart.
                    sides = used[[max(at - 1, 0), min(at + 1, len(used) - 1)]]
                    if model.system.interfaces.forbids(*(model.slots[n].product for n in sides)):
                        is_closed[sides[plan.solved.volumes[sides].argmin()]] = True
            plan = min(plan, self._held(plan, spots, is_closed), key=lambda each: each.cost)
        return plan


def standing(flows: Floats, is_early: Any) -> Any:
    """Return for each period the slot that moved last, or if `is_early` the one that moves next."""
    numbers, moves = np.arange(len(flows))[:, None], flows > TRACE / 100
    last = np.maximum.accumulate(np.where(moves, numbers, 0).max(0, initial=0))[:-1]
    ahead = np.where(moves, numbers, len(flows) - 1).min(0, initial=len(flows))
    coming = np.clip(np.minimum.accumulate(ahead[::-1])[::-1][1:], last, last + _MOST_SKIPPED)
    return np.maximum.accumulate(np.where(is_early, coming, last))
