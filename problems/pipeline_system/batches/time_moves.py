"""Moves that change when, and how fast, a batch is pumped."""

import math

from operators.rng import Rng
from problems.pipeline_system.batches.editor import GAP, Editor, sign, spread
from problems.pipeline_system.batches.table import NONE, SECONDS, THOUSAND


def shift(editor: Editor, row: int, rng: Rng) -> None:
    """Start a leader sooner or later; mostly the first of those that join each other."""
    editor.note_starts(editor.table.pipe_of(row))
    row = _first_joined(editor, row) if rng.chance(0.8) else row
    _shift_train(editor, row, sign(rng) * spread(rng, 0.1, 48.0))


def _first_joined(editor: Editor, row: int) -> int:
    while editor.table.rows[row].joins and editor.table.leads(editor.neighbour(row, -1)):
        row = editor.neighbour(row, -1)
    return row


def _shift_train(editor: Editor, row: int, hours: float) -> None:
    table = editor.table
    editor.set_start(row, editor.start(row) + hours)
    last, row = table.rows[row].start, editor.neighbour(row, 1)
    while table.leads(row) and table.rows[row].joins:
        table.edit(row)
        last = max(last + GAP, table.rows[row].start + int(hours * SECONDS))
        table.rows[row].start, row = last, editor.neighbour(row, 1)


def shift_many(editor: Editor, row: int, rng: Rng) -> None:
    """Shift all leaders in a stretch of time, often in the pipes downstream too."""
    table, arrays, pending = editor.table, editor.table.arrays, editor.table.found
    hours, begin, is_deep = sign(rng) * spread(rng, 0.2, 24.0), editor.start(row), rng.chance(0.6)
    end, pending[0], count = begin + spread(rng, 48.0, arrays.hours), table.pipe_of(row), 1
    for _ in range(len(table.used)):
        if count == 0:
            break
        count, pipe, last = count - 1, pending[count - 1], -GAP
        editor.note_starts(pipe)
        for turn in range(editor.placed(pipe)):
            other = editor.in_place(pipe, turn)
            if table.leads(other):
                batch, joins = table.rows[other], table.rows[other].joins
                if begin <= editor.start(other) < end:
                    editor.set_start(other, batch.start / SECONDS + hours)
                if batch.start <= last:
                    table.edit(other)
                    batch.start = last + GAP
                last, batch.joins = batch.start, joins
        node = arrays.inlet[2 * pipe + 1]
        for at in range(arrays.first_lane[node], arrays.first_lane[node + 1] if is_deep else 0):
            lane = arrays.lanes[at]
            if lane & 1 == 0 and lane >> 1 > pipe and not arrays.pipes[lane >> 1].reversible:
                pending[count], count = lane >> 1, count + 1


def change_rate(editor: Editor, row: int, rng: Rng) -> None:
    table, other = editor.table, editor.neighbour(row, sign(rng))
    data, rate = table.arrays.pipes[table.pipe_of(row)], table.rows[row].rate / THOUSAND
    if rng.chance(0.15):
        rate = data.max_rate
    elif rng.chance(0.2) and table.leads(other):
        rate = table.rows[other].rate / THOUSAND
    else:
        rate += sign(rng) * spread(
            rng, min(10.0, data.max_rate / 20), data.max_rate - data.min_rate
        )
    before = table.rows[row].rate
    editor.set_rate(row, rate)
    table.failed = before == table.rows[row].rate
    other = editor.neighbour(row, 1) if rng.chance(0.25) else NONE
    while table.leads(other) and table.rows[other].joins:
        editor.set_rate(other, rate)
        other = editor.neighbour(other, 1)


def toggle_pause(editor: Editor, row: int) -> None:
    editor.table.edit(row)
    editor.table.rows[row].pauses ^= 1


def toggle_join(editor: Editor, row: int, rng: Rng) -> None:
    """Close the gap before a batch, from either side, or allow one."""
    table, before = editor.table, editor.neighbour(row, -1)
    if table.leads(row):
        editor.note_starts(table.pipe_of(row))
        if not table.rows[row].joins and table.leads(before) and rng.chance(0.4):
            gap = editor.start(row) - editor.end(before)
            _shift_train(editor, _first_joined(editor, before), gap)
    table.edit(row)
    table.rows[row].joins ^= 1


def adjust_follower(editor: Editor, row: int, rng: Rng) -> None:
    """Change how long a follower takes, or where in its parent's arrival it lies."""
    table, batch, choice = editor.table, editor.table.rows[row], rng.below(6)
    lag, stretch = batch.lag, batch.stretch
    if choice == 0 or (choice > 2 and rng.chance(0.3)):
        lag = THOUSAND * rng.below(2)
    if choice == 1:
        lag = min(max(lag + sign(rng) * int(spread(rng, 30.0, 1000.0)), 0), THOUSAND)
    elif choice == 2:
        stretch = THOUSAND
    elif choice > 2:
        stretch = min(max(int(stretch * math.exp(sign(rng) * spread(rng, 0.02, 0.7))), 200), 5000)
    if table.draws_from_tank(row) and (lag != batch.lag or stretch != batch.stretch):
        table.edit(row)
        batch.lag, batch.stretch = lag, stretch


def relink(editor: Editor, row: int, rng: Rng) -> None:
    """Let a leader follow the nearest arrival of its product, or a follower lead."""
    table, batch, lane = editor.table, editor.table.rows[row], editor.table.lane_of(row)
    if batch.parent == NONE:
        above = editor.feeder(table.arrays.inlet[lane], batch.product, lane >> 1, rng)
        parent = editor.passing(above, batch.product, editor.start(row), 1, 1.0)
        if parent != NONE and above >> 1 < lane >> 1 and table.follower(parent, lane) == NONE:
            table.edit(row)
            batch.parent, batch.stretch, batch.lag = parent, THOUSAND, THOUSAND * rng.below(2)
            batch.pauses = rng.chance(0.3)
    elif table.draws_from_tank(row) and editor.injected(row) > 0:
        trace, before = editor.traces.current[lane >> 1], editor.neighbour(row, -1)
        at = 0
        while editor.traces.flows[trace, at].row != row:
            at += 1
        editor.set_rate(row, -editor.traces.flows[trace, at].rate)
        editor.set_start(row, editor.start(row))
        batch.parent, batch.pauses = NONE, rng.chance(0.8)
        batch.joins = before != NONE and editor.end(before) > editor.start(row) - 0.01
        batch.volume = max(table.arrays.step, table.arrays.rounded(editor.injected(row)))
