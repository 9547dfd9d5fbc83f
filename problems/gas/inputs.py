"""The inputs of a running simulation, by the names and keys of the case file."""

from typing import NamedTuple

from problems.gas.case import Case
from problems.gas.elements import (
    LEAST_BAR,
    MOST_BAR,
    MOST_FLOW,
    MOST_RATIO,
    MOST_UNITS,
    Compressor,
    Regulator,
    Valve,
)
from problems.gas.kernels import records


class InputSlot(NamedTuple):
    """Where an input is in `Network.inputs`, its range, and the factor to the unit used there."""

    position: int
    least: float
    most: float
    whole: bool = False
    factor: float = 1.0


def input_slots(case: Case) -> dict[str, dict[str, InputSlot]]:
    """Return what may be set on each node and link."""
    slots: dict[str, dict[str, InputSlot]] = {}
    for index, node in enumerate(case.nodes):
        demand = InputSlot(index, -MOST_FLOW, MOST_FLOW)
        if node.pressure_bar is not None:
            slots[node.name] = {"pressure_bar": InputSlot(index, LEAST_BAR, MOST_BAR)}
        else:
            slots[node.name] = {"demand_kg_s": demand}
            if case.gas.normal_density:
                slots[node.name]["demand_m3_s"] = demand._replace(factor=case.gas.normal_density)
    names = case.branch_names[len(case.pipes) :]
    for index, (name, link) in enumerate(zip(names, case.links, strict=True)):
        first = len(case.nodes) + records.INPUTS_PER_LINK * index
        pressure = InputSlot(first + records.SETTING, LEAST_BAR, MOST_BAR)
        if isinstance(link, Compressor) and link.has_set_point:
            ratio = InputSlot(first + records.SETTING, 1, MOST_RATIO)
            slots[name] = {"ratio": ratio} if link.ratio else {"discharge_bar": pressure}
            slots[name]["units"] = InputSlot(first + records.AVAILABLE, 0, MOST_UNITS, whole=True)
            slots[name]["running"] = InputSlot(first + records.UNITS, 0, MOST_UNITS, whole=True)
        elif isinstance(link, Valve):
            slots[name] = {"open": InputSlot(first + records.AVAILABLE, 0, 1, whole=True)}
            if isinstance(link, Regulator):
                slots[name]["outlet_bar"] = pressure
    return slots
