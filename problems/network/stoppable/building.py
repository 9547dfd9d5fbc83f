"""New plans for stoppable pipes, and their repair."""

from operators.arrays import Ints, Records
from operators.rng import Rng
from problems.network.grids import quickest_route
from problems.network.stoppable.lines import STOP, Lines

_FILLER = 1


def fill_at_random(lines: Lines, rng: Rng) -> None:
    for pipe in range(len(lines.pipes)):
        lowest = -lines.arrays.products - 1 if lines.pipes[pipe].reversible else STOP
        for slot in range(1, lines.arrays.horizon + 1):
            if rng.chance(0.5):
                lines.actions[pipe, slot] = rng.between(lowest, lines.arrays.products + 1)


def send(lines: Lines, order: Records, pipe_of: Ints, route: Ints, rng: Rng) -> None:
    """Send an order's packages by a quickest route, each at the first chance, pushed by filler."""
    arrays, left = lines.arrays, order.packages
    legs = quickest_route(arrays, order.source, order.target, route, rng)
    for departure in range(1, arrays.horizon + 1 - arrays.travel[order.source, order.target]):
        if left and _travel(lines, order.product, pipe_of, route[:legs], departure, False):
            _travel(lines, order.product, pipe_of, route[:legs], departure, True)
            left -= 1


def _travel(lines: Lines, product: int, pipe_of: Ints, route: Ints, slot: int, book: bool) -> bool:
    """Tell whether a package can ride a route without a stop, and if `book`, pump it along."""
    for lane in route:
        pipe, way = pipe_of[lane], lines.arrays.lanes[lane]
        actions, sign = lines.actions[pipe], 1 if way.source == lines.pipes[pipe].source else -1
        ahead, behind = max(0, sign * actions[slot - 1] - 1), max(0, sign * actions[slot + 1] - 1)
        forbidden = lines.arrays.forbidden
        if abs(actions[slot]) > _FILLER or forbidden[ahead, product] or forbidden[product, behind]:
            return False
        for step in range(slot, slot + way.length + 1):
            if sign * actions[step] < 0 or not lines.is_open[pipe, step]:
                return False
            if book and (step == slot or actions[step] == STOP):
                actions[step] = sign * (_FILLER + (product if step == slot else 0))
        slot += way.length
    return True


def repair(lines: Lines) -> None:
    """Stop closed pipes, drop pumping that moves only filler, and push out what is wanted."""
    for pipe in range(len(lines.pipes)):
        for slot in range(1, lines.arrays.horizon + 1):
            lines.actions[pipe, slot] *= 1 if lines.is_open[pipe, slot] else 0
    lines.score()
    for pipe in range(len(lines.pipes)):
        actions, last = lines.actions[pipe], lines.arrays.horizon
        while last > 0 and abs(actions[last]) <= _FILLER and lines.outflow[pipe, last] == 0:
            actions[last] = STOP
            last -= 1
        sign = -1 if actions[last] < 0 else 1
        pushes = _pushes_wanted(lines, pipe, sign)
        for slot in range(last + 1, lines.arrays.horizon + 1):
            if pushes and lines.is_open[pipe, slot]:
                actions[slot], pushes = sign * _FILLER, pushes - 1


def _pushes_wanted(lines: Lines, pipe: int, sign: int) -> int:
    """Count the injections that would deliver the packages left in a pipe that its outlet lacks."""
    lines.play(pipe)
    row, pushes = lines.pipes[pipe], 0
    outlet = row.target if sign > 0 else row.source
    for depth in range(row.length):
        product = lines.contents[lines.head + (row.length - 1 - depth if sign > 0 else depth)]
        if (
            product
            and lines.tanks.accounts[outlet, product].closing
            < lines.arrays.tanks[outlet, product].lowest
        ):
            pushes = depth + 1
    return pushes
