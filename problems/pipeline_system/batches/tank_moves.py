"""Moves that add batches, and moves that answer a tank's trouble."""

from operators.rng import Rng
from problems.pipeline_system.batches.editor import LOOSE, STOP, Editor, sign, spread
from problems.pipeline_system.batches.focus import troubled_tank
from problems.pipeline_system.batches.order_moves import make_way, place
from problems.pipeline_system.batches.table import NONE, THOUSAND

_LONGEST_ROUTE = 16


def _amount(editor: Editor, volume: float, rng: Rng) -> int:
    return editor.table.arrays.rounded_up(
        volume * (1 if rng.chance(0.5) else spread(rng, 0.2, 2.0))
    )


def supply(editor: Editor, is_new: bool, rng: Rng) -> None:
    """Bring a tank more, in a new batch or in one that comes anyway; or take less from it."""
    table, arrays = editor.table, editor.table.arrays
    is_any = is_new and rng.chance(0.3)
    number = rng.below(len(arrays.tanks)) if is_any else troubled_tank(editor, False, rng)
    if number == NONE or not arrays.tanks[number].exists:
        return
    tank, trouble = arrays.tanks[number], editor.troubles[number, 0]
    node, product, need = number // arrays.products, number % arrays.products, trouble.gap
    hour = arrays.hours * (1.0 if need > 0 else rng.uniform())
    if trouble.lost + trouble.overdrawn > 0 and (need == 0 or rng.chance(0.7)):
        late = 0.0 if rng.chance(0.5) else min(1.0, 2 * rng.uniform())
        need = trouble.lost + trouble.overdrawn
        hour = trouble.first_low + late * (trouble.last_low - trouble.first_low)
    need = need if need > 0 else tank.capacity * spread(rng, 0.02, 0.7)
    volume, lane = (
        _amount(editor, min(need, tank.capacity), rng),
        editor.feeder(node, product, NONE, rng),
    )
    if is_new:
        if lane != NONE:
            hour -= tank.settling_hours + spread(rng, 4.0, 150.0)
            _send(editor, lane, product, hour, volume, rng)
    elif lane == NONE or rng.chance(0.25):
        row = editor.last_passing(editor.outlet(node, rng), product, hour, -1)
        _bring_forward(editor, row, -volume, 1, False, 1.0, rng)
    else:
        row = editor.last_passing(lane, product, hour - tank.settling_hours, 1)
        if row != NONE and not table.is_fill(row) and rng.chance(0.2):
            row = editor.next_alike(row, -1)
        _bring_forward(editor, row, volume, 1, rng.chance(LOOSE), STOP, rng)


def _bring_forward(
    editor: Editor, row: int, change: int, direction: int, loose: bool, stop: float, rng: Rng
) -> None:
    """Resize a batch, which may be NONE. Half the time the product's next one makes up for it."""
    if row != NONE and not editor.table.is_fill(row):
        other = editor.next_alike(row, direction)
        editor.resize(row, change, loose, stop, rng)
        if other != NONE and rng.chance(0.5):
            editor.resize(other, -change, loose, 1.0 * (stop == 1), rng)


def _send(editor: Editor, lane: int, product: int, hour: float, volume: int, rng: Rng) -> None:
    """Add a batch that arrives at `hour`, and go upstream to find or add the one that brings it."""
    table, arrays, below, is_fed = editor.table, editor.table.arrays, NONE, rng.chance(0.8)
    for _ in range(_LONGEST_ROUTE):
        pipe, volume = lane >> 1, max(volume, editor.least_batch(lane))
        hour, row = (
            editor.injection_hour(pipe, hour, rng),
            editor.add(lane, product, NONE, volume),
        )
        if below != NONE:
            _let_follow(editor, below, row, rng)
        above = editor.feeder(arrays.inlet[lane], product, pipe, rng)
        has_tank = arrays.has_tank(lane, product)
        if above == NONE or above >> 1 > pipe or (has_tank and rng.chance(0.4)):
            if not has_tank or table.failed:
                break
            _lead(editor, row, hour, rng)
            editor.resize_above(row, volume, is_fed and rng.chance(LOOSE), 0.0, rng)
            return
        parent = editor.passing(above, product, hour, 1, 1.0)
        if parent != NONE and table.follower(parent, lane) == NONE and rng.chance(0.6):
            _let_follow(editor, row, parent, rng)
            editor.resize_above(row, volume * is_fed, rng.chance(LOOSE), STOP, rng)
            return
        lane, below = above, row
    table.failed = True


def _let_follow(editor: Editor, row: int, parent: int, rng: Rng) -> None:
    batch = editor.table.rows[row]
    batch.parent, batch.pauses, batch.lag = parent, 0, THOUSAND * rng.below(2)


def _lead(editor: Editor, row: int, hour: float, rng: Rng) -> None:
    """Place a new leader, at the rate of another in its pipe."""
    table, pipe = editor.table, editor.table.pipe_of(row)
    editor.note_starts(pipe)
    other = editor.in_place(pipe, rng.below(editor.placed(pipe) + 1))
    if table.leads(other):
        table.rows[row].rate, table.rows[row].pauses = (
            table.rows[other].rate,
            table.rows[other].pauses,
        )
    place(editor, row, hour, rng)


def relieve(editor: Editor, rng: Rng) -> None:
    """Bring a full tank less, or pass more of its product on."""
    table, arrays, number = editor.table, editor.table.arrays, troubled_tank(editor, True, rng)
    if number == NONE:
        return
    trouble, node, product = (
        editor.troubles[number, 0],
        number // arrays.products,
        number % arrays.products,
    )
    hour = trouble.first_high if rng.chance(0.5) else trouble.last_high
    volume, lane = _amount(editor, trouble.cut + trouble.spilt, rng), editor.outlet(node, rng)
    row = editor.last_passing(editor.feeder(node, product, NONE, rng), product, hour, 1)
    if lane == NONE or (row != NONE and not table.is_fill(row) and rng.chance(0.5)):
        _bring_forward(editor, row, -volume, sign(rng), rng.chance(LOOSE), STOP, rng)
        return
    if row != NONE and lane >> 1 > table.pipe_of(row) and rng.chance(0.7):
        # A fill cannot be made smaller, so what its tank cannot hold must go on, come what may.
        is_forced = table.is_fill(row) and trouble.spilt > 0 and table.follower(row, lane) == NONE
        hour, row = editor.arrival(row), _pass_on(editor, row, lane, volume, rng)
        if is_forced and not table.failed and rng.chance(0.7):
            make_way(editor, row, hour, rng)
    else:
        row = editor.last_passing(lane, product, hour, -1)
        if row != NONE and rng.chance(0.8):
            editor.resize_alone(row, volume)
        elif arrays.tanks[number].exists:
            row = editor.add(lane, product, NONE, max(volume, editor.least_batch(lane)))
            _lead(editor, row, hour - spread(rng, 4.0, 100.0), rng)
        else:
            return
    while not (
        table.failed or (arrays.has_tank(table.lane_of(row) ^ 1, product) and rng.chance(0.5))
    ):
        lane = editor.outlet(arrays.inlet[table.lane_of(row) ^ 1], rng)
        if lane >> 1 <= table.pipe_of(row):
            return
        row = _pass_on(editor, row, lane, volume, rng)


def _pass_on(editor: Editor, row: int, lane: int, volume: int, rng: Rng) -> int:
    """Send more of a batch into a lane, and return its follower there."""
    follower = editor.table.follower(row, lane)
    if follower == NONE:
        product = editor.table.rows[row].product
        follower = editor.add(lane, product, row, max(volume, editor.least_batch(lane)))
        _let_follow(editor, follower, row, rng)
    else:
        editor.resize_alone(follower, volume)
    return follower


def branch(editor: Editor, row: int, rng: Rng) -> None:
    """Give a batch, or a fill, a new follower, which often takes over from a batch near it."""
    table, arrays = editor.table, editor.table.arrays
    if row == NONE or rng.chance(0.15):
        pipe = rng.below(len(table.used))
        row = table.first_row(pipe) + rng.below(arrays.pipes[pipe].fills)
    lane = editor.outlet(arrays.inlet[table.lane_of(row) ^ 1], rng)
    if lane >> 1 <= table.pipe_of(row) or table.follower(row, lane) != NONE:
        return
    hour, is_fed = editor.arrival(row), rng.chance(0.6)
    near = editor.passing(lane, table.rows[row].product, hour, -1, spread(rng, 0.3, 3.0))
    least = max(editor.least_batch(lane), 10 * arrays.step)
    follower = _pass_on(editor, row, lane, arrays.rounded_up(least * spread(rng, 1.0, 3.0)), rng)
    volume = table.rows[follower].volume
    if near != NONE and not table.failed and rng.chance(0.6):
        before, table.rows[follower].volume = table.rows[near].volume, 1
        editor.pour(near, follower, 1.0 if rng.chance(0.3) else volume / before)
        volume = before - table.rows[near].volume
        editor.resize_above(near, -volume * is_fed, False, 0.0, rng)
    editor.resize(row, volume * is_fed, False, 0.0, rng)
