"""A GasLib network with all that a search for settings needs: its limits and its machines."""

import warnings
from pathlib import Path
from typing import Any

from problems.core.errors import InputError, suggest
from problems.gas.case import Case
from problems.gas.curves import first_value
from problems.gas.elements import MOST_FLOW
from problems.gas.formats import gaslib_xml as xml
from problems.gas.formats.gaslib import Table, read_parts, resistor_keys
from problems.gas.formats.gaslib_stations import Stations, read_stations
from problems.gas.formats.gaslib_xml import Item
from problems.gas.formats.notes import Notes

# Nominations are rounded, so their largest entry may make up this share of its flow.
_ROUNDING = 1e-3


def read_gaslib_nomination(
    network: Path, scenario: Path, stations: Path | None
) -> tuple[Case, dict[str, Any]]:
    """Return a case, and its `[nomination]` table."""
    parts = read_parts(network, scenario)
    data, density = parts.data, parts.data["gas"]["normal_density"]
    notes = data["notes"] = Notes(note for note in data["notes"] if note not in parts.stand_ins)
    nodes = {node["name"]: node for node in data["nodes"]}
    branches = {item.name: _limits(item, nodes, density) for item in parts.connections}
    known = read_stations(stations, notes) if stations else Stations([], {})
    compressors = {table["name"]: table for table in data.get("compressors", ())}
    for name in known.units.keys() - compressors:
        raise InputError(
            f"{stations}: the network has no station '{name}'. {suggest(name, compressors)}"
        )
    for item in parts.connections:
        if item.kind == "compressorStation":
            table, terms = compressors[item.name], branches[item.name]
            terms["machines"] = known.units.get(item.name, {})
            if item.name in known.units and not terms["machines"]:
                table["units"] = 0
            _add_station_losses(item, table, data, branches)
    if compressors.keys() - known.units:
        notes.append("A station that no .cs file describes has no envelope, and is 80% efficient.")
    data["machines"] = [machine.model_dump(exclude_none=True) for machine in known.machines]
    supplies = _supplies(parts.places, parts.nominated, nodes, density)
    # The stations have no set points yet, so their machines would be reported as unused.
    with warnings.catch_warnings(action="ignore"):
        return parts.case(), {"supplies": supplies, "branches": branches}


def _has_bypass(item: Item) -> bool:
    if "internalBypassRequired" not in item.attributes:
        return True
    return item.attribute("internalBypassRequired") not in ("0", "false")


def _flow_range(item: Item, density: float) -> Table:
    flows = {"min_kg_s": item.find("flowMin", xml.FLOW), "max_kg_s": item.find("flowMax", xml.FLOW)}
    return {
        key: min(max(flow * density, -MOST_FLOW), MOST_FLOW)
        for key, flow in flows.items()
        if flow is not None
    }


def _limits(item: Item, nodes: dict[str, Table], density: float) -> Table:
    terms = _flow_range(item, density)
    if item.kind == "pipe" and (most := item.find("pressureMax", xml.BAR)):
        for node in (nodes[item.attribute(end)] for end in ("from", "to")):
            node["max_bar"] = min(node["max_bar"] or most, most)
    if item.kind in ("controlValve", "compressorStation"):
        terms["min_inlet_bar"] = item.find("pressureInMin", xml.BAR)
        terms["max_outlet_bar"] = item.find("pressureOutMax", xml.BAR)
    if item.kind == "controlValve":
        tags = ("pressureLossIn", "pressureLossOut", "pressureDifferentialMin")
        inlet, outlet, least = (item.find(tag, xml.BAR_DIFFERENCE) or 0.0 for tag in tags)
        most = item.find("pressureDifferentialMax", xml.BAR_DIFFERENCE)
        terms["min_drop_bar"], terms["bypass"] = inlet + outlet + least, _has_bypass(item)
        terms["max_drop_bar"] = None if most is None else inlet + outlet + most
    return terms


def _add_station_losses(item: Item, table: Table, data: Table, branches: dict[str, Table]) -> None:
    """Put resistors before and after a station, and a valve round all three for its bypass."""
    outer, has_losses = {end: table[end] for end in ("from", "to")}, False
    for side, end, other in (("In", "from", "to"), ("Out", "to", "from")):
        if losses := resistor_keys(item, side):
            inner, name = f"{item.name} {side.lower()}", f"{item.name} loss {side.lower()}"
            beside = next(node for node in data["nodes"] if node["name"] == outer[end])
            data["nodes"].append(
                {"name": inner} | {key: beside[key] for key in "xy" if key in beside}
            )
            resistor = {"name": name, end: outer[end], other: inner}
            data.setdefault("resistors", []).append(resistor | losses)
            table[end], branches[name], has_losses = inner, {"min_kg_s": 0.0}, True
    table["when_off"] = "bypass" if _has_bypass(item) and not has_losses else "closed"
    if _has_bypass(item) and has_losses:
        data.setdefault("valves", []).append({"name": f"{item.name} bypass"} | outer)
        own = branches[item.name].items()
        branches[f"{item.name} bypass"] = {key: flow for key, flow in own if key.endswith("kg_s")}


def _supplies(
    places: list[Item], nominated: list[Item], nodes: dict[str, Table], density: float
) -> dict[str, Table]:
    """Free the pressure that the plain reader holds, and each entry's flow within its bounds."""
    bounds = {item.name: item.bounds("flow", xml.FLOW) for item in nominated}
    balance = sum(node.get("demand_m3_s", 0.0) for node in nodes.values())
    supplies = {}
    for source in (place for place in places if place.kind == "source"):
        node, flows = nodes[source.name], bounds.get(source.name)
        own = _flow_range(source, density)
        if "pressure_bar" in node and not flows:
            supplies[source.name] = own
        elif flows and first_value(node.get("demand_m3_s", 0.0)) <= 0:
            if "pressure_bar" in node and abs(balance - flows[0]) <= _ROUNDING * flows[0]:
                flows = [*flows, balance]
            supplies[source.name] = {
                "min_kg_s": min(flows) * density,
                "max_kg_s": max(flows) * density,
            }
    return supplies
