"""A transient simulation that is advanced a step at a time."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from problems.errors import InputError, suggest
from problems.gas.assembly import input_curves, with_curves
from problems.gas.case import Case
from problems.gas.controls import Control, list_controls
from problems.gas.curves import LONGEST_S, Points, as_curve, scaled
from problems.gas.grid import Gauges, choose_grid, lay_out
from problems.gas.kernels import records
from problems.gas.kernels.records import Floats
from problems.gas.kernels.stepping import advance, prepare_pipes
from problems.gas.state import NetworkError, State, explain, read_state
from problems.gas.steady import copied, settled

# Compiled code cannot be interrupted, so it returns after about this many updates of an interval.
_WORK_PER_CALL = 1_000_000


class Simulation:
    """A case in motion, from the steady state of time 0.

    `friction` multiplies the friction factor of every pipe, or of each. A NetworkError says that
    there is no steady state to start from.
    """

    def __init__(self, case: Case, friction: float | Sequence[float] | Floats = 1.0) -> None:
        self.case = case
        steady = settled(case, self._checked_friction(friction))
        self.grid = choose_grid(case, steady.pipes)
        curves = enumerate(input_curves(case))
        self._varying: dict[int, Points] = {
            position: curve for position, curve in curves if isinstance(curve, tuple)
        }
        self.network = with_curves(lay_out(case, steady, self.grid), self._varying)
        self._controls = list_controls(case)
        self._gauges = Gauges(self.network)
        self._steps_per_call = 1 + _WORK_PER_CALL // int(
            self.grid.intervals.sum() + len(case.nodes)
        )
        self._goal = 0.0

    @property
    def time_s(self) -> float:
        return float(self.network.clock["time"][0])

    @property
    def steps(self) -> int:
        """Return how many steps the scheme has taken."""
        return int(self.network.clock["steps"][0])

    @property
    def state(self) -> State:
        return read_state(
            self.network, len(self.case.compressors), *self._gauges.read(self.network)
        )

    def advance(self, seconds: float) -> State:
        """Run on, and return the new state. Characteristics stop at their nearest step.

        If the network gives out, raise a NetworkError and stay at the last sound state.
        """
        if not 0 <= seconds <= LONGEST_S:
            raise InputError(f"{self.case.name}: cannot advance by {seconds} s. Give 0 or more.")
        goal, clock = self._goal + seconds, self.network.clock
        margin = self.grid.step_s / 2 if clock["characteristics"][0] else records.INSTANT
        while self.time_s <= goal - margin:
            status = advance(self.network, goal, self._steps_per_call)
            if status != records.SOLVED:
                self._goal = self.time_s
                culprit = int(clock["culprit"][0])
                if status in (records.GAVE_OUT, records.OVERPRESSURE):
                    culprit = self._nearest_node(culprit)
                raise NetworkError(explain(self.case, status, culprit, self.time_s))
        self._goal = goal
        return self.state

    def set(self, name: str, **values: Any) -> None:
        """Give a node or link new values from now on, under the keys of the case file.

        Each is a number, or a curve over the simulation's own time. `running=None` returns a
        station to its cheapest number of units.
        """
        curves = {}
        for key, value in values.items():
            control = self.control(name, key)
            try:
                curves[control.position] = (
                    records.CHEAPEST
                    if key == "running" and value is None
                    else scaled(
                        as_curve(value, control.least, control.most, whole=control.whole),
                        control.factor,
                    )
                )
            except ValueError as error:
                raise InputError(f"{self.case.name}: {name}.{key}: {error}") from None
        for position, curve in curves.items():
            redrawn = self._varying.pop(position, None) is not None
            if isinstance(curve, tuple):
                self._varying[position], redrawn = curve, True
            elif redrawn or self.network.inputs[position] != curve:
                self.network.inputs[position] = curve
            else:
                continue
            if redrawn:
                self.network = with_curves(self.network, self._varying)
            self.network.clock["restart"] = True

    def control(self, name: str, key: str) -> Control:
        """Return where an input is kept, or raise an InputError if there is no such input."""
        if name not in self._controls:
            raise InputError(
                f"{self.case.name}: nothing that can be set is named '{name}'. "
                f"{suggest(name, self._controls)}"
            )
        if key not in self._controls[name]:
            raise InputError(
                f"{self.case.name}: '{name}' has no '{key}' to set. "
                f"{suggest(key, self._controls[name])}"
            )
        return self._controls[name][key]

    def set_friction(self, friction: float | Sequence[float] | Floats) -> None:
        """From now on, multiply the case's friction factors by one number, or by one a pipe."""
        self.network.pipes["friction_scale"] = self._checked_friction(friction)
        prepare_pipes(self.network, False)
        self.network.clock["restart"] = True

    def copy(self) -> Self:
        """Return an independent simulation in the same state, to try a plan on."""
        twin = copy.copy(self)
        twin._varying = dict(self._varying)
        return twin

    def __setstate__(self, fields: dict[str, Any]) -> None:
        # A copy needs its own arrays, and those that come from another process may be read-only.
        self.__dict__.update(fields, network=copied(fields["network"]))

    def _checked_friction(self, friction: float | Sequence[float] | Floats) -> Floats:
        factors = np.asarray(friction, float)
        fits = factors.shape in ((), (len(self.case.pipes),))
        if not fits or not ((factors >= 0.01) & (factors <= 100)).all():
            raise InputError(
                f"{self.case.name}: friction should be a factor from 0.01 to 100, or one for each "
                f"of the {len(self.case.pipes)} pipes."
            )
        return factors

    def _nearest_node(self, point: int) -> int:
        if point < len(self.case.nodes):
            return point
        pipes = self.network.pipes[~self.grid.inertia]
        cell = np.flatnonzero(self.network.cells["start"] == point)[0]
        pipe = pipes[np.searchsorted(pipes["first"], cell, side="right") - 1]
        return int(pipe["start" if 2 * (cell - pipe["first"]) < pipe["intervals"] else "end"])
