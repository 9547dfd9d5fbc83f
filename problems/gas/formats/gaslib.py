"""GasLib's networks (.net) and nominations (.scn), of Schmidt et al., Data 2(4):40, 2017.

A nomination gives flows and bounds, not an operating point. The reader supplies a plain one,
and says so in the case's notes.
"""

from collections import defaultdict
from pathlib import Path
from typing import Any

from problems.core.errors import InputError, suggest
from problems.core.files.documents import validate
from problems.gas.case import Case
from problems.gas.elements import MOST_BAR
from problems.gas.formats import gaslib_xml as xml
from problems.gas.formats.gaslib_xml import Item

_MOLAR_GAS_CONSTANT = 8314.462618
_RESISTOR_LENGTH_M = 1.0
_NOTES = {
    "compressorStation": "Compressor stations are bypassed until given a ratio or a discharge "
    "pressure. Their .cs file is not read: power assumes an efficiency of 80%.",
    "controlValve": "Control valves are regulators, set to the highest pressure that they and "
    "their outlet node allow.",
    "valve": "Valves are open.",
    "resistor": "A resistor with a drag factor is a pipe of 1 m with the same loss. "
    "One with a fixed pressure loss is a short pipe, without that loss.",
    "pipe": "Flow is isothermal, friction follows the rough-pipe law, and Z = 1 - p/390.",
}

Table = dict[str, Any]


def read_gaslib(network: Path, scenario: Path) -> Case:
    groups = dict(xml.read_groups(network, "network"))
    places = [Item(element, network) for element in groups.get("nodes", [])]
    connections = [Item(element, network) for element in groups.get("connections", [])]
    tables = [_node(place) for place in places]
    nodes = {table["name"]: table for table in tables}
    notes = [_NOTES[kind] for kind in _NOTES if any(each.kind == kind for each in connections)]
    nominated = _nominate(scenario, nodes, notes)
    sources = [place for place in places if place.kind == "source"]
    if not sources:
        raise InputError(f"{network}: has no <source>, and so no gas. Add one.")
    gas = _mix(sources, nodes, notes)
    _fix_pressure(nodes[min(sources, key=lambda each: _flow(nodes[each.name])).name], notes)
    heights = {place.name: place.find("height", xml.METRES) or 0.0 for place in places}
    branches = defaultdict(list)
    for connection in connections:
        kind, table = _branch(connection, nodes, heights)
        branches[kind].append(table)
    if any(
        heights[each["from"]] != heights[each["to"]]
        for own in branches.values()
        for each in own
        if "rise_m" not in each
    ):
        notes.append("Differences in height count along pipes, and are ignored across the rest.")
    if unread := sorted({tag for item in places + connections + nominated for tag in item.unread}):
        notes.append(f"Ignored: {', '.join(unread)}.")
    data = {"name": network.stem, "notes": notes, "gas": gas, "nodes": tables, **branches}
    return validate(Case, data, f"{network} with {scenario.name}")


def _node(place: Item) -> Table:
    node: Table = {"name": place.name}
    node["min_bar"] = place.find("pressureMin", xml.BAR)
    node["max_bar"] = place.find("pressureMax", xml.BAR)
    for axis in {"x", "y"} & set(place.attributes):
        node[axis] = place.number(axis, place.attribute(axis))
    return node


def _flow(node: Table) -> float:
    return float(node.get("demand_m3_s", 0.0))


def _nominate(path: Path, nodes: dict[str, Table], notes: list[str]) -> list[Item]:
    """Give the nodes a scenario's flows, and tighten their limits by its bounds."""
    scenarios = [own for tag, own in xml.read_groups(path, "boundaryValue") if tag == "scenario"]
    if not scenarios:
        raise InputError(f"{path}: has no <scenario>. Add one.")
    if len(scenarios) > 1:
        notes.append(f"Only the first of {len(scenarios)} scenarios is read.")
    items = [Item(element, path) for element in scenarios[0] if element.tag.endswith("node")]
    tags = {element.tag.rpartition("}")[2] for element in scenarios[0]}
    if others := sorted(tags - {"node", "innode"}):
        notes.append(f"Ignored in the scenario: {', '.join(others)}.")
    ranges, seen = 0, set()
    for item in items:
        if item.name not in nodes:
            raise InputError(f"{item.place}: is not in the network. {suggest(item.name, nodes)}")
        if item.name in seen:
            raise InputError(f"{item.place}: is nominated twice. Remove one.")
        seen.add(item.name)
        node = nodes[item.name]
        for key, bound, tighter in (("min_bar", "lower", max), ("max_bar", "upper", min)):
            limits = [node[key], item.find("pressure", xml.BAR, bound)]
            node[key] = tighter((limit for limit in limits if limit is not None), default=None)
        bounds = [item.find("flow", xml.FLOW, bound) for bound in ("lower", "upper")]
        if flows := [flow for flow in bounds if flow is not None]:
            role = item.attribute("type")
            if role not in ("entry", "exit"):
                raise InputError(f"{item.place}: its type is '{role}'. Write entry or exit.")
            node["demand_m3_s"] = sum(flows) / len(flows) * (1 if role == "exit" else -1)
            ranges += bounds[0] != bounds[1]
    if ranges:
        notes.append(f"{ranges} flows are given as bounds, and are taken midway between them.")
    return items


def _mix(sources: list[Item], nodes: dict[str, Table], notes: list[str]) -> Table:
    """Return one gas for the whole network: the sources' mean, weighted by their flows."""
    weights = [abs(_flow(nodes[source.name])) + 1e-12 for source in sources]

    def mean(tag: str, units: xml.Units) -> float:
        values = [source.quantity(tag, units) for source in sources]
        for source, value in zip(sources, values, strict=True):
            if not 1e-6 <= value <= 1e6:
                raise InputError(f"{source.place}: {tag} must be from 1e-6 to 1e6, not {value:g}.")
        return sum(value * weight for value, weight in zip(values, weights, strict=True)) / sum(
            weights
        )

    if len(sources) > 1:
        notes.append("The gas is one mixture: the mean of the sources, weighted by their flows.")
    density = mean("normDensity", xml.DENSITY)
    return {
        "temperature_k": mean("gasTemperature", xml.KELVIN),
        "gas_constant": _MOLAR_GAS_CONSTANT / mean("molarMass", xml.MOLAR_MASS),
        "normal_density": density,
        "heating_value_mj_kg": mean("calorificValue", xml.CALORIFIC) / density,
        "compressibility": "linear",
        "friction_law": "rough",
    }


def _fix_pressure(entry: Table, notes: list[str]) -> None:
    entry.pop("demand_m3_s", None)
    entry["pressure_bar"] = min(entry["max_bar"] or 70.0, MOST_BAR)
    notes.append(
        f"A nomination fixes no pressure, so the reader holds the largest entry, "
        f"'{entry['name']}', at {entry['pressure_bar']:g} bar unless another pressure is set."
    )


def _branch(item: Item, nodes: dict[str, Table], heights: dict[str, float]) -> tuple[str, Table]:
    start, end = item.attribute("from"), item.attribute("to")
    for name in (start, end):
        if name not in nodes:
            raise InputError(f"{item.place}: there is no node '{name}'. {suggest(name, nodes)}")
    table: Table = {"name": item.name, "from": start, "to": end}
    if item.kind == "pipe":
        roughness = item.quantity("roughness", xml.METRES)
        table |= {"roughness_m": roughness} if roughness else {"friction_law": "smooth"}
        return "pipes", table | {
            "length_m": item.quantity("length", xml.METRES),
            "diameter_m": item.quantity("diameter", xml.METRES),
            "rise_m": heights[end] - heights[start],
        }
    if item.kind == "resistor" and (drag := item.find("dragFactor", xml.PLAIN)):
        diameter = item.quantity("diameter", xml.METRES)
        table |= {"length_m": _RESISTOR_LENGTH_M, "diameter_m": diameter}
        return "pipes", table | {"darcy_friction": drag * diameter / _RESISTOR_LENGTH_M}
    if item.kind == "controlValve":
        limits = (item.find("pressureOutMax", xml.BAR), nodes[end]["max_bar"], MOST_BAR)
        return "regulators", table | {"outlet_bar": min(limit for limit in limits if limit)}
    if item.kind == "compressorStation":
        return "compressors", table | {"when_off": "bypass"}
    if item.kind not in ("valve", "shortPipe", "resistor"):
        raise InputError(
            f"{item.place}: is of an unknown kind. {suggest(item.kind, [*_NOTES, 'shortPipe'])}"
        )
    return "valves" if item.kind == "valve" else "short_pipes", table
