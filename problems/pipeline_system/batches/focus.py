"""Draws the tanks and the batches with which moves begin, mostly where there is trouble."""

import math

from operators.rng import Rng
from problems.pipeline_system.batches.editor import Editor
from problems.pipeline_system.batches.guidance import LEVELS_A_FACTOR_OF_E
from problems.pipeline_system.batches.table import NONE

_TANKS_TRIED = 40
# The chances of a batch near a trouble, of a pipe further up, and of one that leaves the tank.
_FOCUSED, _UPSTREAM, _DOWNSTREAM = 0.6, 0.6, 0.15


def troubled_tank(editor: Editor, is_full: bool, rng: Rng) -> int:
    """Draw a tank that runs full, or one that runs short; or NONE."""
    chosen, total = NONE, 0.0
    for _ in range(_TANKS_TRIED):
        tank = rng.below(len(editor.troubles))
        trouble = editor.troubles[tank, 0]
        volume = trouble.lost + trouble.overdrawn + trouble.gap / 2
        volume = trouble.cut + trouble.spilt if is_full else volume
        if volume > 0:
            lasted = editor.levels[tank, int(is_full)] / LEVELS_A_FACTOR_OF_E
            weight = math.sqrt(volume) * (1 + lasted)
            total += weight
            chosen = tank if rng.uniform() * total < weight else chosen
    return chosen


def pick(editor: Editor, haste: float, rng: Rng) -> int:
    """Draw a batch, or NONE."""
    is_focused = rng.chance(_FOCUSED * math.sqrt(haste))
    row = _near_trouble(editor, rng) if is_focused else NONE
    return _any_batch(editor, rng) if row == NONE else row


def pick_such(editor: Editor, leads: bool, haste: float, rng: Rng) -> int:
    for _ in range(8):
        row = pick(editor, haste, rng)
        if row != NONE and editor.table.leads(row) == leads:
            return row
    return NONE


def _any_batch(editor: Editor, rng: Rng) -> int:
    """All have about equal chances."""
    most, row = editor.table.arrays.rows_a_pipe // 3, NONE
    for _ in range(20):
        pipe = rng.below(len(editor.table.used))
        if editor.placed(pipe) > 0:
            row = editor.in_place(pipe, rng.below(editor.placed(pipe)))
            if rng.below(most) < editor.placed(pipe):
                break
    return row


def _near_trouble(editor: Editor, rng: Rng) -> int:
    """Draw a batch of any product that is pumped towards a tank as a lasting trouble builds up.

    A batch that comes too late is hastened only by those that go before it, or push it.
    """
    arrays, is_full = editor.table.arrays, rng.chance(0.3)
    tank = troubled_tank(editor, is_full, rng)
    if tank == NONE or editor.levels[tank, int(is_full)] == 0:
        return NONE
    trouble, node = editor.troubles[tank, 0], tank // arrays.products
    last = trouble.first_high if is_full else trouble.first_low
    if rng.chance(0.3) and last < arrays.hours:
        last = trouble.last_high if is_full else trouble.last_low
    first, lane = last, NONE
    while lane == NONE or rng.chance(_UPSTREAM):
        above = editor.feeder(node, tank % arrays.products, lane >> 1, rng)
        if above == NONE or (lane != NONE and above >> 1 > lane >> 1):
            break
        lane, node = above, arrays.inlet[above]
        first = editor.injection_hour(lane >> 1, first, rng)
    if lane == NONE or rng.chance(_DOWNSTREAM):
        lane, first = editor.outlet(tank // arrays.products, rng), last - 48
    if lane == NONE:
        return NONE
    hour, place = first - 24 + rng.uniform() * (last - first + 36), 0
    while place < editor.placed(lane >> 1) - 1:
        if editor.end(editor.in_place(lane >> 1, place)) > hour:
            break
        place += 1
    return editor.in_place(lane >> 1, place)
