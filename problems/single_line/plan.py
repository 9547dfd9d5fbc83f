"""A schedule of the single line."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple


class Delivery(NamedTuple):
    batch: int
    product: str
    depot: str
    volume: float


@dataclass(frozen=True)
class Run:
    """The pumping of one batch, with what the depots take meanwhile.

    Batches are numbered from 1 at the far end of the line fill. Periods are counted from 0.
    """

    period: int
    batch: int
    product: str
    volume: float
    start: float
    end: float
    deliveries: tuple[Delivery, ...] = ()


class Reading(NamedTuple):
    """A batch that the period does not use. Its time still counts in the estimate of stocks."""

    period: int
    time: float


class ProductionRun(NamedTuple):
    """A production run that the plan chose."""

    period: int
    product: str
    volume: float
    start: float
    end: float


@dataclass(frozen=True)
class Plan:
    runs: Sequence[Run] = ()
    readings: Sequence[Reading] = ()
    production: Sequence[ProductionRun] = ()
    pattern: tuple[int, ...] = field(default=(), compare=False, repr=False)
    """The hybrid's genes, if it made the plan. Times on a boundary fit several patterns."""
