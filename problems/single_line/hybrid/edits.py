"""Changes to the sequence of batches, to their sizes and times, and to production."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from operators.rng import Rng
from problems.single_line.hybrid.editor import Lot, ScheduleEditor, join


def _any_lot(editor: ScheduleEditor, rng: Rng) -> tuple[list[Lot], Lot]:
    lots = editor.periods[period := rng.below(len(editor.periods))]
    if not lots:
        lots.append(
            editor.new_lot(rng.below(editor.tables.products), _any_time(editor, period, rng))
        )
    lot = lots[rng.below(len(lots))]
    lot.edited = True
    return lots, lot


def _any_time(editor: ScheduleEditor, period: int, rng: Rng) -> float:
    return (period + rng.uniform()) * editor.tables.line.period_hours


def _any_hours(editor: ScheduleEditor, rng: Rng) -> float:
    """Favour short lots, and the shortest, which only keep two products apart."""
    return editor.tables.line.longest_run * rng.uniform() ** 3


def _cut(editor: ScheduleEditor, lots: list[Lot], lot: Lot, rng: Rng) -> Lot:
    """Split a lot, often close to one end, and return the second part."""
    least = min(0.5, editor.tables.line.pump.min_hours / lot.hours)
    share = min(max(2 * rng.uniform() - 0.5, least), 1 - least)
    second = replace(lot, start=lot.start + share * lot.hours, hours=(1 - share) * lot.hours)
    second.shares = (1 - share) * lot.shares
    lot.hours, lot.shares = share * lot.hours, share * lot.shares
    lots.insert(lots.index(lot) + 1, second)
    return second


def change_product(editor: ScheduleEditor, rng: Rng) -> None:
    lots, lot = _any_lot(editor, rng)
    count = editor.tables.products
    former, product = lot.product, (lot.product + 1 + rng.below(count - 1)) % count
    whole = rng.chance(0.5)
    for each in lots:
        if each is lot or (whole and each.product == former):
            each.product = product


def insert(editor: ScheduleEditor, rng: Rng) -> None:
    lots, lot = _any_lot(editor, rng)
    place = lots.index(lot) + rng.below(2)
    if rng.chance(0.3):
        place = lots.index(_cut(editor, lots, lot, rng))
    start = lot.start + lot.hours * (place > lots.index(lot))
    lots.insert(
        place, editor.new_lot(rng.below(editor.tables.products), start, _any_hours(editor, rng))
    )


def remove(editor: ScheduleEditor, rng: Rng) -> None:
    """Drop a lot or give its hours to a neighbour, and perhaps use its slot to split another."""
    lots, lot = _any_lot(editor, rng)
    place = lots.index(lot)
    if place and rng.chance(0.5):
        join(lots, lots[place - 1], lot)
    else:
        lots.remove(lot)
    if lots and rng.chance(0.6):
        _cut(editor, lots, lots[rng.below(len(lots))], rng)


def split(editor: ScheduleEditor, rng: Rng) -> None:
    """Pump a lot in two runs, perhaps with a pause between them."""
    lots, lot = _any_lot(editor, rng)
    second = _cut(editor, lots, lot, rng)
    if rng.chance(0.5):
        _shift(
            lots,
            lot if rng.chance(0.5) else second,
            _any_time(editor, editor.periods.index(lots), rng),
        )


def relocate(editor: ScheduleEditor, rng: Rng) -> None:
    """Move a lot to another place in its period or in one next to it."""
    lots, lot = _any_lot(editor, rng)
    period = editor.periods.index(lots) + (rng.between(-1, 1) if rng.chance(0.6) else 0)
    period = min(max(period, 0), len(editor.periods) - 1)
    lots.remove(lot)
    others = editor.periods[period]
    place = rng.below(len(others) + 1)
    if place:
        lot.start = others[place - 1].start + others[place - 1].hours
    else:
        lot.start = others[0].start - lot.hours if others else _any_time(editor, period, rng)
    others.insert(place, lot)


def swap(editor: ScheduleEditor, rng: Rng) -> None:
    """Exchange two neighbouring stretches of one product each, even across periods."""
    _, chosen = _any_lot(editor, rng)
    stream = [lot for lots in editor.periods for lot in lots]
    cuts = [
        at for at in range(len(stream)) if at == 0 or stream[at].product != stream[at - 1].product
    ]
    if len(cuts) < 2:
        return
    which = min(sum(at <= stream.index(chosen) for at in cuts) - 1, len(cuts) - 2)
    first, middle, last = [*cuts, len(stream)][which : which + 3]
    swapped = [replace(lot) for lot in stream[middle:last] + stream[first:middle]]
    for lot, other in zip(stream[first:last], swapped, strict=True):
        lot.product, lot.hours, lot.shares = other.product, other.hours, other.shares


def resize(editor: ScheduleEditor, rng: Rng) -> None:
    """Give a lot a new size, often at the expense of another."""
    lots, lot = _any_lot(editor, rng)
    growth = _any_hours(editor, rng) if rng.chance(0.6) else -lot.hours * rng.uniform()
    other = lots[rng.below(len(lots))]
    if other is not lot:
        other.hours = max(other.hours - growth, editor.tables.line.pump.min_hours)
    lot.hours += growth
    lot.start -= growth * rng.below(2)


def retime(editor: ScheduleEditor, rng: Rng) -> None:
    tables, slot = editor.tables, rng.below(editor.tables.slots)
    period, place = divmod(slot, tables.per_period)
    lots, time = editor.periods[period], _any_time(editor, period, rng)
    if place < len(lots):
        _shift(lots, lots[place], time)
    else:
        editor.readings[slot] = time


def _shift(lots: list[Lot], lot: Lot, start: float) -> None:
    """Start a lot then, and push those before it out of the way. Those after it yield later."""
    for earlier in reversed(lots[: lots.index(lot) + 1]):
        earlier.start = start if earlier is lot else min(earlier.start, start - earlier.hours)
        start = earlier.start


def redraw_production(editor: ScheduleEditor, rng: Rng) -> None:
    """Draw anew when one product is made in one period."""
    period = rng.below(len(editor.periods))
    runs = editor.production[rng.below(editor.tables.products), period]
    runs[:] = np.sort([_any_time(editor, period, rng) for _ in range(runs.size)]).reshape(-1, 2)
    for run in runs:
        if rng.chance(0.3):
            run[0] = run[1]


def invent(editor: ScheduleEditor, rng: Rng, greedy: bool) -> None:
    """Fill an empty schedule: at random, or with what depots will need, the most pressing first."""
    tables, line = editor.tables, editor.tables.line
    sent = np.zeros(tables.products)
    for period, lots in enumerate(editor.periods):
        ahead = min(period + rng.between(1, 2), line.periods - 1)
        for _ in range(rng.between(1, tables.per_period)):
            product, hours = rng.below(tables.products), _any_hours(editor, rng)
            if greedy:
                lacking = np.maximum(tables.need[:, :, ahead].sum(axis=1) - sent, 0)
                product = int(np.argmax([each * rng.uniform() for each in lacking]))
                hours = lacking[product] / line.pump.max_rate * rng.uniform()
            lots.append(editor.new_lot(product, period * line.period_hours, hours))
            sent[product] += lots[-1].hours * lots[-1].rate
        editor.production[:, period, :1] = np.array([period, period + 1]) * line.period_hours


EDITS: dict[str, Callable[[ScheduleEditor, Rng], None]] = {
    "product": change_product,
    "insert": insert,
    "remove": remove,
    "split": split,
    "relocate": relocate,
    "swap": swap,
    "resize": resize,
    "retime": retime,
    "production": redraw_production,
}
