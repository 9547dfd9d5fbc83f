"""The QP of one horizon (7.57, 7.69, 7.71), in changes to a plan whose outcome is predicted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.gas.control import envelopes
from problems.gas.control.inputs import Plan
from problems.gas.control.prediction import Prediction
from problems.gas.control.problem import ControlProblem
from problems.gas.curves import sample
from problems.gas.kernels.records import Floats, Integers

Affine = Floats
"""Quantities as functions of a stage's z. The axes: quantity, z and then a constant, stage."""


class InitialCondition(NamedTuple):
    """Where a horizon begins, and the units that are available in each of its periods.

    If it is `relaxed`, a station takes any ratio from 1 up, at once: the first stage of 7.4.3.
    """

    time_s: float
    controls: Floats
    units: Integers
    available: Integers
    relaxed: bool = False


@dataclass
class Horizon:
    """A plan with its predictions, the nominal one first. A robust controller has several."""

    problem: ControlProblem
    initial: InitialCondition
    plan: Plan
    predictions: Sequence[Prediction]

    @cached_property
    def stations(self) -> envelopes.Linearised:
        problem, nominal = self.problem, self.predictions[0]
        suctions = nominal.pressures[:, problem.controls.suctions].clip(1.0)
        points = np.stack(
            [nominal.flows, suctions, self.plan.ends[:, problem.controls.ratios]], axis=-1
        )
        return envelopes.linearise_stations(problem.machines, points, problem.most_units)

    @cached_property
    def outputs(self) -> Floats:
        """Return the predictions by prediction, output and period."""
        nodes = self.problem.nodes
        return np.array(
            [np.hstack([p.pressures[:, nodes], p.flows, p.mean_flows]).T for p in self.predictions]
        )

    @cached_property
    def references(self) -> Floats:
        ends = np.arange(1, len(self.plan.ends) + 1) * self.problem.settings.period_s
        curves = self.problem.references.values()
        return np.array([sample(curve, self.initial.time_s + ends) for curve in curves])


class Response:
    """How everything depends on z under a schedule of units.

    z holds the model's states, the last period's change of the inputs, and this period's.
    """

    def __init__(self, horizon: Horizon, units: Integers) -> None:
        self.horizon, self.units = horizon, units
        problem, initial, plan = horizon.problem, horizon.initial, horizon.plan
        periods, count = plan.ends.shape
        self.relaxed = initial.relaxed
        model, controls = problem.model, problem.controls
        order = len(model.a)
        self.states = order + count
        self.on: NDArray[np.bool_] = np.ones((count, periods), bool)
        self.jumps: NDArray[np.bool_] = np.zeros((count, periods), bool)
        running = self.on[controls.ratios] = units.T > 0
        was_off = np.vstack([initial.units, units[:-1]]).T == 0
        may_jump = controls.has_envelope[:, None] & (was_off | self.relaxed)
        self.jumps[controls.ratios] = ~running | may_jump
        bars, each = problem.bars[:, None], np.arange(count)
        planned = np.vstack([plan.starts.T * bars, plan.ends.T * bars])
        self.ends: Affine = np.zeros((count, self.states + count + 1, periods))
        self.ends[each, self.states + each] = self.on
        self.ends[:, -1] = np.where(self.on, planned[count:], bars)
        carried = np.zeros_like(self.ends)
        carried[each, order + each] = 1.0
        carried[:, -1] = np.vstack([initial.controls, plan.ends[:-1]]).T * bars
        self.starts: Affine = np.where(self.jumps[:, None], self.ends, carried)
        changes = np.concatenate([self.starts, self.ends])
        changes[:, -1] -= planned
        self.next_states: Affine = np.concatenate([combine(model.b, changes), changes[count:]])
        self.next_states[:order, :order] += model.a[..., None]
        self.outputs: Affine = combine(model.d, changes)
        self.outputs[:, :order] += model.c[..., None]
        self.outputs[:, -1] += horizon.outputs[0]

    def chosen(self, table: Floats) -> Floats:
        """Take the entries of a stations' table for this schedule, with the periods last."""
        periods, stations = self.units.shape
        counts = np.where(self.relaxed, envelopes.ANY_COUNT, self.units)
        taken = table[np.arange(periods)[:, None], np.arange(stations), counts]
        return np.asarray(taken.transpose(*range(1, taken.ndim), 0))

    @cached_property
    def last_points(self) -> Affine:
        """Return each station's flow, suction pressure and ratio at the end of the period."""
        return self._points(len(self.horizon.problem.nodes), self.ends)

    @cached_property
    def mean_points(self) -> Affine:
        first_flow = len(self.horizon.problem.nodes) + self.units.shape[1]
        return self._points(first_flow, (self.starts + self.ends) / 2)

    def _points(self, first_flow: int, lifts: Affine) -> Affine:
        problem = self.horizon.problem
        flows = self.outputs[first_flow : first_flow + self.units.shape[1]]
        suctions = self.outputs[[problem.output_of[node] for node in problem.controls.suctions]]
        ratios = (lifts / problem.bars[:, None, None])[problem.controls.ratios]
        return np.stack([flows, suctions, ratios], axis=1)

    def plan(self, path: Floats) -> Plan:
        problem = self.horizon.problem
        least = np.minimum(problem.controls.least, self.horizon.initial.controls)
        most = np.maximum(problem.controls.most, self.horizon.initial.controls)
        starts, ends = (
            (value_at(controls, path).T / problem.bars).clip(least, most)
            for controls in (self.starts, self.ends)
        )
        return Plan(starts, ends, self.units)


def combine(matrix: Floats, quantities: Affine) -> Affine:
    count, width, stages = quantities.shape
    return (matrix @ quantities.reshape(count, width * stages)).reshape(len(matrix), width, stages)


def value_at(quantities: Affine, path: Floats) -> Floats:
    return np.asarray((quantities[..., :-1, :] * path).sum(axis=-2) + quantities[..., -1, :])
