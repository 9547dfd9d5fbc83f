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


class Control(NamedTuple):
    """Where an input is in `Network.inputs`, its range, and the factor to the unit used there."""

    position: int
    least: float
    most: float
    whole: bool = False
    factor: float = 1.0


def list_controls(case: Case) -> dict[str, dict[str, Control]]:
    """Return what may be set on each node and link."""
    controls: dict[str, dict[str, Control]] = {}
    for index, node in enumerate(case.nodes):
        demand = Control(index, -MOST_FLOW, MOST_FLOW)
        if node.pressure_bar is not None:
            controls[node.name] = {"pressure_bar": Control(index, LEAST_BAR, MOST_BAR)}
        else:
            controls[node.name] = {"demand_kg_s": demand}
            if case.gas.normal_density:
                controls[node.name]["demand_m3_s"] = demand._replace(factor=case.gas.normal_density)
    names = case.branch_names[len(case.pipes) :]
    for index, (name, link) in enumerate(zip(names, case.links, strict=True)):
        first = len(case.nodes) + records.INPUTS_PER_LINK * index
        pressure = Control(first + records.SETTING, LEAST_BAR, MOST_BAR)
        if isinstance(link, Compressor) and link.has_set_point:
            ratio = Control(first + records.SETTING, 1, MOST_RATIO)
            controls[name] = {"ratio": ratio} if link.ratio else {"discharge_bar": pressure}
            controls[name]["units"] = Control(first + records.AVAILABLE, 0, MOST_UNITS, whole=True)
            controls[name]["running"] = Control(first + records.UNITS, 0, MOST_UNITS, whole=True)
        elif isinstance(link, Valve):
            controls[name] = {"open": Control(first + records.AVAILABLE, 0, 1, whole=True)}
            if isinstance(link, Regulator):
                controls[name]["outlet_bar"] = pressure
    return controls
