"""A case and its nomination as ranges, prices and the modes that each link can be in."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from problems.gas.case import Case
from problems.gas.curves import first_value
from problems.gas.elements import (
    MOST_FLOW,
    MOST_RATIO,
    Branch,
    CheckValve,
    Compressor,
    Regulator,
    Valve,
)
from problems.gas.kernels import compressors
from problems.gas.kernels.records import Floats
from problems.gas.layout import branch_ends
from problems.gas.machine_data import MachineData, machine_data
from problems.gas.nomination.terms import BranchTerms, Nomination, require_fit

TONNES_AN_HOUR = 3.6
"""In a kilogram a second."""


class Mode(NamedTuple):
    """An `open` link passes gas both ways without loss, and a `forward` one only one way."""

    state: Literal["open", "forward", "closed", "active"]
    units: int = 0
    machine: str | None = None
    data: MachineData | None = None


@dataclass(frozen=True)
class Switch:
    """A valve, a regulator or a station, with its place among the branches."""

    name: str
    branch: int
    link: Branch
    terms: BranchTerms
    modes: tuple[Mode, ...]

    def margins(self, mode: Mode, inlet: float, outlet: float, flow: float) -> dict[str, float]:
        """Return how far an active link is within each limit, in bar or else in percent."""
        terms, found = self.terms, {}
        if terms.min_inlet_bar:
            found["min_inlet_bar"] = inlet - terms.min_inlet_bar
        if terms.max_outlet_bar is not None:
            found["max_outlet_bar"] = terms.max_outlet_bar - outlet
        if isinstance(self.link, Regulator):
            found["min_drop_bar"] = inlet - outlet - (terms.min_drop_bar or 0.0)
        if terms.max_drop_bar is not None:
            found["max_drop_bar"] = terms.max_drop_bar - inlet + outlet
        if isinstance(self.link, Compressor):
            found["max_ratio"] = (self.link.max_ratio or MOST_RATIO) * inlet - outlet
        if mode.machine and (machine := mode.data):
            unit_flow = flow * compressors.suction_volume(machine, inlet) / mode.units
            least_flow = machine.min_speed * machine.surge
            most_flow = machine.max_speed * machine.stonewall
            head = compressors.head_for_ratio(machine, inlet, outlet / inlet)
            least, most = compressors.head_limits(machine, unit_flow)
            full_head = compressors.head_at(machine, 0.0, machine.max_speed)
            found["least suction_bar"] = inlet - machine.min_suction
            found["greatest suction_bar"] = min(machine.max_suction, 1e3) - inlet
            found["least flow_percent"] = 100 * (unit_flow - least_flow) / most_flow
            found["greatest flow_percent"] = 100 * (1 - unit_flow / most_flow)
            found["least head_percent"] = 100 * (head - least) / full_head
            found["greatest head_percent"] = 100 * (most - head) / full_head
        return found


class Instance:
    """The supply of a node is negative where gas is delivered. Costs are for an hour."""

    def __init__(self, case: Case, nomination: Nomination) -> None:
        require_fit(case, nomination)
        self.case, self.nomination, self.ends = case, nomination, branch_ends(case)
        names, branches = case.branch_names, (*case.pipes, *case.links)
        terms = [nomination.branches.get(name) or BranchTerms() for name in names]
        self.flow_range = np.array([(each.min_kg_s, each.max_kg_s) for each in terms]).T
        self.switches = [
            Switch(names[index], index, link, terms[index], _modes(case, link, terms[index]))
            for index, link in enumerate(branches)
            if isinstance(link, Valve | Compressor)
        ]
        self.bar_range = np.array(
            [(node.min_bar or 0.0, node.max_bar or np.inf) for node in case.nodes]
        ).T
        self.nominated = -np.array([first_value(case.demand_kg_s(node)) for node in case.nodes])
        self.supply_range = np.tile(self.nominated, (2, 1))
        self.supply_price, self.cut_price = np.zeros((2, len(case.nodes)))
        self.held_bar = np.zeros(len(case.nodes))
        for index, node in enumerate(case.nodes):
            if supply := nomination.supplies.get(node.name):
                self.supply_range[:, index] = supply.min_kg_s, supply.max_kg_s
                self.supply_price[index] = TONNES_AN_HOUR * supply.price_per_t
            elif node.pressure_bar:
                self.held_bar[index] = first_value(node.pressure_bar)
                self.supply_range[:, index] = -MOST_FLOW, MOST_FLOW
            elif node.name in nomination.interruptible:
                self.supply_range[1, index] = 0.0
                self.cut_price[index] = TONNES_AN_HOUR * nomination.interruptible[node.name]

    def modes(self, choices: tuple[int, ...]) -> list[tuple[Switch, Mode]]:
        """Pair each switch with the mode that its choice picks."""
        return [(each, each.modes[at]) for each, at in zip(self.switches, choices, strict=True)]


class Point(NamedTuple):
    """An operating point, by node and by branch."""

    pressure_bar: Floats
    flow_kg_s: Floats
    supply_kg_s: Floats


def _modes(case: Case, link: Branch, terms: BranchTerms) -> tuple[Mode, ...]:
    """The first is the one that lets gas through most plainly."""
    if isinstance(link, Compressor):
        units: dict[str | None, int] = dict(terms.machines.items())
        if link.machine:
            units = {link.machine: int(first_value(link.units))} | units
        elif not units:
            units = {None: min(int(first_value(link.units)), 1)}
        active = [
            Mode("active", count, name, machine_data(case, link.model_copy(update=keys)))
            for name, most in units.items()
            for keys in [{"machine": name}]
            for count in range(most, 0, -1)
        ]
        off = {"forward": [Mode("forward")], "bypass": [Mode("open")], "closed": []}
        return (*off[link.when_off], *active, Mode("closed"))
    assert isinstance(link, Valve)
    passing = [Mode("forward" if isinstance(link, CheckValve) else "open")]
    if isinstance(link, Regulator):
        passing = [Mode("active"), *passing[: terms.bypass]]
    if terms.locked:
        return tuple(passing) if first_value(link.open) else (Mode("closed"),)
    return (*passing, Mode("closed"))
