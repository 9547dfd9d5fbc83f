"""Turns an operating point into the settings that make the simulator find it."""

import math
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from problems.core.files.documents import validate
from problems.gas.case import BRANCH_KINDS, Case
from problems.gas.elements import LEAST_BAR, MOST_BAR, MOST_RATIO, Compressor, Regulator
from problems.gas.kernels.links import RESISTANCE
from problems.gas.kernels.records import Floats, Integers
from problems.gas.nomination.instance import Instance, Mode, Point

_STATION_KEYS = ("ratio", "discharge_bar", "machine", "units", "running", "limit_speed")


def without_idle(instance: Instance, choices: tuple[int, ...], point: Point) -> tuple[int, ...]:
    """Close the active links that carry nothing, as they would leave a pressure undecided."""
    return tuple(
        len(switch.modes) - 1
        if mode.state == "active"
        and switch.modes[-1].state == "closed"
        and point.flow_kg_s[switch.branch] < 1e-7
        else choice
        for choice, (switch, mode) in zip(choices, instance.modes(choices), strict=True)
    )


def with_settings(instance: Instance, choices: tuple[int, ...], point: Point) -> Case:
    """Return the case at rest at a point. Every curve gives way to one number."""
    case, potentials = instance.case, point.pressure_bar**2 + _offsets(instance, choices, point)
    bars = np.sqrt(potentials.clip(LEAST_BAR**2, MOST_BAR**2))
    data = case.model_dump(exclude_none=True)
    held = _held_nodes(instance, choices, point)
    for index, node in enumerate(data["nodes"]):
        for key in ("pressure_bar", "demand_kg_s", "demand_m3_s"):
            node.pop(key, None)
        if index in held:
            node["pressure_bar"] = float(instance.held_bar[index] or bars[index])
        elif abs(supply := float(point.supply_kg_s[index])) > 1e-9:
            node["demand_kg_s"] = -supply
    tables = [table for kind in BRANCH_KINDS for table in data[kind]]
    for table, name in zip(tables, case.branch_names, strict=True):
        table["name"] = name
    for switch, mode in instance.modes(choices):
        table = tables[switch.branch]
        inlet, outlet = bars[instance.ends[switch.branch]].tolist()
        outlet = min(math.sqrt(outlet**2 + RESISTANCE * point.flow_kg_s[switch.branch]), MOST_BAR)
        if isinstance(switch.link, Compressor):
            _set_station(table, mode, outlet / inlet)
            continue
        table["open"] = mode.state != "closed"
        if isinstance(switch.link, Regulator):
            table["outlet_bar"] = outlet
            if mode.state == "open":
                del table["outlet_bar"]
                data["regulators"] = [each for each in data["regulators"] if each is not table]
                data["valves"] = [*data["valves"], table]
    used = {table.get("machine") for table in data["compressors"]}
    data["machines"] = [machine for machine in data["machines"] if machine["name"] in used]
    return validate(Case, data, case.name, context=case.unused_keys())


def _offsets(instance: Instance, choices: tuple[int, ...], point: Point) -> Floats:
    """Return the minute potentials that the simulator's lossless links need for these flows.

    They decide how set points share a flow if no pipe lies between them.
    """
    first, shorts = len(instance.case.pipes), len(instance.case.short_pipes)
    passing = [
        own.branch for own, mode in instance.modes(choices) if mode.state in ("open", "forward")
    ]
    lossless = np.array([*range(first, first + shorts), *passing], np.int64)
    places = np.repeat(np.arange(len(lossless)), 2), instance.ends[lossless].ravel()
    shape = len(lossless), len(point.pressure_bar)
    drops = coo_array((np.tile([1.0, -1.0], len(lossless)), places), shape=shape).tocsr()
    return np.asarray(
        RESISTANCE * lsqr(drops, point.flow_kg_s[lossless], atol=1e-12, btol=1e-12)[0]
    )


def _set_station(table: dict[str, Any], mode: Mode, ratio: float) -> None:
    for key in _STATION_KEYS:
        table.pop(key, None)
    if mode.machine:
        del table["efficiency"]
        table |= {"machine": mode.machine, "units": mode.units, "running": mode.units}
    if mode.state == "active":
        table["ratio"] = min(max(ratio, 1.0), table.get("max_ratio", MOST_RATIO))
    elif mode.state == "forward":
        table["ratio"] = 1.0
    else:
        del table["efficiency"]
        table.pop("max_ratio", None)
        table["when_off"] = "bypass" if mode.state == "open" else "closed"


def _held_nodes(instance: Instance, choices: tuple[int, ...], point: Point) -> set[int]:
    """Return the case's own fixed pressures, and the largest supply of each part that needs one.

    A regulator fixes the pressure beyond it. Any other link that passes gas ties its two ends.
    """
    onward, back = np.ones((2, len(instance.ends)), bool)
    for switch, mode in instance.modes(choices):
        onward[switch.branch] = mode.state != "closed"
        regulates = mode.state == "active" and isinstance(switch.link, Regulator)
        back[switch.branch] = onward[switch.branch] and not regulates
    tails, heads = np.vstack([instance.ends[onward], instance.ends[back, ::-1]]).T
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(instance.held_bar),) * 2)
    parts: Integers = connected_components(graph, connection="strong")[1]
    held = set(np.flatnonzero(instance.held_bar).tolist())
    settled = {*parts[list(held)], *parts[heads[parts[tails] != parts[heads]]]}
    for part in set(parts) - settled:
        members = np.flatnonzero(parts == part)
        held.add(int(members[point.supply_kg_s[members].argmax()]))
    return held
