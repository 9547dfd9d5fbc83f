"""Nodes and their tanks: the one place that declares the rules of a tank.

Validation, the workbook's columns and `advance` follow the fields of `Node`. The searches, the
models and the test for contradictions follow `Tank.limits`.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import Field

from problems.core.files.documents import Document, Name
from problems.network.fields import CostByProduct, Packages, PackagesByProduct, Slot, for_product

UNLIMITED = 2**30


class Limit(NamedTuple):
    """A tank holds from `lowest` to `highest` packages after each slot from `first` to `last`."""

    name: str
    first: int = 1
    last: int = UNLIMITED
    lowest: int = 0
    highest: int = UNLIMITED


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

    def limits(self) -> Iterator[Limit]:
        """Yield every rule on the level, apart from `final`."""
        yield Limit("minimum", lowest=self.minimum)
        yield Limit("capacity", highest=self.capacity)
        for slot, level in self.due:
            yield Limit("due level", slot, slot, lowest=level)

    def range_in(self, slot: int) -> tuple[int, int]:
        """Return the lowest and the highest level that the limits allow after a slot."""
        limits = [limit for limit in self.limits() if limit.first <= slot <= limit.last]
        return max(limit.lowest for limit in limits), min(limit.highest for limit in limits)

    def closing_range(self, last_slot: int) -> tuple[int, int]:
        return self.range_in(last_slot) if self.final is None else (self.final, self.final)


class Due(Document):
    product: Name
    level: Packages = Field(
        description="Optional: at least this many packages are in the tank after due_slot."
    )
    slot: Slot = Field(description="The slot of due_level, counted from 1.")


class Node(Document):
    """A field's description is the note above its column in a workbook."""

    name: Name
    capacity: PackagesByProduct = Field(
        default_factory=dict, description="The most packages. Empty: unlimited. 0: no tanks."
    )
    minimum: PackagesByProduct = Field(0, description="The fewest packages. Empty: 0.")
    holding_cost: CostByProduct = Field(
        0.0, description="The cost of holding a package for a slot. Empty: 0."
    )
    initial: dict[Name, Packages] = Field(
        default_factory=dict, description="The packages before slot 1. Empty: 0."
    )
    final: dict[Name, Packages] = Field(
        default_factory=dict, description="The exact level at the end, in packages. Empty: free."
    )
    due: tuple[Due, ...] = ()

    def tank(self, product: str) -> Tank:
        return Tank(
            node=self.name,
            product=product,
            initial=self.initial.get(product, 0),
            minimum=for_product(self.minimum, product, 0),
            capacity=for_product(self.capacity, product, UNLIMITED),
            holding_cost=for_product(self.holding_cost, product, 0.0),
            final=self.final.get(product),
            due=tuple(sorted((due.slot, due.level) for due in self.due if due.product == product)),
        )


_TYPES: dict[str, Any] = {key: field.annotation for key, field in Node.model_fields.items()}

NODE_LISTS: dict[str, type[Document]] = {
    key: get_args(kind)[0] for key, kind in _TYPES.items() if get_origin(kind) is tuple
}
"""The lists of dated entries. Each has a `product`, and a `slot` or a first and a `last_slot`."""
NODE_TABLES = tuple(key for key in _TYPES if key not in ("name", *NODE_LISTS))
"""The fields that may be a table by product."""
NODE_FIGURES = tuple(key for key in NODE_TABLES if get_origin(_TYPES[key]) is not dict)
"""Those of them that may also be one figure for all products."""
