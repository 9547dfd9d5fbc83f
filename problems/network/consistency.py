"""Faults between the parts of a network, which no single field shows."""

from collections.abc import Iterable, Iterator

from problems.core.errors import suggest
from problems.network.instance import FILLER, Network, Pipe

MAX_CELLS = 50_000_000
MAX_TOTAL_LENGTH = 1_000_000
_LAST_YEAR = 5000


def faults(network: Network) -> Iterator[str]:
    """Yield each fault with its place and cure. Later checks rely on the earlier ones."""
    for check in (_name_faults, _node_faults, _pipe_faults, _size_faults):
        yield from check(network)


def unused_settings(network: Network) -> Iterator[str]:
    """Yield what is valid but has no effect, each with its place and cure."""
    rules = network.interfaces
    priced = [(pair.first, pair.then) for pair in rules.pairs if pair.cost]
    for key, pairs in (("pairs", priced), ("forbidden", rules.forbidden)):
        for product in (first for first, then in pairs if first == then):
            yield (
                f"interfaces.{key}: '{product}' after '{product}' has no effect, because only "
                "different products make a contact. Remove it, or change one of them."
            )
    if network.volume_unit != "m3" and network.package_volume is None:
        yield "volume_unit: has no effect, because all is counted in packages. Add package_volume."


def _unknown(place: str, kind: str, names: Iterable[str], known: Iterable[str]) -> Iterator[str]:
    for name in names:
        if name not in known:
            yield f"{place}: unknown {kind} '{name}'. {suggest(name, known)}"


def _repeated(place: str, names: Iterable[object]) -> Iterator[str]:
    seen = set()
    for name in names:
        if name in seen:
            yield f"{place}: '{name}' is given twice. Remove or rename one."
        seen.add(name)


def _name_faults(network: Network) -> Iterator[str]:
    rules, contents = network.interfaces, (*network.products, FILLER)
    if FILLER in network.products:
        yield f"products: '{FILLER}' is always there and cannot be listed. Remove it."
    yield from _repeated("products", network.products)
    yield from _repeated("nodes", (node.name for node in network.nodes))
    yield from _repeated("interfaces.pairs", (f"{p.first}, {p.then}" for p in rules.pairs))
    for pair in rules.pairs:
        yield from _unknown("interfaces.pairs", "product", (pair.first, pair.then), contents)
    for sequence in rules.forbidden:
        yield from _unknown("interfaces.forbidden", "product", sequence, contents)


def _node_faults(network: Network) -> Iterator[str]:
    for number, node in enumerate(network.nodes, 1):
        place = f"nodes[{number}] ({node.name})"
        for key in ("capacity", "minimum", "holding_cost", "initial", "final"):
            if isinstance(table := getattr(node, key), dict):
                yield from _unknown(f"{place}.{key}", "product", table, network.products)
        for index, due in enumerate(node.due, 1):
            at = f"{place}.due[{index}]"
            yield from _unknown(at, "product", [due.product], network.products)
            if due.slot > network.last_slot:
                yield (
                    f"{at}: slot {due.slot} is after the last slot, {network.last_slot}. "
                    "Lengthen the horizon, or move the date."
                )


def _pipe_faults(network: Network) -> Iterator[str]:
    nodes = dict.fromkeys(node.name for node in network.nodes)
    for number, pipe in enumerate(network.pipes, 1):
        place = f"pipes[{number}]"
        yield from _unknown(place, "node", (pipe.source, pipe.target), nodes)
        if pipe.source == pipe.target:
            yield f"{place}: starts and ends at {pipe.source}. Change one end."
        if network.flow == "stoppable":
            yield from _stoppable_faults(place, pipe, (*network.products, FILLER))
            continue
        for key in ("fill", "pump_cost", "tariffs", "closed"):
            if getattr(pipe, key):
                yield f"{place}: '{key}' needs flow = \"stoppable\". Remove it, or change the flow."
    # A plan names a pipe by its ends, so two pipes cannot share them.
    if network.flow == "stoppable":
        ends = (" - ".join(sorted((pipe.source, pipe.target))) for pipe in network.pipes)
        yield from _repeated("pipes", ends)
    yield from _repeated("pipes", map(str, network.lanes))


def _stoppable_faults(place: str, pipe: Pipe, contents: tuple[str, ...]) -> Iterator[str]:
    if pipe.fill is not None and len(pipe.fill) != pipe.length:
        yield f"{place}.fill: lists {len(pipe.fill)} packages, but the pipe holds {pipe.length}."
    yield from _unknown(f"{place}.fill", "product", pipe.fill or (), contents)
    if isinstance(pipe.pump_cost, dict):
        yield from _unknown(f"{place}.pump_cost", "product", pipe.pump_cost, contents)
    tariffs = tuple((tariff.first_slot, tariff.last_slot) for tariff in pipe.tariffs)
    for key, windows in (("closed", pipe.closed), ("tariffs", tariffs)):
        for index, (first, last) in enumerate(windows, 1):
            if first > last:
                at = f"{place}.{key}[{index}]"
                yield f"{at}: the window from slot {first} to {last} ends before it starts."


def _size_faults(network: Network) -> Iterator[str]:
    if network.start_time and network.slot_hours is None:
        yield "start_time: gives no dates without the length of a slot. Add slot_hours."
    if network.start_time and network.start_time.year > _LAST_YEAR:
        yield f"start_time: is after the year {_LAST_YEAR}."
    if (length := sum(pipe.length for pipe in network.pipes)) > MAX_TOTAL_LENGTH:
        yield (
            f"pipes: hold {length:,} packages, above the limit of {MAX_TOTAL_LENGTH:,}. "
            "Use larger packages."
        )
    cells = (len(network.nodes) * len(network.products) + len(network.lanes)) * network.horizon
    if cells > MAX_CELLS:
        yield (
            f"(tanks + pipe directions) × slots is {cells:,}, above the limit of {MAX_CELLS:,}. "
            "Use larger packages and so fewer slots."
        )
