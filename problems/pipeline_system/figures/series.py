"""What the pictures share: the products' colours, and a simulation in few numbers."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from problems.core.charts import colour
from problems.pipeline_system.instance import System
from problems.pipeline_system.lines import Line
from problems.pipeline_system.timetable import batch_number

Curve = list[tuple[float, float]]
"""Hours and volumes, with straight lines between them."""


class Band(NamedTuple):
    """Where a batch's two ends are while it is in a pipe, in m³ from the pipe's `from` end."""

    number: int
    product: str
    volume: float
    near: Curve
    far: Curve


def colours(system: System) -> dict[str, str]:
    return {product: colour(index) for index, product in enumerate(system.products)}


def corners(points: Iterable[tuple[float, float]]) -> Curve:
    """Round a curve, and drop the points that lie on the line between their neighbours."""
    kept: Curve = []
    for hour, value in points:
        if len(kept) > 1:
            (first, low), (middle, at) = kept[-2:]
            bend = (value - low) * (middle - first) - (at - low) * (hour - first)
            if abs(bend) <= 1e-4 * (hour - first) and hour > first:
                kept.pop()
        kept.append((hour, value))
    return list(dict.fromkeys((round(hour, 2), round(value)) for hour, value in kept))


def bands(line: Line) -> list[Band]:
    """Return the path of each batch through a pipe."""
    products = {number: part.product for number, part in enumerate(line.pipe.fill)}
    volumes = defaultdict(float, enumerate(part.volume for part in line.pipe.fill))
    for run, batch, _ in line.steps:
        products[batch] = run.product
        volumes[batch] += run.volume
    near, far, now = defaultdict(list), defaultdict(list), 0.0
    for hour, contents in _moments(line):
        now, place = max(now, hour), 0.0  # The runs of a broken schedule may overlap.
        for batch, volume in contents.items():
            near[batch].append((now, place))
            far[batch].append((now, place := place + volume))
    return [
        Band(batch_number(line, n), products[n], volumes[n], corners(near[n]), corners(far[n]))
        for n in near
    ]


def _moments(line: Line) -> Iterator[tuple[float, dict[int, float]]]:
    """Yield each batch's volume in the pipe, in order, whenever a run starts or a delivery ends."""
    contents = dict(enumerate(part.volume for part in line.pipe.fill))
    yield 0.0, contents
    for run, batch, deliveries in line.steps:
        if batch not in contents:
            forward = run.source == line.pipe.source
            contents = {batch: 0.0} | contents if forward else contents | {batch: 0.0}
        yield run.start, contents
        for part in deliveries:
            volume = part.rate * (part.end - part.start)
            contents[batch] += volume
            contents[part.batch] = contents.get(part.batch, 0.0) - volume
            yield part.end, contents
            contents = {n: left for n, left in contents.items() if left > 1e-3 or n == batch}
    yield line.system.hours, contents
