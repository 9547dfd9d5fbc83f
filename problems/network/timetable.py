"""A plan as a table for people: each batch with its volume, departure and arrival."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from typing import Any

from problems.network.check import Playback
from problems.network.instance import FILLER, Network, Pipe
from problems.network.plan import Plan


@dataclass
class _Package:
    """Line fill has no `entered`, and what is still in the pipe at the end has no `left`."""

    product: str
    inlet: str
    entered: int | None = None
    outlet: str = "stays in the pipe"
    left: int | None = None


def timetable(network: Network, plan: Plan) -> tuple[list[str], list[list[object]]]:
    """Return a header and rows, with volumes and times as text."""
    header, rows = exact_timetable(network, plan)
    return header, [[_printed(cell) for cell in row] for row in rows]


def exact_timetable(network: Network, plan: Plan) -> tuple[list[str], list[list[object]]]:
    """Return a header and rows. A batch is what enters without a stop and comes out at one end."""
    launches = Playback(network, plan).launches
    follow = _pushed if network.flow == "stoppable" else _carried
    rows = [
        _row(network, pipe, batch)
        for pipe in network.pipes
        for batch in _batches(follow(pipe, launches))
    ]
    rows.sort(key=lambda row: row["first_departure_slot"] or 0)
    blank = _row(network, network.pipes[0], [_Package(FILLER, "")])
    return list(blank), [list(row.values()) for row in rows]


_Launches = dict[tuple[str, str], dict[int, str]]


def _injections(pipe: Pipe, launches: _Launches) -> list[tuple[int, str, str, str]]:
    """Return the slot, inlet, outlet and product of each launch into a pipe, in time order."""
    ways = [(pipe.source, pipe.target), (pipe.target, pipe.source)][: 1 + pipe.reversible]
    return sorted((slot, *way, product) for way in ways for slot, product in launches[way].items())


def _carried(pipe: Pipe, launches: _Launches) -> list[_Package]:
    return [
        _Package(product, inlet, slot, outlet, slot + pipe.length)
        for slot, inlet, outlet, product in _injections(pipe, launches)
    ]


def _pushed(pipe: Pipe, launches: _Launches) -> list[_Package]:
    line = deque(_Package(product, "line fill") for product in pipe.contents())
    packages = list(reversed(line))
    for slot, inlet, outlet, product in _injections(pipe, launches):
        packages.append(_Package(product, inlet, slot))
        if inlet == pipe.source:
            line.appendleft(packages[-1])
            pushed_out = line.pop()
        else:
            line.append(packages[-1])
            pushed_out = line.popleft()
        pushed_out.outlet, pushed_out.left = outlet, slot
    return packages


def _batches(packages: list[_Package]) -> Iterator[list[_Package]]:
    def sameness(numbered: tuple[int, _Package]) -> object:
        number, package = numbered
        run = None if package.entered is None else package.entered - number
        return package.product, package.inlet, package.outlet, run

    for _, group in groupby(enumerate(packages), key=sameness):
        batch = [package for _, package in group]
        if batch[0].product != FILLER:
            yield batch


def _row(network: Network, pipe: Pipe, batch: list[_Package]) -> dict[str, Any]:
    first = batch[0]
    row: dict[str, Any] = {
        "pipe": f"{pipe.source} - {pipe.target}",
        "product": first.product,
        "from": first.inlet,
        "to": first.outlet,
        "packages": len(batch),
    }
    if network.package_volume:
        row[f"volume_{network.volume_unit}"] = _rounded(len(batch) * network.package_volume)
    events = {
        "departure": [each.entered for each in batch if each.entered is not None],
        "arrival": [each.left for each in batch if each.left is not None],
    }
    for event, slots in events.items():
        row[f"first_{event}_slot"] = min(slots, default="")
        row[f"last_{event}_slot"] = max(slots, default="")
    for event, slots in events.items() if network.slot_hours else ():
        unit = "" if network.start_time else "_hours"
        row[f"{event}_starts{unit}"] = _time(network, min(slots) - 1) if slots else ""
        row[f"{event}_ends{unit}"] = _time(network, max(slots)) if slots else ""
    return row


def _time(network: Network, slots: int) -> datetime | float:
    return network.time_after(slots) or _rounded(slots * (network.slot_hours or 0))


def _rounded(amount: float) -> float:
    return float(f"{amount:.12g}")


def _printed(cell: object) -> object:
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes")
    return f"{cell:.12g}" if isinstance(cell, float) else cell
