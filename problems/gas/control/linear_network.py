"""Assembles the models of pipes into that of a network (6.5.2), of any shape.

The thesis sets its pipes' models side by side, which serves pipes in series. Here each is a
chain of cells, and chains meet in the mass balances of the nodes. So a network's model conserves
mass and is stable, whatever its loops.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from problems.gas.control.statespace import StateSpace
from problems.gas.kernels.records import Floats

_SUBSTEPS = 256
# These keep the equations regular for links in parallel, and for nodes without any pipe.
_LEAST_RESISTANCE, _LEAST_CAPACITY = 1e-8, 1e-6


class LumpedPipe(NamedTuple):
    """A pipe as `cells` cells, each with the flow (gain·before − after) / resistance."""

    start: int
    end: int
    cells: int
    resistance: float  # bar per kg/s
    gain: float
    capacity: float  # kg per bar, of the whole pipe
    downstream: float  # the share of a cell's capacity that lies at its end


class Coupling(NamedTuple):
    """Carries whatever flow keeps `end` at `gain` times `start`. A source has no start."""

    start: int | None
    end: int
    gain: float = 0.0
    resistance: float = 0.0  # bar that a resistor loses for each further kg/s


class ModelInput(NamedTuple):
    """An input: it raises the end of a coupling by `size` bar, or else draws 1 kg/s from a node."""

    place: int
    size: float | None = None


@dataclass(frozen=True)
class LinearNetwork:
    nodes: int
    chains: Sequence[LumpedPipe]
    couplings: Sequence[Coupling]

    @property
    def points(self) -> int:
        return self.nodes + sum(chain.cells - 1 for chain in self.chains)

    def sampled(self, period_s: float, model_inputs: Sequence[ModelInput]) -> StateSpace:
        """The outputs are the nodes' last pressures, and the couplings' last and mean flows."""
        points, couplings, inputs = self.points, len(self.couplings), len(model_inputs)
        # One implicit Euler step acts on the pressures, flows, inputs, their ramps and the means.
        solved = points + couplings
        now, ramp, mean = solved, solved + inputs, solved + 2 * inputs
        balance, capacity = self._balances()
        holding = np.diag(np.append(capacity * _SUBSTEPS / period_s, np.zeros(couplings)))
        pushes = np.zeros((solved, inputs))
        for column, (place, size) in enumerate(model_inputs):
            pushes[place if size is None else points + place, column] = size or -1.0
        step = np.eye(mean + couplings)
        step[now:ramp, ramp:mean] = np.eye(inputs) / _SUBSTEPS
        step[:solved, :mean] = np.linalg.solve(
            holding + balance, np.hstack([holding, pushes, pushes / _SUBSTEPS])
        )
        step[mean:] += step[points:solved] / _SUBSTEPS
        whole = np.linalg.matrix_power(step, _SUBSTEPS)
        by_input = np.hstack([whole[:, now:ramp] - whole[:, ramp:mean], whole[:, ramp:mean]])
        outputs = np.r_[: self.nodes, points:solved, mean : mean + couplings]
        return StateSpace(
            whole[:points, :points], by_input[:points], whole[outputs, :points], by_input[outputs]
        )

    def _balances(self) -> tuple[Floats, Floats]:
        """Return each point's outflow and each coupling's law as a matrix, and the capacities."""
        points, free = self.points, self.nodes
        balance = np.zeros((points + len(self.couplings),) * 2)
        capacity = np.full(points, _LEAST_CAPACITY)
        for chain in self.chains:
            along = [chain.start, *range(free, free + chain.cells - 1), chain.end]
            free += chain.cells - 1
            before, after = along[:-1], along[1:]
            for side, sign in (before, 1), (after, -1):
                balance[side, before] += sign * chain.gain / chain.resistance
                balance[side, after] -= sign / chain.resistance
            capacity[before] += (1 - chain.downstream) * chain.capacity / chain.cells
            capacity[after] += chain.downstream * chain.capacity / chain.cells
        for row, coupling in enumerate(self.couplings, points):
            balance[coupling.end, row], balance[row, coupling.end] = -1.0, 1.0
            balance[row, row] = _LEAST_RESISTANCE + coupling.resistance
            if coupling.start is not None:
                balance[coupling.start, row], balance[row, coupling.start] = 1.0, -coupling.gain
        return balance, capacity
