"""Plug flow through the line, in continuous time (thesis 3.1.2).

One depot receives at a time: the nearest that still has something to take from the batch in front
of it. Interfaces pass every depot but the last, which takes whatever reaches it.
"""

from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from problems.single_line.instance import Line
from problems.single_line.plan import Run

_NEGLIGIBLE = 1e-12


class Parcel(NamedTuple):
    batch: int
    volume: float
    mixed: bool = False


class Transfer(NamedTuple):
    """A steady flow into or out of a tank."""

    place: str
    product: str
    volume: float
    start: float
    end: float

    def by(self, time: float) -> float:
        """Return the volume that has flowed by then."""
        if time >= self.end:
            return self.volume
        return (
            0.0
            if time <= self.start
            else self.volume * (time - self.start) / (self.end - self.start)
        )


class Snapshot(NamedTuple):
    time: float
    volumes: dict[int, float]
    """By batch."""


@dataclass
class Flow:
    """The line's contents, and what has happened to them so far."""

    line: Line
    products: dict[int, str] = field(default_factory=dict)
    """By batch, in the order of pumping."""
    stretches: list[deque[Parcel]] = field(default_factory=list)
    """What lies between each depot and the one before it, far end first."""
    arrivals: list[Transfer] = field(default_factory=list)
    history: list[Snapshot] = field(default_factory=list)
    broken: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        parcels: deque[Parcel] = deque()
        for batch, fill in enumerate(self.line.fill, 1):
            self.products[batch] = fill.product
            parcels += _batch(batch, fill.volume, fill.interface)
        ends = [0.0, *(depot.position for depot in self.line.depots)]
        for index in reversed(range(len(self.line.depots))):
            self.stretches.insert(0, deque(_draw(parcels, ends[index + 1] - ends[index])))
        self._record(0.0)

    @property
    def last_product(self) -> str:
        return next(reversed(self.products.values()))

    def contents(self) -> list[Parcel]:
        """Return what is in the line, far end first."""
        return [parcel for stretch in reversed(self.stretches) for parcel in stretch]

    def pump(self, run: Run) -> None:
        interface = self.line.interfaces.between(self.last_product, run.product).volume
        self.products[run.batch] = run.product
        self.stretches[0] += _batch(run.batch, run.volume, min(interface, run.volume))
        wanted: dict[tuple[str, int], float] = {}
        for delivery in run.deliveries:
            key = delivery.depot, delivery.batch
            wanted[key] = wanted.get(key, 0.0) + delivery.volume
        self._record(run.start, run.batch, run.volume)
        left, time = run.volume, run.start
        while left > _NEGLIGIBLE * self.line.volume and all(self.stretches):
            index, batch, volume = self._advance(wanted, left)
            left -= volume
            began, time = time, run.end - (run.end - run.start) * left / run.volume
            depot = self.line.depots[index].name
            wanted[depot, batch] = wanted.get((depot, batch), 0.0) - volume
            self.arrivals.append(Transfer(depot, self.products[batch], volume, began, time))
            self._record(time, run.batch, left)
        self.broken += self._mismatches(run, wanted)

    def _advance(self, wanted: dict[tuple[str, int], float], most: float) -> tuple[int, int, float]:
        """Move until something changes. Return who received, from which batch, and how much."""
        for index, depot in enumerate(self.line.depots):
            front = self.stretches[index][0]
            if not self._is_replenished(index):
                most = min(most, front.volume)
            due = wanted.get((depot.name, front.batch), 0.0)
            if (
                depot is not self.line.depots[-1]
                and not front.mixed
                and due > _NEGLIGIBLE * self.line.volume
            ):
                most = min(most, due)
                break
        for upstream in range(index):
            for parcel in _draw(self.stretches[upstream], most):
                _append(self.stretches[upstream + 1], parcel)
        _draw(self.stretches[index], most)
        return index, front.batch, most

    def _is_replenished(self, index: int) -> bool:
        """Whether a stretch is full of what flows into it, so that nothing changes at its end."""
        if index == 0 or len(self.stretches[index]) > 1:
            return False
        own, coming = self.stretches[index][0], self.stretches[index - 1][0]
        return (own.batch, own.mixed) == (coming.batch, coming.mixed)

    def _mismatches(self, run: Run, wanted: dict[tuple[str, int], float]) -> Iterator[str]:
        for (depot, batch), missing in wanted.items():
            when = f"While batch {run.batch} is pumped,"
            if missing > self.line.volume_tolerance:
                yield (
                    f"{when} {depot} gets {missing:.6g} less of batch {batch} than planned, "
                    "because no more of it passes there unmixed."
                )
            elif missing < -self.line.volume_tolerance:
                yield (
                    f"{when} {-missing:.6g} more of batch {batch} than planned is pushed into "
                    f"{depot}, at the end of the line."
                )

    def _record(self, time: float, entering: int = 0, outside: float = 0.0) -> None:
        volumes: dict[int, float] = defaultdict(float)
        for parcel in self.contents():
            volumes[parcel.batch] += parcel.volume
        self.history.append(Snapshot(time, {**volumes, entering: volumes[entering] - outside}))


def _batch(batch: int, volume: float, interface: float) -> list[Parcel]:
    parcels = Parcel(batch, interface, mixed=True), Parcel(batch, volume - interface)
    return [parcel for parcel in parcels if parcel.volume > 0]


def _draw(parcels: deque[Parcel], volume: float) -> list[Parcel]:
    """Take that volume off the front."""
    drawn = []
    while parcels and volume > 0:
        front = parcels.popleft()
        if front.volume > volume:
            parcels.appendleft(front._replace(volume=front.volume - volume))
        drawn.append(front._replace(volume=min(front.volume, volume)))
        volume -= front.volume
    return drawn


def _append(parcels: deque[Parcel], parcel: Parcel) -> None:
    if parcels and (parcels[-1].batch, parcels[-1].mixed) == (parcel.batch, parcel.mixed):
        parcel = parcel._replace(volume=parcel.volume + parcels.pop().volume)
    parcels.append(parcel)


def simulate_flow(line: Line, runs: Sequence[Run]) -> Flow:
    flow = Flow(line)
    for run in runs:
        flow.pump(run)
    return flow
