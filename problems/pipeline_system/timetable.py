"""When each batch departs, arrives and is released from settling."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import NamedTuple

from problems.pipeline_system.cells import Table, clock_columns, clock_times, tidy
from problems.pipeline_system.check import Simulation, simulate
from problems.pipeline_system.instance import System
from problems.pipeline_system.lines import Line
from problems.pipeline_system.schedule import Schedule

_MOMENTS = ("departure_start", "departure_end", "arrival_start", "arrival_end", "released")
_LEAST_VOLUME = 0.005


class _Parcel(NamedTuple):
    """A part of a batch that came in with one run and leaves with one run."""

    batch: int
    product: str
    volume: float
    source: str = ""
    departure: tuple[float, ...] = ()
    """When its two ends entered: the one nearer the pipe's `from`, and then the other."""
    target: str = ""
    arrival: tuple[float, ...] = ()

    def split(self, volume: float) -> tuple["_Parcel", "_Parcel"]:
        """Cut it at `volume` from the end that is nearer the pipe's `from`."""
        ends = self.departure
        cut = (ends[0] + (ends[1] - ends[0]) * volume / self.volume,) if ends else ()
        return (
            self._replace(volume=volume, departure=ends[:1] + cut),
            self._replace(volume=self.volume - volume, departure=cut + ends[1:]),
        )


def timetable(system: System, schedule: Schedule) -> Table:
    """Return a header and the rows of all batches, pipe by pipe.

    A batch has a row for each way that a part of it goes. `from` is empty for the initial fill, and
    `to` for what is still in the pipe at the end. `released` is when the last of it has settled,
    and is empty where there is no tank. Columns that end in `_h` are hours from the start.

    Args:
        system: The pipeline system.
        schedule: Its runs, in any order.
    """
    return batch_table(system, simulate(system, schedule)).with_times_as_text()


def batch_table(system: System, simulation: Simulation) -> Table:
    header: tuple[str, ...] = ("pipe", "batch", "product", "volume", "from", "to", "status")
    header += (*clock_columns(system, *_MOMENTS), *(f"{moment}_h" for moment in _MOMENTS))
    return Table(header, [row for line in simulation.lines.values() for row in _rows(line)])


def batch_number(line: Line, batch: int) -> int:
    """Return the number that people see: from 1, starting with the fill at the `to` end."""
    fill = len(line.pipe.fill)
    return fill - batch if batch < fill else batch + 1


def _rows(line: Line) -> Iterator[list[object]]:
    ways = defaultdict(list)
    for part in _parcels(line):
        ways[batch_number(line, part.batch), part.product, part.source, part.target].append(part)
    for (number, product, source, target), parts in sorted(ways.items(), key=lambda x: x[0][0]):
        if (volume := sum(part.volume for part in parts)) <= _LEAST_VOLUME:
            continue
        departure = _span([hour for part in parts for hour in part.departure])
        first, last = _span([hour for part in parts for hour in part.arrival])
        tank = line.system.tank_by_key.get((target, product))
        released = last + tank.settling_hours if tank and last is not None else None
        hours = (*departure, first, last, released)
        status = "in the pipe" if not target else "pushed back" if source == target else "delivered"
        status = status if source else f"initial fill, {status}"
        batch = (line.pipe.name, number, product, tidy(volume), source, target, status)
        yield [*batch, *clock_times(line.system, *hours), *map(tidy, hours)]


def _span(hours: list[float]) -> tuple[float | None, float | None]:
    return min(hours, default=None), max(hours, default=None)


def _parcels(line: Line) -> Iterator[_Parcel]:
    """Yield what leaves the pipe, in that order, and then what stays in it."""
    inside = deque(_Parcel(n, x.product, x.volume) for n, x in enumerate(line.pipe.fill))
    for run, batch, _ in line.steps:
        forward = run.source == line.pipe.source
        take, put_back = (inside.pop, inside.append)
        if forward:
            inject, departure = inside.appendleft, (run.end, run.start)
        else:
            inject, departure = inside.append, (run.start, run.end)
            take, put_back = inside.popleft, inside.appendleft
        inject(_Parcel(batch, run.product, run.volume, run.source, departure))
        left, now = run.volume, run.start
        while left > 1e-6:
            part = take()
            if part.volume > left + 1e-6:
                near, far = part.split(part.volume - left if forward else left)
                part, rest = (far, near) if forward else (near, far)
                put_back(rest)
            until = now + part.volume / run.rate
            yield part._replace(target=line.pipe.other_end(run.source), arrival=(now, until))
            left, now = left - part.volume, until
    yield from inside
