"""The integer part of a schedule, and how it is read off volumes and times."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Genes, Ints
from problems.single_line.schedule import IDLE, Schedule, step_edges
from problems.single_line.tables import Tables


@dataclass
class Pattern:
    products: Ints
    """By slot, or IDLE."""
    zones: Ints
    """By event."""
    arrivals: Ints
    """By depot and batch: the slot in which the batch gets there, or the number of slots if never.

    A depot can take from a batch from then until the next batch arrives. This is the delivery
    pattern, in a form that leaves out the binaries which contradict each other.
    """
    steps: Ints
    """By product, period and production run: its first and its last step."""
    producing: Ints
    """By product, period and production run: whether it takes place."""

    def genes(self) -> Genes:
        return np.concatenate([part.ravel() for part in vars(self).values()]).astype(np.int32)

    @classmethod
    def of(cls, tables: Tables, genes: Genes) -> Self:
        shapes = _shapes(tables)
        parts = np.split(genes.copy(), np.cumsum([np.prod(shape) for shape in shapes])[:-1])
        return cls(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))


def _shapes(tables: Tables) -> list[tuple[int, ...]]:
    runs = tables.products, tables.line.periods, tables.production_runs
    return [(tables.slots,), (2 * tables.slots,), (tables.depots, tables.batches), (*runs, 2), runs]


def gene_count(tables: Tables) -> int:
    return sum(int(np.prod(shape)) for shape in _shapes(tables))


def predecessors(tables: Tables, products: Ints) -> Ints:
    """Return the product behind which each slot's batch enters."""
    stream = np.concatenate([tables.old_products[-1:], products])
    latest = np.maximum.accumulate(np.where(stream != IDLE, np.arange(len(stream)), 0))
    return np.asarray(stream[latest[:-1]])


def mixed_volumes(tables: Tables, products: Ints) -> Floats:
    """Return, by depot and batch, the interface that the depot has to let pass."""
    fresh = tables.interface[predecessors(tables, products), products] * (products != IDLE)
    clean_heads = tables.old_heads - tables.old_interfaces
    old = np.clip(tables.positions[:, None] - clean_heads, 0, tables.old_interfaces)
    mixed = np.hstack([old, np.tile(fresh, (tables.depots, 1))])
    mixed[-1] = 0
    return mixed


def settle_arrivals(tables: Tables, products: Ints, arrivals: Ints) -> Ints:
    """Let each idle slot's batch, which is empty, arrive together with the next."""
    arrivals[:, tables.old :][:, products == IDLE] = tables.slots
    return np.minimum.accumulate(arrivals[:, ::-1], axis=1)[:, ::-1]


def steps_at(tables: Tables, times: Floats, moments: Floats) -> Ints:
    """Return the step in which each start and end of production falls."""
    events = step_edges(tables, times)[None, :, None, None, 1:-1]
    steps = (moments[..., None] >= events).sum(axis=-1)
    in_order = np.maximum.accumulate(steps.reshape(*steps.shape[:2], -1), axis=2)
    return np.asarray(in_order.reshape(steps.shape), np.int32)


def derive(tables: Tables, schedule: Schedule, foresight: int | None = None) -> Pattern:
    """Find the pattern that a schedule follows, taking its deliveries as wishes.

    With a `foresight`, depots also take what they will lack within that many further periods.
    """
    inwards = np.array([1, -1]) * tables.line.time_tolerance
    moments = schedule.times + inwards * (schedule.products != IDLE)[:, None]
    zones = np.searchsorted(tables.edges, moments.ravel(), side="right") - 1
    periods = tables.period_of.repeat(2)
    zones = np.clip(zones, tables.first_zones[periods], tables.first_zones[periods + 1] - 1)
    spans = schedule.production
    producing = (spans[..., 1] > spans[..., 0]) | (tables.shortest_production == 0)
    return Pattern(
        products=schedule.products,
        zones=zones.astype(np.int32),
        arrivals=_arrivals(tables, schedule, foresight),
        steps=steps_at(tables, schedule.times, spans + inwards),
        producing=producing.astype(np.int32),
    )


def _arrivals(tables: Tables, schedule: Schedule, foresight: int | None) -> Ints:
    """Follow the stream from depot to depot. What one lets pass is what comes to the next."""
    products = np.concatenate([tables.old_products, schedule.products])
    mixed, tolerance = mixed_volumes(tables, schedule.products), tables.line.volume_tolerance
    by_slot = schedule.volumes
    by_batch = np.concatenate([np.zeros(tables.old), by_slot])
    arrivals = np.zeros((tables.depots, tables.batches), np.int32)
    for depot in range(tables.depots):
        volumes = by_batch + tables.contents[depot]
        tails, ends = volumes.cumsum(), by_slot.cumsum()
        heads = tails - volumes
        arrivals[depot] = np.searchsorted(
            ends, heads + np.maximum(mixed[depot] - tolerance, tolerance)
        )
        arrivals[depot, : tables.fronts[depot] + 1] = 0
        cells = np.minimum(tails[:, None], ends) - np.maximum(heads[:, None], ends - by_slot)
        cells = np.maximum(cells, 0)
        wishes = schedule.deliveries[:, depot]
        lacks = np.zeros((tables.products, tables.slots))
        if foresight is not None:
            periods = np.minimum(tables.period_of + foresight, tables.line.periods - 1)
            wished = [wishes[products == product].sum() for product in range(tables.products)]
            lacks = tables.need[:, depot, periods] - np.array(wished)[:, None]
        _take(cells, mixed[depot], wishes.cumsum(axis=1), lacks, products)
        by_batch, by_slot = cells.sum(axis=1), cells.sum(axis=0)
    return settle_arrivals(tables, schedule.products, arrivals)


def _take(cells: Floats, mixed: Floats, wishes: Floats, lacks: Floats, products: Ints) -> None:
    """Lessen what comes to a depot, by batch and slot, by what it takes."""
    coming, current = cells.sum(axis=1), -1
    for batch, slot in np.argwhere(cells > 0).tolist():
        if batch != current:
            current, taken, unclean, left = batch, 0.0, mixed[batch], coming[batch]
        volume = cells[batch, slot]
        clean, unclean, left = max(0.0, volume - unclean), max(0.0, unclean - volume), left - volume
        # What cannot be had from the rest of the batch is taken early.
        wished = min(clean, max(wishes[batch, slot], wishes[batch, -1] - left, taken) - taken)
        extra = min(clean - wished, max(0.0, lacks[products[batch], slot]))
        if extra:
            lacks[products[batch]] -= extra
        taken += wished
        cells[batch, slot] -= wished + extra
