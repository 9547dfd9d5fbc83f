"""Moves that change how much the batches carry. Each begins with a batch that was drawn."""

import math

from operators.rng import Rng
from problems.pipeline_system.batches.editor import LOOSE, STOP, Editor, sign, spread, volume_change
from problems.pipeline_system.batches.order_moves import leave_place
from problems.pipeline_system.batches.table import NONE, THOUSAND


def resize(editor: Editor, row: int, rng: Rng) -> None:
    """Now and then a leader changes its rate too, and so keeps its times."""
    batch = editor.table.rows[row]
    change = sign(rng) * volume_change(editor.table.arrays, batch.volume, rng)
    if batch.parent == NONE and rng.chance(0.25):
        editor.set_rate(row, batch.rate / THOUSAND * (1 + change / batch.volume))
    editor.resize(row, change, rng.chance(LOOSE), STOP, rng)


def transfer(editor: Editor, row: int, rng: Rng) -> None:
    """Give volume to the product's next or previous batch."""
    other = editor.next_alike(row, sign(rng))
    _give(editor, row, other, rng.chance(LOOSE / 2), 1.0 * rng.chance(STOP), rng)


def trade(editor: Editor, row: int, rng: Rng) -> None:
    """Give volume to a batch nearby, so that those after both keep their times."""
    other = editor.neighbour(row, sign(rng) * (1 + rng.chance(0.3) + rng.chance(0.2)))
    stop = 1.0 * rng.chance(0.3)
    if other != NONE and rng.chance(0.5):
        row, other, stop = _descend(editor, row, rng), _descend(editor, other, rng), 0.0
    _give(editor, row, other, False, stop, rng)


def _give(editor: Editor, row: int, other: int, loose: bool, stop: float, rng: Rng) -> None:
    if other != NONE:
        volume = editor.table.rows[row].volume
        change = min(volume_change(editor.table.arrays, volume, rng), volume)
        editor.resize(other, change, loose, stop, rng)
        editor.resize(row, -change, loose, stop, rng)


def _descend(editor: Editor, row: int, rng: Rng) -> int:
    while True:
        count = editor.table.add_followers(row, 0)
        if count == 0 or rng.chance(0.3):
            return row
        row = editor.table.found[rng.below(count)]


def scale(editor: Editor, row: int, rng: Rng) -> None:
    """Scale a batch together with all that follow it."""
    table, factor = editor.table, math.exp(sign(rng) * spread(rng, 0.01, 0.5))
    before = table.rows[row].volume
    for index in range(table.family(row)):
        table.edit(table.found[index])
        batch = table.rows[table.found[index]]
        batch.volume = max(table.arrays.step, table.arrays.rounded(batch.volume * factor))
    editor.resize_above(row, table.rows[row].volume - before, rng.chance(LOOSE), STOP, rng)


def pour(editor: Editor, row: int, rng: Rng) -> None:
    """As `transfer`, with a share of all that follow the batch."""
    other, share = editor.next_alike(row, sign(rng)), spread(rng, 0.02, 0.6)
    _pour(editor, row, other, share, rng.chance(LOOSE / 2), 1.0 * rng.chance(STOP), rng)


def _pour(
    editor: Editor, row: int, other: int, share: float, loose: bool, stop: float, rng: Rng
) -> None:
    rows = editor.table.rows
    if other != NONE and rows[row].volume > 0 and rows[other].volume > 0:
        before = rows[row].volume
        editor.pour(row, other, share)
        change = before - rows[row].volume
        editor.resize_above(other, change, loose, stop, rng)
        editor.resize_above(row, -change, loose, stop, rng)


def delete(editor: Editor, row: int, rng: Rng) -> None:
    """Remove a batch. Mostly the product's batches before and after it take its volume."""
    table, loose, stop = editor.table, rng.chance(LOOSE / 2), 1.0 * rng.chance(STOP)
    earlier, later = editor.next_alike(row, -1), editor.next_alike(row, 1)
    before, after = editor.neighbour(row, -1), editor.neighbour(row, 1)
    leave_place(editor, row, rng)
    if earlier == before != NONE and rng.chance(0.8):
        later = NONE
    elif later == after != NONE and rng.chance(0.8):
        earlier = NONE
    elif rng.chance(0.15):
        earlier = later = NONE
    share = 1.0 if later == NONE else min(1.0, 1.6 * rng.uniform() - 0.3)
    _pour(editor, row, earlier if share > 0 else NONE, share, loose, stop, rng)
    _pour(editor, row, later, 1.0, loose, stop, rng)
    editor.resize(row, -int(table.rows[row].volume), loose, stop, rng)
    if table.leads(before) and table.leads(after) and editor.is_alike(before, after):
        can_merge = min(table.rows[before].volume, table.rows[after].volume) > 0
        if can_merge and table.rows[after].joins and rng.chance(0.5):
            editor.pour(after, before, 1.0)


def mend_batch(editor: Editor, rng: Rng) -> bool:
    """If a pipe that is drawn breaks a rule of its own, enlarge or delete the batch at fault."""
    table, traces, pipe = editor.table, editor.traces, rng.below(len(editor.table.used))
    total = traces.totals[traces.current[pipe]]
    if total.undersize == 0 and total.faults == 0:
        return False
    row = total.bad_batch
    if table.is_fill(row) or (total.faults > 0 and rng.chance(0.5)):
        row = editor.in_place(pipe, 0) if table.is_fill(row) else editor.neighbour(row, 1)
    if row == NONE:
        return False
    if total.undersize == 0 or rng.chance(0.4):
        delete(editor, row, rng)
    else:
        change = table.arrays.rounded_up(total.undersize * spread(rng, 0.3, 1.5))
        editor.resize(row, change, rng.chance(LOOSE), STOP, rng)
    return True


def change_product(editor: Editor, row: int, rng: Rng) -> None:
    table, other = editor.table, editor.neighbour(row, sign(rng))
    product = rng.below(table.arrays.products)
    product = table.rows[other].product if other != NONE and rng.chance(0.5) else product
    if product != table.rows[row].product and table.arrays.has_tank(table.lane_of(row), product):
        for index in range(table.family(row)):
            table.edit(table.found[index])
            table.rows[table.found[index]].product = product
