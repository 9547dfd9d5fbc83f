"""A pipeline network as validated data (thesis 2.3)."""

import warnings
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self, TypeVar

import tomli_w
from pydantic import Discriminator, Field, Tag, model_validator

from problems.core.files.documents import Document, Name, read_toml, validate
from problems.core.files.text import write_atomically
from problems.core.files.workbooks import is_workbook

FILLER = "filler"

MAX_HORIZON = 20_000
MAX_NODES = 1_000
MAX_PIPES = 5_000
MAX_PRODUCTS = 100
MAX_PACKAGES = 10_000_000
_MOST_PAIRS = (MAX_PRODUCTS + 1) ** 2

Packages = Annotated[int, Field(ge=0, le=MAX_PACKAGES, strict=True)]
Slot = Annotated[int, Field(ge=1, le=MAX_HORIZON + 1, strict=True)]
Cost = Annotated[float, Field(ge=0, le=1e12, strict=True)]

_BY_SHAPE = Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>")
PackagesByProduct = Annotated[
    Annotated[Packages, Tag("<number>")] | Annotated[dict[Name, Packages], Tag("<table>")],
    _BY_SHAPE,
]
CostByProduct = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[dict[Name, Cost], Tag("<table>")], _BY_SHAPE
]

Number = TypeVar("Number", int, float)


def _for_product(setting: Number | dict[str, Number], product: str, default: Number) -> Number:
    return setting.get(product, default) if isinstance(setting, dict) else setting


class Pair(Document):
    first: Name
    then: Name
    cost: Cost


class Interfaces(Document):
    cost: Cost
    pairs: tuple[Pair, ...] = Field((), max_length=_MOST_PAIRS)
    forbidden: tuple[tuple[Name, Name], ...] = Field((), max_length=_MOST_PAIRS)

    @cached_property
    def _special(self) -> dict[tuple[str, str], float]:
        return {(pair.first, pair.then): pair.cost for pair in self.pairs}

    def price(self, first: str, then: str) -> float:
        """Return the cost of `then` directly following `first`."""
        return 0 if first == then else self._special.get((first, then), self.cost)

    def forbids(self, first: str, then: str) -> bool:
        return first != then and (first, then) in self.forbidden


class Due(Document):
    product: Name
    level: Packages
    slot: Slot


class Node(Document):
    name: Name
    capacity: PackagesByProduct = Field(default_factory=dict)
    minimum: PackagesByProduct = 0
    holding_cost: CostByProduct = 0.0
    initial: dict[Name, Packages] = Field(default_factory=dict)
    final: dict[Name, Packages] = Field(default_factory=dict)
    due: tuple[Due, ...] = ()


class Tariff(Document):
    first_slot: Slot
    last_slot: Slot
    cost: Cost


class Pipe(Document):
    source: Name = Field(alias="from")
    target: Name = Field(alias="to")
    length: Annotated[int, Field(ge=1, le=MAX_HORIZON, strict=True)]
    reversible: bool = False
    fill: tuple[Name, ...] | None = None
    pump_cost: CostByProduct = 0.0
    tariffs: tuple[Tariff, ...] = ()
    closed: tuple[tuple[Slot, Slot], ...] = ()

    def contents(self) -> tuple[str, ...]:
        """Return what it holds before slot 1, from its `from` end."""
        return self.fill or (FILLER,) * self.length

    def pumping(self, product: str) -> float:
        return _for_product(self.pump_cost, product, 0.0)

    def tariff(self, slot: int) -> float:
        return sum(each.cost for each in self.tariffs if each.first_slot <= slot <= each.last_slot)

    def is_closed(self, slot: int) -> bool:
        return any(first <= slot <= last for first, last in self.closed)


class Lane(NamedTuple):
    """One direction of a pipe."""

    source: str
    target: str
    pipe: Pipe

    def __str__(self) -> str:
        return f"{self.source} -> {self.target}"


class Tank(NamedTuple):
    """What one node holds of one product. `due` pairs a slot with the least level in it."""

    node: str
    product: str
    initial: int
    minimum: int
    capacity: int
    holding_cost: float
    final: int | None
    due: tuple[tuple[int, int], ...]

    def __str__(self) -> str:
        return f"{self.product} at {self.node}"


UNLIMITED = 2**30


class Network(Document):
    format_version: int = Field(default=1, ge=1)
    kind: Literal["network"] = "network"
    name: Name = "network"
    flow: Literal["continuous", "stoppable"] = "continuous"
    horizon: Annotated[int, Field(ge=1, le=MAX_HORIZON, strict=True)]
    products: tuple[Name, ...] = Field(min_length=1, max_length=MAX_PRODUCTS)
    package_volume: Annotated[float, Field(gt=0, le=1e12)] | None = None
    volume_unit: Name = "m3"
    slot_hours: Annotated[float, Field(gt=0, le=24 * 31)] | None = None
    start_time: datetime | None = None
    interfaces: Interfaces
    nodes: tuple[Node, ...] = Field(min_length=2, max_length=MAX_NODES)
    pipes: tuple[Pipe, ...] = Field(min_length=1, max_length=MAX_PIPES)

    @property
    def last_slot(self) -> int:
        """The slot of the closing levels: with continuous flow, arrivals go on one slot longer."""
        return self.horizon + (self.flow == "continuous")

    def time_after(self, slots: int) -> datetime | None:
        """Return the date and time at the end of that many slots, if the network gives a start."""
        if self.start_time is None or self.slot_hours is None:
            return None
        return self.start_time + timedelta(hours=slots * self.slot_hours)

    @cached_property
    def lanes(self) -> tuple[Lane, ...]:
        """Every pipe's forward direction, followed at once by its reverse if it has one."""
        return tuple(
            Lane(*ends, pipe)
            for pipe in self.pipes
            for ends in [(pipe.source, pipe.target), (pipe.target, pipe.source)][
                : 1 + pipe.reversible
            ]
        )

    @cached_property
    def tanks(self) -> tuple[Tank, ...]:
        """Every node's tank for every product, node by node."""
        return tuple(
            Tank(
                node.name,
                product,
                node.initial.get(product, 0),
                _for_product(node.minimum, product, 0),
                _for_product(node.capacity, product, UNLIMITED),
                _for_product(node.holding_cost, product, 0.0),
                node.final.get(product),
                tuple(sorted((due.slot, due.level) for due in node.due if due.product == product)),
            )
            for node in self.nodes
            for product in self.products
        )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        from problems.network.consistency import faults, unused_settings

        for fault in faults(self):
            raise ValueError(fault)
        for note in unused_settings(self):
            warnings.warn(f"{self.name}: {note}", stacklevel=1)
        return self


def read_network(path: Path | str) -> Network:
    """Read a network from a TOML file or a workbook. Its name defaults to that of the file."""
    path = Path(path)
    if is_workbook(path):
        from problems.network.workbook.reading import read_network_workbook

        return read_network_workbook(path)
    return validate(Network, {"name": path.stem} | read_toml(path), path)


def write_network(network: Network, path: Path | str) -> None:
    """Write a network as a TOML file or, if the name ends in .xlsx, as a workbook."""
    if is_workbook(path):
        from problems.network.workbook.writing import write_network_workbook

        write_network_workbook(network, Path(path))
        return
    header = network.model_dump(include={"format_version", "kind", "flow"})
    write_atomically(Path(path), tomli_w.dumps(header | network.model_dump(exclude_defaults=True)))
