"""The controller's picture of the network: a coarse simulation, corrected by measurements.

It predicts what a plan would do. The identified linear model then says how a change of plan
would change that, so the linear model's errors slow the search but do not bias its result.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from problems.gas.assembly import input_curves
from problems.gas.case import Case
from problems.gas.control.inputs import ControlInputs, Plan
from problems.gas.control.settings import ControlSettings
from problems.gas.curves import sample
from problems.gas.elements import LEAST_BAR
from problems.gas.kernels import records
from problems.gas.kernels.records import Floats, Integers, Network
from problems.gas.kernels.stepping import advance, prepare_pipes
from problems.gas.simulation import Simulation, network_of, with_inputs_held
from problems.gas.state import NetworkError
from problems.gas.steady import contents, copied

_CELLS_IN_A_TYPICAL_PIPE = 8
_LONGEST_STEP_S, _STEPS_PER_PERIOD = 600.0, (2, 6)
_MOST_RETRIES = 60
_JUMP = 0.03
# Flows differ from grid to grid just after a jump, so their offset is taken up by halves.
_FLOW_GAIN = 0.5


class Measurement(NamedTuple):
    """All that a controller is told at the end of a period."""

    pressure_bar: Floats  # by node
    demand_kg_s: Floats  # by load
    flow_kg_s: Floats  # by station
    available: Integers  # by station


class Prediction(NamedTuple):
    """For each period: the nodes' last pressures, and the stations' last and mean flows."""

    pressures: Floats
    flows: Floats
    mean_flows: Floats
    dips: Floats
    """How far pressures sag between the ends of the periods on either side of each end."""
    line_pack_kg: float
    """At the end of the last period."""


class PredictionModel:
    """`case` is the forecast, for `periods` periods in all."""

    def __init__(
        self, case: Case, settings: ControlSettings, controls: ControlInputs, periods: int
    ) -> None:
        self.settings, self.controls, self.period = settings, controls, 0
        steps = math.ceil(settings.period_s / _LONGEST_STEP_S)
        self._steps = int(np.clip(steps, *_STEPS_PER_PERIOD))
        self._step_s = settings.period_s / self._steps
        times = self._step_s * np.arange(periods * self._steps + 1, dtype=np.float64)
        forecast = np.column_stack([sample(curve, times) for curve in input_curves(case)])
        self.first_inputs = forecast[0]
        self._forecast = forecast[1:].reshape(periods, self._steps, -1)
        self._case = _coarse(case, self._step_s)
        self.network = _undriven(self._case)
        self._nodes = len(case.nodes)
        self._demand_error = np.zeros(len(controls.loads))
        self._pressure_offset = np.zeros(self._nodes)
        self._flow_offset = np.zeros(len(controls.stations))
        self._lost = np.zeros(len(controls.stations), np.int64)

    def available(self, periods: int) -> Integers:
        """Return the units that can run throughout each period. An outage is taken to last."""
        planned = self._forecast[self.period :, :, self.controls.available_at][:periods].min(axis=1)
        return np.asarray(np.rint(planned).astype(np.int64) - self._lost).clip(0)

    def begin(self, measured: Measurement) -> None:
        """Start from the steady state of the demands that are measured at time 0."""
        if self.settings.measure_demand:
            names = [self._case.node_names[load] for load in self.controls.loads]
            demands = zip(names, measured.demand_kg_s.tolist(), strict=True)
            with suppress(NetworkError):
                case = self._case.changed({name: {"demand_kg_s": now} for name, now in demands})
                self.network = _undriven(case)
        self._note_inputs(measured, self.first_inputs)
        self._note_offsets(measured)

    def follow(self, plan: Plan, measured: Measurement) -> None:
        """Live through the first period of a plan, and learn from what was measured at its end."""
        before = self._demand_error
        self._note_inputs(measured, self._forecast[self.period, -1])
        inputs = self._inputs(Plan(plan.starts[:1], plan.ends[:1], plan.units[:1]), 1.0)
        inputs[0][:, self.controls.loads] += np.outer(
            1 - self._shares(), before - self._demand_error
        )
        self._run(self.network, inputs)
        self.period += 1
        self._note_offsets(measured)

    def predict(self, plan: Plan, demand: float = 1.0, friction: float = 1.0) -> Prediction:
        """Predict a plan from now on, with demand and friction multiplied by these factors."""
        network = copied(self.network)
        if friction != 1:
            network.pipes["friction_scale"] = friction
            prepare_pipes(network, False)
        pressures, flows = self._run(network, self._inputs(plan, demand))
        flows = flows[..., self.controls.links] + self._flow_offset
        ends = pressures[:, -1]
        starts = np.vstack([self.network.points["pressure"][: self._nodes], ends[:-1]])
        dips = (np.minimum(starts, ends) - pressures.min(axis=1)).clip(0)
        dips[:-1] = np.maximum(dips[:-1], dips[1:])
        ends = (ends + self._pressure_offset).clip(LEAST_BAR)
        held = contents(network, network.points["pressure"])
        line_pack = float(network.points["capacity"] @ held)
        return Prediction(ends, flows[:, -1], flows.mean(axis=1), dips, line_pack)

    def _note_inputs(self, measured: Measurement, expected: Floats) -> None:
        if self.settings.measure_demand:
            self._demand_error = measured.demand_kg_s - expected[self.controls.loads]
        planned = np.rint(expected[self.controls.available_at]).astype(np.int64)
        self._lost = (planned - measured.available).clip(0)

    def _note_offsets(self, measured: Measurement) -> None:
        network = self.network
        self._pressure_offset = measured.pressure_bar - network.points["pressure"][: self._nodes]
        missed = measured.flow_kg_s - network.links["flow"][self.controls.links]
        self._flow_offset += _FLOW_GAIN * (missed - self._flow_offset)

    def _shares(self) -> Floats:
        return np.arange(1, self._steps + 1) / self._steps

    def _inputs(self, plan: Plan, demand: float) -> Floats:
        """Return the simulator's inputs at the end of each step of each period."""
        controls = self.controls
        inputs = self._forecast[self.period : self.period + len(plan.ends)].copy()
        inputs[..., controls.loads] = (inputs[..., controls.loads] + self._demand_error) * demand
        ramps = (plan.ends - plan.starts)[:, None] * self._shares()[:, None]
        inputs[..., controls.set_at] = plan.starts[:, None] + ramps
        inputs[..., controls.available_at] = (inputs[..., controls.available_at] - self._lost).clip(
            0
        )
        inputs[..., controls.running_at] = plan.units[:, None]
        return inputs

    def _run(self, network: Network, inputs: Floats) -> tuple[Floats, Floats]:
        """Where the gas gives out, the state stays as it was until the network can go on."""
        periods, steps, _ = inputs.shape
        rows = inputs.reshape(periods * steps, -1)
        # Crank–Nicolson rings after a jump, unless it is restarted.
        changes = np.abs(np.diff(rows, axis=0, prepend=network.inputs[None]))
        rough = (changes > _JUMP * np.abs(rows))[:, self._nodes :].sum(axis=1) > 0
        time, restart = network.clock["time"], network.clock["restart"]
        now, carried = network.points["pressure"][: self._nodes], network.links["flow"]
        pressures, flows = np.empty((len(rows), len(now))), np.empty((len(rows), len(carried)))
        for step, row in enumerate(rows):
            network.inputs[:], time[0], restart[0] = row, 0.0, rough[step]
            if advance(network, self._step_s, _MOST_RETRIES) != records.SOLVED:
                network.clock["step"] = self._step_s
            pressures[step], flows[step] = now, carried
        return pressures.reshape(periods, steps, -1), flows.reshape(periods, steps, len(carried))


def _coarse(case: Case, step_s: float) -> Case:
    lengths = np.array([pipe.length_m for pipe in case.pipes])
    volumes = lengths * [pipe.diameter_m**2 for pipe in case.pipes]
    cell = max(float(lengths @ volumes / volumes.sum()) / _CELLS_IN_A_TYPICAL_PIPE, 0.1)
    solver = {"scheme": "crank-nicolson", "cell_m": cell, "step_s": step_s}
    return case.changed(solver=solver, floor_bar=LEAST_BAR)


def _undriven(case: Case) -> Network:
    return network_of(with_inputs_held(Simulation(case)))
