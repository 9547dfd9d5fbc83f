"""Scores settings by a steady solve of the simulator. Every reported cost comes from here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from problems.gas.case import Case
from problems.gas.nomination.instance import Instance
from problems.gas.state import State
from problems.gas.steady import solve_steady
from problems.gas.violations import TOLERANCE_BAR

TOLERANCE_KG_S = 1e-3
KG_S_PER_BAR = 0.1
"""A flow that is missed by this much weighs as much as a bar, so pressures give way first."""


class BrokenLimit(NamedTuple):
    """A limit of a node or a branch, and by how much it is missed."""

    place: str
    limit: str
    by: float
    unit: str

    @property
    def weight(self) -> float:
        return self.by / KG_S_PER_BAR if self.unit == "kg/s" else self.by

    def __str__(self) -> str:
        return f"'{self.place}' misses its {self.limit} by {self.by:.4g} {self.unit}"


@dataclass(frozen=True)
class Checked:
    """A case with all its settings made, its steady state, and its costs for an hour.

    Attributes:
        case: The case, which `steady` and `simulate` take as it is.
        choices: The mode of each valve, regulator and station, as a place in its list of modes.
        state: The simulator's steady state.
        terms: The costs of compression, supply and interruption.
        broken: The limits that it misses, the worst first.
    """

    case: Case
    choices: tuple[int, ...]
    state: State
    terms: dict[str, float]
    broken: list[BrokenLimit]

    @property
    def cost(self) -> float:
        return sum(self.terms.values())

    @property
    def violation(self) -> float:
        return sum(each.weight for each in self.broken)


def check(instance: Instance, choices: tuple[int, ...], case: Case) -> Checked:
    """Raise a NetworkError if the settings have no steady state."""
    state = solve_steady(case)
    cut = (state.supply_kg_s - instance.nominated).clip(0)
    terms = {
        "compression": instance.nomination.price_per_mwh * float(state.power_mw.sum()),
        "supply": float(instance.supply_price @ state.supply_kg_s),
        "interruption": float(instance.cut_price @ cut),
    }
    broken = [
        each
        for each in _limits(instance, choices, case, state)
        if each.by > (TOLERANCE_KG_S if each.unit == "kg/s" else TOLERANCE_BAR)
    ]
    return Checked(case, choices, state, terms, sorted(broken, key=lambda each: -each.weight))


def _limits(
    instance: Instance, choices: tuple[int, ...], case: Case, state: State
) -> Iterator[BrokenLimit]:
    # A bypassed regulator is a valve in `case`, so the order of branches may differ.
    by_name = dict(zip(case.branch_names, state.inflow_kg_s.tolist(), strict=True))
    nodes, branches = instance.case.node_names, instance.case.branch_names
    flows, flow_range = np.array([by_name[name] for name in branches]), instance.flow_range.copy()
    for switch, mode in instance.modes(choices):
        if mode.state == "closed":
            flow_range[:, switch.branch] = 0.0
        elif mode.state == "active":
            inlet, outlet = state.pressure_bar[instance.ends[switch.branch]].tolist()
            for key, margin in switch.margins(mode, inlet, outlet, by_name[switch.name]).items():
                unit = "percent" if key.endswith("percent") else "bar"
                yield BrokenLimit(switch.name, key.removesuffix("_percent"), -margin, unit)
    for names, values, (least, most), limits, unit in (
        (nodes, state.pressure_bar, instance.bar_range, ("min_bar", "max_bar"), "bar"),
        (nodes, state.supply_kg_s, instance.supply_range, ("nominated flow",) * 2, "kg/s"),
        (branches, flows, flow_range, ("min_kg_s", "max_kg_s"), "kg/s"),
    ):
        for limit, missed in zip(limits, (least - values, values - most), strict=True):
            for index in np.flatnonzero(missed > 0):
                yield BrokenLimit(names[index], limit, float(missed[index]), unit)
