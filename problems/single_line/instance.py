"""A single pipeline with depots as validated data (thesis 2.2.1)."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from problems.core.errors import suggest
from problems.core.files.documents import Document, Name

MAX_RUNS = 120
MAX_PRODUCTS = 20
MAX_DEPOTS = 30
# Solvers keep their constraints only so closely. This is a share of the line, or of a period.
_TOLERANCE = 2e-6

Amount = Annotated[float, Field(ge=0, le=1e9, strict=True)]
Positive = Annotated[float, Field(ge=1e-6, le=1e9, strict=True)]
Count = Annotated[int, Field(ge=1, le=MAX_RUNS, strict=True)]


class Pump(Document):
    min_rate: Positive
    max_rate: Positive
    min_hours: Positive
    max_hours: Positive | None = None
    rested_hours: Amount | None = None
    """How long the line has stood still at time 0, if that may be less than a changeover."""

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.min_rate > self.max_rate:
            raise ValueError("min_rate is above max_rate. Change one.")
        if self.max_hours is not None and self.min_hours > self.max_hours:
            raise ValueError("min_hours is above max_hours. Change one.")
        return self


class Span(Document):
    start: Amount
    end: Amount

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.end <= self.start:
            raise ValueError("must end after it starts. Change `start` or `end`.")
        return self

    def overlap(self, start: float, end: float) -> float:
        return max(0.0, min(end, self.end) - max(start, self.start))


class Peak(Span):
    cost: Amount = 0.0
    """For each hour of pumping."""
    forbidden: bool = False


class Production(Span):
    product: Name
    rate: Positive


class PlannedProduction(Document):
    rates: dict[Name, Positive]
    runs: Annotated[int, Field(ge=1, le=10, strict=True)] = 1
    """The most runs of one product in one period."""
    min_hours: Amount = 0.0


class Contact(Document):
    """What it takes for one product to follow another."""

    volume: Amount = 0.0
    cost: Amount = 0.0
    """For each unit of the volume."""
    changeover_hours: Amount = 0.0


class Pair(Contact):
    first: Name
    then: Name


class Interfaces(Contact):
    pairs: Annotated[tuple[Pair, ...], Field(max_length=MAX_PRODUCTS**2)] = ()
    forbidden: Annotated[tuple[tuple[Name, Name], ...], Field(max_length=MAX_PRODUCTS**2)] = ()

    def between(self, first: str, then: str) -> Contact:
        if first == then:
            return Contact()
        fields = set(Contact.model_fields)
        values = self.model_dump(include=fields)
        for pair in self.pairs:
            if (pair.first, pair.then) == (first, then):
                values |= pair.model_dump(include=fields, exclude_unset=True)
        return Contact(**values)

    def forbids(self, first: str, then: str) -> bool:
        return first != then and (first, then) in self.forbidden


class Fill(Document):
    product: Name
    volume: Positive
    interface: Amount = 0.0
    """The mixed part of the volume, at its head."""

    @model_validator(mode="after")
    def _holds_its_interface(self) -> Self:
        if self.interface > self.volume:
            raise ValueError("the interface is part of the volume, so it cannot be larger.")
        return self


class Tank(Document):
    capacity: Amount
    minimum: Amount = 0.0
    initial: Amount
    holding_cost: Amount = 0.0
    """For each unit of volume and each hour."""

    @model_validator(mode="after")
    def _starts_within_limits(self) -> Self:
        if not self.minimum <= self.initial <= self.capacity:
            raise ValueError("`initial` must lie between `minimum` and `capacity`.")
        return self


class DepotTank(Tank):
    pump_cost: Amount = 0.0
    """For each unit of volume that is delivered."""
    demand: tuple[Amount, ...] = ()

    def demand_in(self, period: int) -> float:
        return self.demand[period] if self.demand else 0.0


class Depot(Document):
    name: Name
    position: Positive
    """The volume of the line between the refinery and here."""
    market_rate: Positive
    tanks: dict[Name, DepotTank]


class Line(Document):
    """Periods are counted from 0 in code, and from 1 in files and messages."""

    format_version: Annotated[int, Field(ge=1, strict=True)] = 1
    kind: Literal["single-line"] = "single-line"
    name: Name
    periods: Count = 1
    period_hours: Positive
    batches: Count | None = None
    pump: Pump
    peaks: Annotated[tuple[Peak, ...], Field(max_length=500)] = ()
    interfaces: Interfaces = Interfaces()
    fill: Annotated[tuple[Fill, ...], Field(min_length=1, max_length=MAX_RUNS)]
    """From the far end back to the refinery."""
    refinery: Annotated[dict[Name, Tank], Field(min_length=1, max_length=MAX_PRODUCTS)]
    production: Annotated[tuple[Production, ...], Field(max_length=500)] = ()
    planned_production: PlannedProduction | None = None
    depots: Annotated[tuple[Depot, ...], Field(min_length=1, max_length=MAX_DEPOTS)]

    @property
    def products(self) -> list[str]:
        return list(self.refinery)

    @property
    def runs_a_period(self) -> int:
        return self.batches or len(self.refinery)

    @property
    def volume(self) -> float:
        return self.depots[-1].position

    @property
    def horizon(self) -> float:
        return self.periods * self.period_hours

    @property
    def longest_run(self) -> float:
        return min(self.pump.max_hours or self.period_hours, self.period_hours)

    @property
    def volume_tolerance(self) -> float:
        return _TOLERANCE * max(self.volume, self.pump.max_rate * self.period_hours)

    @property
    def time_tolerance(self) -> float:
        return _TOLERANCE * self.period_hours

    def backlog(self, depot: Depot) -> float:
        """Return the share of a delivery at full rate that the market cannot take as it comes."""
        return max(0.0, 1 - depot.market_rate / self.pump.max_rate)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for fault in (*_name_errors(self), *_shape_errors(self), *_time_errors(self)):
            raise ValueError(fault)
        return self


def _name_errors(line: Line) -> Iterator[str]:
    interfaces, planned = line.interfaces, line.planned_production
    uses: dict[str, Iterable[str]] = {
        "fill": [batch.product for batch in line.fill],
        "production": [run.product for run in line.production],
        "planned_production.rates": planned.rates if planned else (),
        "interfaces.pairs": [name for pair in interfaces.pairs for name in (pair.first, pair.then)],
        "interfaces.forbidden": [name for pair in interfaces.forbidden for name in pair],
        **{f"depots ({depot.name}).tanks": depot.tanks for depot in line.depots},
    }
    for place, names in uses.items():
        for name in names:
            if name not in line.refinery:
                hint = suggest(name, line.refinery)
                yield f"{place}: the refinery has no tank of '{name}'. {hint}"
    depots = [depot.name for depot in line.depots]
    for name in depots:
        if depots.count(name) > 1:
            yield f"depots: two are named '{name}'. Rename one."
    pairs = [(pair.first, pair.then) for pair in interfaces.pairs]
    for first, then in pairs:
        if pairs.count((first, then)) > 1:
            yield f"interfaces.pairs: {first} then {then} is listed twice. Remove one."


def _shape_errors(line: Line) -> Iterator[str]:
    contacts = [line.interfaces, *line.interfaces.pairs]
    widest = max([each.volume for each in contacts] + [batch.interface for batch in line.fill])
    for before, depot in zip(
        (0.0, *(each.position for each in line.depots)), line.depots, strict=False
    ):
        if depot.position - before <= widest:
            yield (
                f"depots ({depot.name}).position: must be beyond {before + widest:g}. List depots "
                "from the refinery outwards, further apart than the largest interface."
            )
    filled = sum(batch.volume for batch in line.fill)
    if abs(filled - line.volume) > 1e-9 * line.volume:
        yield (
            f"fill: adds up to {filled:.12g}, but the line holds {line.volume:.12g}, the position "
            "of its last depot. Make them equal."
        )
    for depot in line.depots:
        for product, tank in depot.tanks.items():
            if tank.demand and len(tank.demand) != line.periods:
                yield (
                    f"depots ({depot.name}).tanks.{product}.demand: has {len(tank.demand)} values, "
                    f"but `periods` is {line.periods}. Give one for each period."
                )


def _time_errors(line: Line) -> Iterator[str]:
    if line.periods * line.runs_a_period > MAX_RUNS:
        yield f"periods × batches is above the limit of {MAX_RUNS}. Lower one."
    if line.pump.min_hours > line.period_hours:
        yield "pump.min_hours: is longer than a period, so nothing can be pumped. Lower it."
    if line.production and line.planned_production:
        yield "give either `production` or `planned_production`, and not both."
    for product in line.products:
        runs = sorted((run.start, run.end) for run in line.production if run.product == product)
        for (_, end), (start, _) in pairwise(runs):
            if start < end:
                yield f"production: two runs of {product} overlap at {start:g} h. Join them."
