"""GasLib's networks (.net) and nominations (.scn), of Schmidt et al., Data 2(4):40, 2017.

A nomination gives flows and bounds, not an operating point. The reader supplies a plain one,
and says so in the case's notes.
"""

from collections import defaultdict
from functools import partial
from operator import mul
from pathlib import Path
from typing import Any, NamedTuple

from problems.core.errors import InputError, suggest
from problems.core.files.documents import validate
from problems.core.files.ignored import listed
from problems.gas.case import Case
from problems.gas.elements import MOST_BAR
from problems.gas.formats import gaslib_xml as xml
from problems.gas.formats.gaslib_xml import Item, tag_of
from problems.gas.formats.notes import Notes

_MOLAR_GAS_CONSTANT = 8314.462618
_GROUPS = ("information", "nodes", "connections")
_NOTES = {
    "compressorStation": "Compressor stations are bypassed until given a ratio or a discharge "
    "pressure. Only `nominate` reads their .cs file: power assumes an efficiency of 80%.",
    "controlValve": "Control valves are regulators, set to the highest pressure that they and "
    "their outlet node allow.",
    "valve": "Valves are open.",
    "pipe": "Flow is isothermal, friction follows the rough-pipe law, and Z = 1 - p/390.",
}

Table = dict[str, Any]


class Parts(NamedTuple):
    """The tables of a case and the items behind them, of which more may yet be read."""

    source: str
    data: Table
    places: list[Item]
    connections: list[Item]
    nominated: list[Item]
    stand_ins: list[str]
    """The notes on the operating point, which a search for settings replaces."""

    def case(self) -> Case:
        items, notes = self.places + self.connections + self.nominated, list(self.data["notes"])
        if unread := sorted({tag for item in items for tag in item.unread}):
            notes.append(f"Ignored: {', '.join(unread)}.")
        if unread := sorted({key for item in items for key in item.unread_attributes}):
            notes.append(f"Ignored attributes: {', '.join(unread)}.")
        return validate(Case, self.data | {"notes": notes}, self.source)


def read_gaslib(network: Path, scenario: Path) -> Case:
    return read_parts(network, scenario).case()


def read_parts(network: Path, scenario: Path) -> Parts:
    root = xml.read_root(network, "network")
    places, connections = (
        [Item(element, network) for group in root if tag_of(group) == tag for element in group]
        for tag in ("nodes", "connections")
    )
    tables = [_node(place) for place in places]
    nodes = {table["name"]: table for table in tables}
    notes = Notes(_NOTES[kind] for kind in _NOTES if any(c.kind == kind for c in connections))
    others = (tag for tag in map(tag_of, root) if tag not in _GROUPS)
    notes.warn(network, "Ignored beside the nodes and connections", others)
    unknown = (place.name for place in places if place.kind not in ("source", "sink", "innode"))
    notes.warn(network, "Nodes of an unknown kind are read as junctions", unknown)
    nominated = _read_nomination(scenario, nodes, notes)
    sources = [place for place in places if place.kind == "source"]
    if not sources:
        raise InputError(f"{network}: has no <source>, and so no gas. Add one.")
    _nominate_flows(scenario, nominated, sources, nodes, notes)
    gas = _mix(sources, nodes, notes)
    earlier = len(notes)
    _fix_pressure([nodes[source.name] for source in sources], sum(map(_flow, tables)), notes)
    stand_ins = [*notes[earlier:], *(_NOTES[kind] for kind in _NOTES if kind != "pipe")]
    idle = (
        place.name
        for place in places
        if place.kind in ("source", "sink")
        and nodes[place.name].keys().isdisjoint(("demand_m3_s", "pressure_bar"))
    )
    notes.warn(scenario, "No flow or power is nominated, so no gas enters or leaves at", idle)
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
    data = {"name": network.stem, "notes": notes, "gas": gas, "nodes": tables, **branches}
    return Parts(f"{network} with {scenario.name}", data, places, connections, nominated, stand_ins)


def _node(place: Item) -> Table:
    node: Table = {"name": place.name}
    node["min_bar"] = place.find("pressureMin", xml.BAR)
    node["max_bar"] = place.find("pressureMax", xml.BAR)
    for axis in {"x", "y"} & set(place.attributes):
        node[axis] = place.number(axis, place.attribute(axis))
    return node


def _flow(node: Table) -> float:
    return float(node.get("demand_m3_s", 0.0))


def _read_nomination(path: Path, nodes: dict[str, Table], notes: Notes) -> list[Item]:
    """Return the nodes of the first scenario, and tighten their limits by its pressure bounds."""
    root = xml.read_root(path, "boundaryValue")
    first = next((each for each in root if tag_of(each) == "scenario"), None)
    if first is None:
        raise InputError(f"{path}: has no <scenario>. Add one.")
    later = (each.get("id", tag_of(each)) for each in root if each is not first)
    notes.warn(path, "Only the first scenario is read, and not", later)
    items = [Item(element, path) for element in first if tag_of(element) in ("node", "innode")]
    if others := sorted({*map(tag_of, first)} - {"node", "innode"}):
        notes.append(f"Ignored in the scenario: {', '.join(others)}.")
    seen = set()
    for item in items:
        if item.name not in nodes:
            raise InputError(f"{item.place}: is not in the network. {suggest(item.name, nodes)}")
        if item.name in seen:
            raise InputError(f"{item.place}: is nominated twice. Remove one.")
        seen.add(item.name)
        item.unread_attributes.discard("type")
        node = nodes[item.name]
        for key, bound, tighter in (("min_bar", "lower", max), ("max_bar", "upper", min)):
            limits = [node[key], item.find("pressure", xml.BAR, bound)]
            node[key] = tighter((limit for limit in limits if limit is not None), default=None)
    return items


def _nominate_flows(
    path: Path, items: list[Item], sources: list[Item], nodes: dict[str, Table], notes: Notes
) -> None:
    """A power is of the source's own gas, and elsewhere of the mixture that the sources give."""
    own = {source.name: [source] for source in sources}
    inexact, crossed, doubled = [], [], []
    for item in sorted(items, key=lambda item: item.name not in own):
        if flows := item.bounds("flow", xml.FLOW):
            doubled += [item.name] * ("power" in item.unread)
        elif powers := item.bounds("power", xml.MEGAWATTS):
            mj_m3 = _mean(own.get(item.name, sources), nodes, "calorificValue", xml.CALORIFIC)
            flows = [power / mj_m3 for power in powers]
        else:
            continue
        role = item.attribute("type")
        if role not in ("entry", "exit"):
            raise InputError(f"{item.place}: its type is '{role}'. Write entry or exit.")
        sign = 1 if role == "exit" else -1
        nodes[item.name]["demand_m3_s"] = sum(flows) / len(flows) * sign
        inexact += [item.name] * (len(flows) == 1 or flows[0] != flows[1])
        crossed += [item.name] * (flows[0] > flows[-1])
    if inexact:
        notes.append(
            f"Flows lie midway between their bounds, or at the only one, at {listed(inexact)}."
        )
    notes.warn(path, "The lower bound of the flow is above the upper at", crossed)
    notes.warn(path, "A power is ignored beside a flow at", doubled)


def _mean(sources: list[Item], nodes: dict[str, Table], tag: str, units: xml.Units) -> float:
    """Return the sources' mean of a property of their gas, weighted by their flows."""
    values = [source.quantity(tag, units) for source in sources]
    for source, value in zip(sources, values, strict=True):
        if not 1e-6 <= value <= 1e6:
            raise InputError(f"{source.place}: {tag} must be from 1e-6 to 1e6, not {value:g}.")
    weights = [abs(_flow(nodes[source.name])) + 1e-12 for source in sources]
    return sum(map(mul, values, weights)) / sum(weights)


def _mix(sources: list[Item], nodes: dict[str, Table], notes: Notes) -> Table:
    """Return one gas for the whole network."""
    if len(sources) > 1:
        notes.append("The gas is one mixture: the mean of the sources, weighted by their flows.")
    mean = partial(_mean, sources, nodes)
    density = mean("normDensity", xml.DENSITY)
    return {
        "temperature_k": mean("gasTemperature", xml.KELVIN),
        "gas_constant": _MOLAR_GAS_CONSTANT / mean("molarMass", xml.MOLAR_MASS),
        "normal_density": density,
        "heating_value_mj_kg": mean("calorificValue", xml.CALORIFIC) / density,
        "compressibility": "linear",
        "friction_law": "rough",
    }


def _fix_pressure(entries: list[Table], shortfall_m3_s: float, notes: Notes) -> None:
    """Hold the entries whose bounds leave one pressure, or else the largest at its upper bound."""
    pinned = [each for each in entries if each["max_bar"] and each["min_bar"] == each["max_bar"]]
    held = [each for each in pinned if "demand_m3_s" not in each]
    for entry in held or [min(pinned or entries, key=_flow)]:
        flow = entry.pop("demand_m3_s", None)
        entry["pressure_bar"] = min(entry["max_bar"] or 70.0, MOST_BAR)
        why = "" if pinned else "A nomination fixes no pressure, and this is the largest entry. "
        notes.append(
            f"'{entry['name']}' is held at {entry['pressure_bar']:g} bar unless another pressure "
            f"is set. {why}".strip()
        )
        if flow is not None and abs(shortfall_m3_s) > 1e-3 * abs(flow) + 1e-6:
            notes.append(
                f"Entries and exits do not balance, so '{entry['name']}' supplies "
                f"{shortfall_m3_s - flow:z.4g} m³/s in place of its {-flow:z.4g}."
            )


def resistor_keys(item: Item, side: str = "") -> Table:
    """Return the losses of a resistor, or of the `side` In or Out of a station."""
    keys: Table = {}
    if drag := item.find(f"dragFactor{side}", xml.PLAIN):
        keys = {
            "loss_coefficient": drag,
            "diameter_m": item.quantity(f"diameter{side}", xml.METRES),
        }
    if loss := item.find(f"pressureLoss{side}", xml.BAR_DIFFERENCE):
        keys["loss_bar"] = loss
    return keys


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
    if item.kind == "resistor" and (losses := resistor_keys(item)):
        return "resistors", table | losses
    if item.kind == "controlValve":
        limits = (item.find("pressureOutMax", xml.BAR), nodes[end]["max_bar"], MOST_BAR)
        return "regulators", table | {"outlet_bar": min(limit for limit in limits if limit)}
    if item.kind == "compressorStation":
        return "compressors", table | {"when_off": "bypass"}
    if item.kind not in ("valve", "shortPipe", "resistor"):
        cure = suggest(item.kind, [*_NOTES, "resistor", "shortPipe"])
        raise InputError(f"{item.place}: is of an unknown kind. {cure}")
    return "valves" if item.kind == "valve" else "short_pipes", table
