"""A network's model from the models of its pipes, and its test on the whole network (6.5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from problems.core.errors import InputError
from problems.gas.case import Case, loads, stations
from problems.gas.control.inputs import at_ratios
from problems.gas.control.linear_network import Coupling, LinearNetwork, ModelInput
from problems.gas.control.pipe_models import PipeModel, identify_pipe
from problems.gas.control.settings import Excitation
from problems.gas.control.signals import excite
from problems.gas.control.statespace import StateSpace, fit_percent
from problems.gas.kernels import records
from problems.gas.kernels.records import Floats, Network
from problems.gas.simulation import Simulation, network_of, slot_of, with_inputs_held
from problems.gas.state import NetworkError
from problems.gas.steady import settled

MOST_POINTS = 2000
_SWINGS = {"pressure_bar": 0.01, "ratio": 0.01, "demand_kg_s": 0.05}
_AMPLITUDE_RETRIES = 4

Input = tuple[str, str]
"""A node or a station, and its key in the case file."""


@dataclass(frozen=True)
class NetworkModel:
    """Linear about the steady state of time 0, with the stations at their ratios of that time."""

    case: Case
    period_s: float
    pipes: Sequence[PipeModel]
    network: LinearNetwork
    pressure_bar: Floats
    couplings: dict[str, int]
    """The coupling of each source and each open link, by its name."""

    def sampled(self, inputs: Sequence[Input]) -> StateSpace:
        model_inputs = []
        for name, key in inputs:
            if key == "demand_kg_s":
                model_inputs.append(ModelInput(self.case.node_names.index(name)))
            else:
                start = self.network.couplings[self.couplings[name]].start
                size = 1.0 if start is None else float(self.pressure_bar[start])
                model_inputs.append(ModelInput(self.couplings[name], size))
        return self.network.sampled(self.period_s, model_inputs)

    def inputs(self) -> list[Input]:
        """Return every source, station and demand."""
        case = self.case
        return [
            *((node.name, "pressure_bar") for node in case.nodes if node.pressure_bar),
            *((name, "ratio") for name in stations(case)),
            *((name, "demand_kg_s") for name in loads(case)),
        ]


@dataclass(frozen=True)
class Validation:
    """The nodes' pressures in a run of the whole network, of which no fit has seen anything."""

    times_s: Floats
    simulated: Floats
    modelled: Floats

    @property
    def fit_percent(self) -> Floats:
        return fit_percent(self.simulated, self.modelled)

    @property
    def error_bar(self) -> Floats:
        return np.asarray(np.abs(self.simulated - self.modelled).max(axis=0))


def identify(case: Case, period_s: float, excitation: Excitation) -> NetworkModel:
    """Fit every pipe and assemble them. A NetworkError says that there is no steady state."""
    points = len(case.nodes) + len(case.links) + (excitation.order - 1) * len(case.pipes)
    if not case.pipes:
        raise InputError(f"{case.name}: has no pipe to model. Add [[pipes]].")
    if points > MOST_POINTS:
        raise InputError(
            f"{case.name}: its model would have {points:,} unknowns, and the limit is "
            f"{MOST_POINTS:,}. Lower the order, or model a part of the network."
        )
    case = at_ratios(case)
    steady = settled(case)
    pipes = [
        identify_pipe(case, steady, index, period_s, excitation) for index in range(len(case.pipes))
    ]
    couplings = _couplings(case, steady)
    network = LinearNetwork(
        len(case.nodes), [pipe.chain for pipe in pipes], list(couplings.values())
    )
    numbers = {name: number for number, name in enumerate(couplings)}
    return NetworkModel(case, period_s, pipes, network, steady.points["pressure"].copy(), numbers)


def _couplings(case: Case, steady: Network) -> dict[str, Coupling]:
    couplings = {
        node.name: Coupling(None, at) for at, node in enumerate(case.nodes) if node.pressure_bar
    }
    names = case.branch_names[len(case.pipes) :]
    for name, given, link in zip(names, case.links, steady.links, strict=True):
        if link["drag"] or link["loss"]:
            ends = int(link["start"]), int(link["end"])
            by_start, by_end = (
                2 * steady.points["pressure"][list(ends)] * link[["by_start", "by_end"]].item()
            )
            couplings[name] = Coupling(*ends, by_start / by_end, 1 / by_end)
        elif link["regime"] != records.SHUT or getattr(given, "has_set_point", False):
            holds = link["regime"] == records.HOLDING
            gain = 0.0 if holds else getattr(given, "ratio", None) or 1.0
            couplings[name] = Coupling(int(link["start"]), int(link["end"]), gain)
    return couplings


def validate_model(model: NetworkModel, excitation: Excitation) -> Validation:
    """Excite all inputs at once, and less if the network cannot carry that."""
    rng = np.random.default_rng([excitation.seed, len(model.pipes)])
    signals = excite(excitation, len(model.inputs()), rng)
    for _ in range(_AMPLITUDE_RETRIES):
        try:
            return _compare(model, signals)
        except NetworkError:
            signals = signals / 3
    return _compare(model, signals)


def _compare(model: NetworkModel, signals: Floats) -> Validation:
    simulation, inputs = with_inputs_held(Simulation(model.case)), model.inputs()
    times, first = model.period_s * np.arange(len(signals)), network_of(simulation).inputs.copy()
    changes = np.zeros_like(signals)
    for column, (name, key) in enumerate(inputs):
        slot = slot_of(simulation, name, key)
        value = first[slot.position]
        swing = min(_SWINGS[key] * abs(value), value - slot.least, slot.most - value)
        changes[:, column] = swing * signals[:, column]
        curve = (value + changes[:, column]).clip(slot.least, slot.most)
        simulation.set(name, **{key: np.column_stack([times, curve])})
    simulated = np.array([simulation.advance(model.period_s).pressure_bar for _ in times[1:]])
    modelled = model.sampled(inputs).respond(changes)[:, : len(model.case.nodes)]
    return Validation(times[1:].astype(float), simulated, model.pressure_bar + modelled)
