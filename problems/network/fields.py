"""The kinds of number that a network's fields hold."""

from typing import Annotated, TypeVar

from pydantic import Discriminator, Field, Tag

from problems.core.files.documents import Cost, Name

MAX_HORIZON = 20_000
MAX_PACKAGES = 10_000_000

Packages = Annotated[int, Field(ge=0, le=MAX_PACKAGES, strict=True)]
Slot = Annotated[int, Field(ge=1, le=MAX_HORIZON + 1, strict=True)]

_BY_SHAPE = Discriminator(lambda value: "<table>" if isinstance(value, dict) else "<number>")
PackagesByProduct = Annotated[
    Annotated[Packages, Tag("<number>")] | Annotated[dict[Name, Packages], Tag("<table>")],
    _BY_SHAPE,
]
CostByProduct = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[dict[Name, Cost], Tag("<table>")], _BY_SHAPE
]

Number = TypeVar("Number", int, float)


def for_product(setting: Number | dict[str, Number], product: str, default: Number) -> Number:
    return setting.get(product, default) if isinstance(setting, dict) else setting
