"""Data that is valid, but is probably not meant."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from problems.core.errors import suggest
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.reach import Reach, open_demand
from problems.pipeline_system.schedule import HOUR_TOLERANCE, VOLUME_TOLERANCE

MOST_SHOWN = 10


def _lone_nodes(system: System) -> Iterator[str]:
    ends = Counter(end for pipe in system.pipes for end in (pipe.source, pipe.target))
    lone = [node for node in system.nodes if node not in ends]
    for number, node in enumerate(lone):
        hint = suggest(node, ends) if number < MOST_SHOWN else ""
        yield f"{node}: has a tank, but no pipe starts or ends there. {hint}"


def _stuck_pipes(system: System) -> Iterator[str]:
    moves, outlets = {(pipe.name, inlet) for pipe, inlet in Reach(system).moves()}, _outlets(system)
    for pipe in system.pipes:
        causes = [
            _blockage(system, pipe, inlet, outlets[pipe.other_end(inlet)])
            if (pipe.name, inlet) in moves
            else f"{inlet} can get no product that may follow its contents"
            for inlet in pipe.inlets
        ]
        if all(causes):
            yield f"Pipe {pipe.name} can never move: {'; and '.join(causes)}."


def _outlets(system: System) -> dict[str, list[Pipe]]:
    """Return the pipes that may take from each node."""
    outlets = defaultdict(list)
    for pipe in system.pipes:
        for inlet in pipe.inlets:
            outlets[inlet].append(pipe)
    return outlets


def _blockage(system: System, pipe: Pipe, inlet: str, outlets: list[Pipe]) -> str:
    """Say why the product at the far end cannot leave the pipe, if it cannot."""
    node = pipe.other_end(inlet)
    product = pipe.fill[len(pipe.fill) - 1 if inlet == pipe.source else 0].product
    if (node, product) in system.tank_by_key:
        return ""
    start = f"{node} has no tank for the {product} at its end, and"
    if not (onward := [each for each in outlets if each is not pipe]):
        return f"{start} no pipe to pass it on. Add one of them"
    if (most := sum(each.max_rate for each in onward)) < pipe.min_rate:
        return f"{start} can pass on only {most:g} m³/h, below its min_rate. Change the rates"
    inflow = sum(each.max_rate for each in _inlets_to(system, node))
    if all(each.min_rate > inflow - each.max_rate * each.reversible for each in onward):
        return f"{start} no pipe from there can run as slowly as it arrives. Change the rates"
    return ""


def _inlets_to(system: System, node: str) -> list[Pipe]:
    return [pipe for pipe in system.pipes if node in map(pipe.other_end, pipe.inlets)]


def _scarce_products(system: System) -> Iterator[str]:
    needs: dict[str, float] = defaultdict(float)
    for tank in system.tanks:
        needs[tank.product] += open_demand(system, tank)
    for part in (part for pipe in system.pipes for part in pipe.fill):
        needs[part.product] -= part.volume
    for product, need in needs.items():
        if need > VOLUME_TOLERANCE:
            yield (
                f"{product}: the demand is {need:,.0f} m³ more than all stock and supply, so at "
                "least that much will be lost. Check the volumes."
            )


def _narrow_pipes(system: System) -> Iterator[str]:
    """Test each node, and each part of the system that only one pipe leads into."""
    needs: dict[str, Counter[str]] = defaultdict(Counter)
    for tank in system.tanks:
        needs[tank.node][tank.product] = math.floor(open_demand(system, tank))
    feeds = {node: _inlets_to(system, node) for node in needs}
    parts = [(f"at {node}", {node}, pipes) for node, pipes in feeds.items() if pipes]
    neighbours = defaultdict(list)
    for pipe in system.pipes:
        neighbours[pipe.source].append((pipe, pipe.target))
        neighbours[pipe.target].append((pipe, pipe.source))
    for pipe in system.pipes:
        for inlet in pipe.inlets:
            beyond = _beyond(neighbours, pipe, far := pipe.other_end(inlet))
            if inlet not in beyond and len(beyond) > 1:
                parts.append((f"at {far} and beyond", beyond, [pipe]))
    for where, nodes, pipes in parts:
        by_product = Counter[str]()
        for node in nodes:
            by_product.update(needs[node])
        within = (pipe for pipe in system.pipes if nodes.issuperset((pipe.source, pipe.target)))
        need = (+by_product).total() - sum(pipe.volume for pipe in within)
        if need > (most := sum(_capacity(system, pipe) for pipe in pipes)) + VOLUME_TOLERANCE:
            names = " and ".join(pipe.name for pipe in pipes)
            yield (
                f"The demand {where} needs {need:,.0f} m³ from elsewhere, and {names} can carry "
                f"only {most:,.0f}. Check the volumes, max_rate and closed windows."
            )


def _beyond(neighbours: dict[str, list[tuple[Pipe, str]]], cut: Pipe, start: str) -> set[str]:
    """Return the nodes that are joined to `start` without the pipe `cut`."""
    found, pending = {start}, [start]
    while pending:
        for pipe, node in neighbours[pending.pop()]:
            if pipe is not cut and node not in found:
                found.add(node)
                pending.append(node)
    return found


def _capacity(system: System, pipe: Pipe) -> float:
    closed = now = 0.0
    for start, end in sorted(span for each in pipe.closed for span in each.spans(0, system.hours)):
        closed, now = closed + max(0.0, end - max(start, now)), max(now, end)
    return pipe.max_rate * (system.hours - closed)


def _short_rows(system: System) -> Iterator[str]:
    spans: dict[TankKey, list[float]] = defaultdict(list)
    for row in system.demand:
        end = row.from_hour + len(row.volumes) * row.hours_each
        spans[row.node, row.product] += (row.from_hour, end)
    for (node, product), hours in spans.items():
        place, cure = f"The demand for {product} at {node}", "Add volumes, even if they are 0."
        if 0 < max(hours) < system.hours - HOUR_TOLERANCE:
            yield f"{place} ends at {system.moment(max(hours))}, before the horizon does. {cure}"
        if HOUR_TOLERANCE < min(hours) < system.hours:
            yield f"{place} starts only at {system.moment(min(hours))}. {cure}"


def _idle_settings(system: System) -> Iterator[str]:
    outside = f"lies outside the horizon of {system.hours:g} hours, and has no effect."
    for pipe in system.pipes:
        for name, windows in (("tariff", pipe.tariffs), ("closed window", pipe.closed)):
            for window in windows:
                if not any(window.spans(0, system.hours)):
                    start = system.moment(window.from_hour)
                    yield f"Pipe {pipe.name}: the {name} from {start} {outside} Check its time."
    for name, rows, flows in (
        ("supply", system.supply, system.supply_flows),
        ("demand", system.demand, system.demand_flows),
    ):
        given = dict.fromkeys((row.node, row.product) for row in rows if any(row.volumes))
        for node, product in (key for key in given if key not in flows):
            yield f"All {name} of {product} at {node} {outside} Check its dates and start_time."


TESTS = (_lone_nodes, _stuck_pipes, _scarce_products, _narrow_pipes, _short_rows, _idle_settings)
