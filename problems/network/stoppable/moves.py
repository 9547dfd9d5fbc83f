"""Moves on the pumping of stoppable pipes.

What comes out of a pipe depends only on the order of its injections. So some moves change times
and keep that order, and others change the order or the products and keep the times.
"""

from operators.rng import Rng
from problems.network.stoppable.lines import STOP, Lines

WEIGHTS = {"retime": 4, "change": 4, "swap": 1, "reorder": 2, "recolour": 1}
_RETIME, _CHANGE, _SWAP, _REORDER, _RECOLOUR = range(len(WEIGHTS))


def make(lines: Lines, move: int, rng: Rng) -> None:
    """Make the edits of the move at this position in `WEIGHTS`."""
    if move == _RETIME:
        retime(lines, rng)
    elif move == _CHANGE:
        change(lines, rng)
    elif move == _SWAP:
        swap(lines, rng)
    elif move == _REORDER:
        reorder(lines, rng)
    else:
        recolour(lines, rng)


def _injection(lines: Lines, pipe: int, rng: Rng) -> int:
    """Return a slot in which the pipe runs, if it has one."""
    slot, step = lines.edges.draw(pipe, rng), 1 if rng.chance(0.5) else -1
    found = _next(lines, pipe, slot - step, step, True)
    return found or _next(lines, pipe, slot, -step, True) or slot


def _next(lines: Lines, pipe: int, slot: int, step: int, running: bool) -> int:
    """Return the next open slot in a direction in which the pipe runs, or stands. 0 if none."""
    slot += step
    while 1 <= slot <= lines.arrays.horizon:
        if (lines.actions[pipe, slot] != STOP) == running and lines.is_open[pipe, slot]:
            return slot
        slot += step
    return 0


def _likely_action(lines: Lines, pipe: int, slot: int, rng: Rng) -> int:
    """Mostly the action of a neighbouring injection, which adds no contact."""
    action = lines.actions[pipe, _next(lines, pipe, slot, 1 if rng.chance(0.5) else -1, True)]
    if action == STOP or rng.chance(0.25):
        backwards = lines.pipes[pipe].reversible and rng.chance(0.5)
        return rng.between(1, lines.arrays.products + 1) * (-1 if backwards else 1)
    return int(action)


def _neighbour(lines: Lines, pipe: int, rng: Rng) -> int:
    """Return a pipe that shares a node with this one, which may be itself."""
    node = lines.pipes[pipe].source if rng.chance(0.5) else lines.pipes[pipe].target
    first = rng.below(len(lines.pipes))
    for step in range(len(lines.pipes)):
        other = (first + step) % len(lines.pipes)
        if node in (lines.pipes[other].source, lines.pipes[other].target):
            return other
    return pipe


def _insert(lines: Lines, pipe: int, slot: int, step: int, action: int) -> None:
    """Put an action in a slot, and move those in its way towards the next stop, or off the end."""
    while 1 <= slot <= lines.arrays.horizon:
        if lines.is_open[pipe, slot]:
            displaced = lines.actions[pipe, slot]
            lines.edit(pipe, slot, action)
            action = displaced
            if action == STOP:
                return
        slot += step


def retime(lines: Lines, rng: Rng) -> None:
    """Move an injection a few slots, pushing others along; often those of that slot nearby too."""
    pipe, step = rng.below(len(lines.pipes)), 1 if rng.chance(0.5) else -1
    slot, slots = (
        _injection(lines, pipe, rng),
        1 if rng.chance(0.6) else 1 + int(3 * rng.exponential()),
    )
    for _ in range(1 + int(1.5 * rng.exponential())):
        if not lines.pipes[pipe].edited:
            for start in range(slot, slot + step * slots, step):
                if 1 <= start + step <= lines.arrays.horizon and lines.actions[pipe, start] != STOP:
                    action = lines.actions[pipe, start]
                    lines.edit(pipe, start, STOP)
                    _insert(lines, pipe, start + step, step, action)
        pipe = _neighbour(lines, pipe, rng)


def change(lines: Lines, rng: Rng) -> None:
    """Add, drop or replace an injection, in one pipe or in a few that meet."""
    pipe = rng.below(len(lines.pipes))
    for _ in range(1 + int(rng.exponential())):
        manner = rng.below(3)
        slot = _injection(lines, pipe, rng) if manner else lines.edges.draw(pipe, rng)
        action = STOP if manner == 2 else _likely_action(lines, pipe, slot, rng)
        if manner:
            lines.edit(pipe, slot, action)
        else:
            _insert(lines, pipe, slot, 1 if rng.chance(0.5) else -1, action)
        pipe = _neighbour(lines, pipe, rng)


def swap(lines: Lines, rng: Rng) -> None:
    pipe = rng.below(len(lines.pipes))
    one, other = _injection(lines, pipe, rng), lines.edges.draw(pipe, rng)
    action = lines.actions[pipe, one]
    lines.edit(pipe, one, lines.actions[pipe, other])
    lines.edit(pipe, other, action)


def reorder(lines: Lines, rng: Rng) -> None:
    """Let two adjacent stretches of time trade places, in one pipe, a few, or all."""
    pipe, horizon = rng.below(len(lines.pipes)), lines.arrays.horizon
    middle = lines.edges.draw(pipe, rng)
    first = max(1, middle - 1 - int(horizon * rng.uniform() ** 3))
    end = min(horizon + 1, middle + 1 + int(horizon * rng.uniform() ** 3))
    everywhere = rng.chance(0.15)
    for turn in range(len(lines.pipes) if everywhere else 1 + int(rng.exponential())):
        pipe = turn if everywhere else _neighbour(lines, pipe, rng) if turn else pipe
        for slot in range(first, end):
            origin = first + (slot - first + middle - first) % (end - first)
            lines.edit(pipe, slot, lines.kept_actions[pipe, origin])


def recolour(lines: Lines, rng: Rng) -> None:
    """Give another product to all the like injections that follow one another in a pipe."""
    pipe, step = rng.below(len(lines.pipes)), 1 if rng.chance(0.5) else -1
    slot = _injection(lines, pipe, rng)
    was = lines.actions[pipe, slot]
    action = STOP if rng.chance(0.2) else _likely_action(lines, pipe, slot, rng)
    while slot and lines.actions[pipe, slot] == was:
        lines.edit(pipe, slot, action)
        slot = _next(lines, pipe, slot, step, True)
