"""Moves that change the order of the batches that lead in a pipe."""

import math

from operators.rng import Rng
from problems.pipeline_system.batches.editor import GAP, Editor, sign, spread
from problems.pipeline_system.batches.table import NONE, SECONDS


def reverse(editor: Editor, row: int, rng: Rng) -> None:
    """Reverse two to five batches in a row."""
    table, last = editor.table, 1 if rng.chance(0.5) else rng.between(2, 4)
    for steps in range(1, last + 1):
        if not table.leads(editor.neighbour(row, steps)):
            return
    editor.note_starts(table.pipe_of(row))
    for steps in range((last + 1) // 2):
        first, second = editor.neighbour(row, steps), editor.neighbour(row, last - steps)
        table.edit(first)
        table.edit(second)
        one, other = table.rows[first], table.rows[second]
        one.start, other.start = other.start, one.start
        one.joins, other.joins = other.joins, one.joins


def relocate(editor: Editor, row: int, rng: Rng) -> None:
    leave_place(editor, row, rng)
    place(editor, row, editor.start(row) + sign(rng) * spread(rng, 12.0, 200.0), rng)


def split(editor: Editor, row: int, rng: Rng) -> None:
    """Pump a part of a batch after a pause, or elsewhere in the order."""
    table, share = editor.table, 0.05 + 0.9 * rng.uniform()
    editor.note_starts(table.pipe_of(row))
    rest = _halve(editor, row, share)
    cut = editor.end(row) - share * (editor.end(row) - editor.start(row))
    if table.failed:
        return
    if rng.chance(0.4):
        place(editor, rest, cut + sign(rng) * spread(rng, 24.0, 200.0), rng)
    elif rng.chance(0.5):
        editor.set_start(rest, cut)
        editor.set_start(row, editor.start(row) - spread(rng, 3.0, 72.0))
        before = editor.neighbour(row, -1)
        if table.leads(before):
            table.rows[row].start = max(table.rows[row].start, table.rows[before].start + 1)
    else:
        editor.set_start(rest, cut + spread(rng, 3.0, 72.0))
        keep_behind(editor, row, table.rows[rest].start)


def keep_behind(editor: Editor, row: int, second: int) -> None:
    """Keep the leaders after a batch in their order, and after that second."""
    row = editor.neighbour(row, 1)
    while editor.table.leads(row) and editor.table.rows[row].start <= second:
        editor.table.edit(row)
        editor.table.rows[row].start = second = second + GAP
        row = editor.neighbour(row, 1)


def _halve(editor: Editor, row: int, share: float) -> int:
    """Return a new batch that joins `row`, with a share of its volume."""
    table, rest = editor.table, editor.add_copy(row, NONE)
    table.rows[rest].joins, table.rows[rest].start = 1, table.rows[row].start + GAP // 2
    editor.pour(row, rest, share)
    table.failed = table.failed or min(table.rows[row].volume, table.rows[rest].volume) <= 0
    return rest


def leave_place(editor: Editor, row: int, rng: Rng) -> None:
    """Before a leader goes: a batch that joins it may take over its start."""
    table, after = editor.table, editor.neighbour(row, 1)
    if not table.leads(row):
        return
    editor.note_starts(table.pipe_of(row))
    batch = table.rows[row]
    if table.leads(after) and table.rows[after].joins and (not batch.joins or rng.chance(0.3)):
        table.edit(after)
        table.rows[after].joins = batch.joins
        if rng.chance(0.5):
            table.rows[after].start = batch.start


def place(editor: Editor, row: int, hour: float, rng: Rng) -> None:
    """Put a leader near an hour where its contacts are allowed, or else into another batch."""
    table, pipe, batch = editor.table, editor.table.pipe_of(row), editor.table.rows[row]
    arrays, host, least, before, free_from = table.arrays, NONE, math.inf, NONE, 0.0
    ahead = arrays.fill_at(table.lane_of(row))
    table.edit(row)
    for turn in range(editor.placed(pipe) + 1):
        other = editor.in_place(pipe, turn)
        if other == row or (other != NONE and table.rows[other].volume <= 0):
            continue
        free_until = arrays.hours if other == NONE else editor.start(other)
        behind = batch.product if other == NONE else table.rows[other].product
        distance = max(0.0, free_from - hour, hour - free_until) + 24 * rng.uniform()
        if distance < least and _fits(editor, ahead, batch.product, behind):
            least = distance
            if min(hour, free_until) > free_from + 6 and rng.chance(0.7):
                editor.set_start(row, min(hour, free_until - 3))
            else:
                batch.joins, batch.start = before != NONE, max(0, int(free_from * SECONDS) - 2)
        if other != NONE:
            spans = table.leads(other) and free_until <= hour < editor.end(other)
            is_large = table.rows[other].volume >= 2 * editor.least_batch(2 * pipe)
            if spans and is_large and _fits(editor, behind, batch.product, behind):
                host = other if behind != batch.product else NONE
            ahead, free_from, before = behind, editor.end(other), other
    if host != NONE and (least > 48 or rng.chance(0.25)):
        smallest = editor.least_batch(2 * pipe) / table.rows[host].volume
        share = (editor.end(host) - hour) / (editor.end(host) - editor.start(host))
        _halve(editor, host, min(max(share, smallest), 1 - smallest))
        batch.joins, batch.start = 1, table.rows[host].start + GAP // 4
    elif least == math.inf:
        table.failed = True


def make_way(editor: Editor, row: int, hour: float, rng: Rng) -> None:
    """Interrupt a pipe for a new batch that is due at `hour`, with spacers where it needs them."""
    table, lane = editor.table, editor.table.lane_of(row)
    pipe, product, least = lane >> 1, table.rows[row].product, editor.least_batch(lane)
    editor.note_starts(pipe)
    early = hour - least / table.arrays.pipes[pipe].max_rate * (1 + rng.uniform())
    host, after, rest = NONE, editor.in_place(pipe, 0), NONE
    while after != NONE and editor.start(after) < early:
        host, after = after, editor.neighbour(after, 1)
    if host != NONE and editor.end(host) > early:
        share = (editor.end(host) - early) / (editor.end(host) - editor.start(host))
        smallest = least / max(table.rows[host].volume, 1)
        if smallest <= 0.5:
            after = rest = _halve(editor, host, min(max(share, smallest), 1 - smallest))
    while rest == NONE and after != NONE and editor.start(after) < hour:
        host, after, early = after, editor.neighbour(after, 1), editor.start(after) + 0.1
    ahead = table.arrays.fill_at(lane) if host == NONE else table.rows[host].product
    spacer = _spacer(editor, lane, ahead, product, rng)
    if spacer != NONE:
        editor.set_start(spacer, min(early, hour - 0.1))
    behind = product if after == NONE else table.rows[after].product
    for turn, other in enumerate((_spacer(editor, lane, product, behind, rng), rest)):
        if other != NONE:
            table.rows[other].joins, table.rows[other].start = 1, int(hour * SECONDS) + 1 + turn


def _spacer(editor: Editor, lane: int, ahead: int, behind: int, rng: Rng) -> int:
    """Add the least batch that parts two products. Return NONE if they may meet, or none can."""
    arrays = editor.table.arrays
    if arrays.forbids(ahead, behind):
        first = rng.below(arrays.products)
        for turn in range(arrays.products):
            product = (first + turn) % arrays.products
            if arrays.has_tank(lane, product) and _fits(editor, ahead, product, behind):
                return editor.add(lane, product, NONE, editor.least_batch(lane))
    return NONE


def _fits(editor: Editor, ahead: int, product: int, behind: int) -> bool:
    arrays = editor.table.arrays
    return not (arrays.forbids(ahead, product) or arrays.forbids(product, behind))
