"""Identifies one pipe (6.5.1): its outlet pressure from its inlet pressure and its outflow."""

import math
from dataclasses import dataclass

import numpy as np

from problems.gas.case import Case
from problems.gas.control.linear_network import Coupling, LinearNetwork, LumpedPipe, ModelInput
from problems.gas.control.settings import Excitation
from problems.gas.control.signals import excite
from problems.gas.control.statespace import StateSpace, fit_percent
from problems.gas.elements import Node
from problems.gas.kernels.records import Floats, Network
from problems.gas.simulation import Simulation
from problems.gas.state import NetworkError
from problems.gas.steady import capacity

_PRESSURE_SWING, _FLOW_SWING = 0.02, 0.1
_SLOWEST_M_S = 2.0
_AMPLITUDE_RETRIES = 5


@dataclass(frozen=True)
class PipeModel:
    """A fitted chain, and beside it the thesis's first-order model. Fits are on fresh data."""

    name: str
    chain: LumpedPipe
    inlet_bar: float
    flow_kg_s: float
    fit_percent: float
    error_bar: float
    first_order: tuple[float, float, float]
    """The factors of the outlet pressure, the inlet pressure and the flow in kg/s (6.18)."""
    first_order_fit_percent: float


def identify_pipe(
    case: Case, steady: Network, index: int, period_s: float, excitation: Excitation
) -> PipeModel:
    """Excite a pipe alone about its steady state, with its inlet where the gas enters."""
    from scipy.optimize import least_squares

    experiment = _PipeExperiment(case, steady, index, period_s)
    rng = np.random.default_rng([excitation.seed, index])
    signals, measured = experiment.record(excite(excitation, 2, rng))
    guess = experiment.guess(excitation.order)

    def errors(shifts: Floats) -> Floats:
        modelled = _alone(_shifted(guess, shifts), period_s).respond(signals)
        # The last terms hold a parameter near its guess where the data say nothing of it.
        return np.append((modelled - measured) / measured.std(axis=0), 0.02 * shifts)

    reach = np.array([3.0, 0.5, 1.0, 0.5])
    shifts = least_squares(errors, np.zeros(4), bounds=(-reach, reach), ftol=1e-4, max_nfev=30).x
    chain, first_order = _shifted(guess, shifts), _first_order(signals, measured[:, 0])
    signals, measured = experiment.record(excite(excitation, 2, rng))
    outlet, modelled = measured[:, 0], _alone(chain, period_s).respond(signals)[:, 0]
    factors = first_order.a[0, 0], *(2 * first_order.b[0, :2])
    return PipeModel(
        name=case.branch_names[index],
        chain=chain,
        inlet_bar=experiment.inlet,
        flow_kg_s=experiment.flow,
        fit_percent=float(fit_percent(outlet, modelled)),
        error_bar=float(np.abs(outlet - modelled).max()),
        first_order=(float(factors[0]), float(factors[1]), float(factors[2])),
        first_order_fit_percent=float(fit_percent(outlet, first_order.respond(signals)[:, 0])),
    )


class _PipeExperiment:
    """A pipe between a source and a load of its own."""

    def __init__(self, case: Case, steady: Network, index: int, period_s: float) -> None:
        record, flow = steady.pipes[index], float(steady.cells["flow"][index])
        self.ends = [int(record["start"]), int(record["end"])][:: 1 if flow >= 0 else -1]
        self.inlet, self.outlet = steady.points["pressure"][self.ends].tolist()
        self.flow, self.period_s = abs(flow), period_s
        self.capacity = float(capacity(record))
        self.drag = float(steady.cells["resistance"][index])
        # A pipe at rest has no friction to measure, so some gas is always made to move.
        slowest = _SLOWEST_M_S * self.capacity * self.inlet / record["length"]
        self.swings = np.array(
            [_PRESSURE_SWING * self.inlet, _FLOW_SWING * max(self.flow, slowest)]
        )
        pipe = case.pipes[index]
        turned = {"start": "in", "end": "out", "rise_m": pipe.rise_m * (1 if flow >= 0 else -1)}
        # The pipe was checked with its case, whose warnings need not be repeated.
        self.case = Case.model_construct(
            name=case.name,
            gas=case.gas,
            output_step_s=period_s,
            floor_bar=0.1,
            nodes=(
                Node(name="in", pressure_bar=self.inlet),
                Node(name="out", demand_kg_s=self.flow),
            ),
            pipes=(pipe.model_copy(update=turned | {"name": None}),),
        )

    def guess(self, cells: int) -> LumpedPipe:
        resistance = self.drag * max(self.flow, self.swings[1]) / self.outlet / cells
        gain = (self.inlet / self.outlet) ** (1 / cells)
        return LumpedPipe(self.ends[0], self.ends[1], cells, resistance, gain, self.capacity, 0.5)

    def record(self, signals: Floats) -> tuple[Floats, Floats]:
        """Return the inputs, and the outlet pressure and mean inflow of each period."""
        for _ in range(_AMPLITUDE_RETRIES):
            try:
                return self._record(signals * self.swings)
            except NetworkError:
                self.swings /= 3
        return self._record(signals * self.swings)

    def _record(self, signals: Floats) -> tuple[Floats, Floats]:
        simulation, times = Simulation(self.case), self.period_s * np.arange(len(signals))
        simulation.set("in", pressure_bar=np.column_stack([times, self.inlet + signals[:, 0]]))
        simulation.set("out", demand_kg_s=np.column_stack([times, self.flow + signals[:, 1]]))
        states = [simulation.state, *(simulation.advance(self.period_s) for _ in times[1:])]
        outlet = np.array([state.pressure_bar[1] for state in states])
        packing = np.diff([state.line_pack_kg for state in states]) / self.period_s
        inflow = packing + (signals[:-1, 1] + signals[1:, 1]) / 2
        return signals, np.column_stack([outlet[1:] - outlet[0], inflow])


def _shifted(chain: LumpedPipe, shifts: Floats) -> LumpedPipe:
    resistance, gain, holding, downstream = shifts.tolist()
    return chain._replace(
        resistance=chain.resistance * math.exp(resistance),
        gain=chain.gain * math.exp(gain / chain.cells),
        capacity=chain.capacity * math.exp(holding),
        downstream=chain.downstream + downstream,
    )


def _alone(chain: LumpedPipe, period_s: float) -> StateSpace:
    network = LinearNetwork(2, [chain._replace(start=0, end=1)], [Coupling(None, 0)])
    model = network.sampled(period_s, [ModelInput(0, 1.0), ModelInput(1)])
    outlet_and_mean_inflow = [1, 3]
    return model._replace(c=model.c[outlet_and_mean_inflow], d=model.d[outlet_and_mean_inflow])


def _first_order(signals: Floats, outlet: Floats) -> StateSpace:
    """Fit 6.14 by least squares, with the inputs at their means over the period."""
    causes = np.column_stack([np.append(0.0, outlet[:-1]), (signals[:-1] + signals[1:]) / 2])
    factors = np.linalg.lstsq(causes, outlet)[0][None]
    own, driven = factors[:, :1].clip(-1, 1), np.tile(factors[:, 1:] / 2, 2)
    return StateSpace(own, driven, own, driven)
