"""Model A by the two-step schemes of Lax–Wendroff (5.122) and MacCormack (5.125).

Both are written as fluxes between cells, so that mass is conserved. The first step finds the
content w and the flow q at each face, half a time step ahead. At a pipe's ends these come from
the network, which is given the arriving wave as it is by characteristics. The second step moves
the cells on. Friction is implicit, so that only sound limits the step (5.103).

Cells and faces are stored as waves, w + Zq and w - Zq, with Z the pipe's impedance. The face
between two cells has its forward wave under the first, and its backward wave under the second.
"""

from problems.gas.compiling import kernel
from problems.gas.kernels.records import MACCORMACK, Floats, Record
from problems.gas.kernels.waves import (
    BACKWARD,
    FORWARD,
    MID_BACKWARD,
    MID_FORWARD,
    flow_under,
    loss_at,
)


@kernel.inlined
def _cell(waves: Floats, index: int) -> tuple[float, float]:
    """Return w and Zq."""
    forward, backward = waves[FORWARD, index], waves[BACKWARD, index]
    return (forward + backward) / 2, (forward - backward) / 2


@kernel.inlined
def _face(waves: Floats, before: int) -> tuple[float, float]:
    forward, backward = waves[MID_FORWARD, before], waves[MID_BACKWARD, before + 1]
    return (forward + backward) / 2, (forward - backward) / 2


@kernel.inner
def reach_faces(pipe: Record, waves: Floats, clock: Record, floor: float) -> int:
    """Take the first step, which leaves the cells alone. Return how many are below `floor`."""
    first, last, courant = pipe.first, pipe.first + pipe.intervals - 1, pipe.courant
    too_low = int(_cell(waves, last)[0] < floor)
    for index in range(first, last):
        left, left_flow = _cell(waves, index)
        right, right_flow = _cell(waves, index + 1)
        too_low += left < floor
        mean = max((left + right) / 2, floor)
        content = max(mean - courant * (right_flow - left_flow) / 2, floor)
        if clock.scheme == MACCORMACK:
            push = left_flow - courant * (right - left)
            predicted = pipe.impedance * flow_under(pipe, clock, push, mean, 2 * courant)
            carried = (right_flow + predicted) / 2
        else:
            push = (left_flow + right_flow - courant * (right - left)) / 2
            carried = pipe.impedance * flow_under(pipe, clock, push, content, courant)
        waves[MID_FORWARD, index] = content + carried
        waves[MID_BACKWARD, index + 1] = content - carried
    waves[MID_BACKWARD, first] = waves[BACKWARD, first]
    waves[MID_FORWARD, last] = waves[FORWARD, last]
    if last > first:
        # A wave that reaches an end in half a step sets out beyond the centre of the last cell.
        beyond = (1 - courant) / 2
        content, carried = _face(waves, first)
        loss = 2 * loss_at(pipe, clock, content, carried / pipe.impedance)
        change = waves[BACKWARD, first] - waves[BACKWARD, first + 1] - loss
        waves[MID_BACKWARD, first] += beyond * change
        content, carried = _face(waves, last - 1)
        loss = 2 * loss_at(pipe, clock, content, carried / pipe.impedance)
        change = waves[FORWARD, last] - waves[FORWARD, last - 1] + loss
        waves[MID_FORWARD, last] += beyond * change
    return too_low


@kernel.inner
def move_cells(
    pipe: Record, waves: Floats, clock: Record, inlet: float, outlet: float, floor: float
) -> None:
    """Take the second step, given the flows and the contents at the pipe's ends."""
    last, courant, impedance = pipe.first + pipe.intervals - 1, pipe.courant, pipe.impedance
    left, left_flow, behind = inlet, impedance * pipe.inflow, inlet
    left_loss = loss_at(pipe, clock, inlet, pipe.inflow)
    for index in range(pipe.first, last + 1):
        content, carried = _cell(waves, index)
        right, right_flow, ahead = outlet, impedance * pipe.outflow, outlet
        if index < last:
            right, right_flow = _face(waves, index)
            ahead = (content + _cell(waves, index + 1)[0]) / 2
        content -= courant * (right_flow - left_flow)
        push = carried - courant * (right - left)
        if clock.scheme == MACCORMACK:
            # Friction is the mean of that ahead before the step, and that behind after it.
            push -= courant * loss_at(pipe, clock, max(ahead, floor), carried / impedance)
            mean = (behind + content) / 2 if index > pipe.first else inlet
            carried = impedance * flow_under(pipe, clock, push, max(mean, floor), courant)
        else:
            right_loss = loss_at(pipe, clock, right, right_flow / impedance)
            carried, left_loss = push - courant * (left_loss + right_loss), right_loss
        waves[FORWARD, index], waves[BACKWARD, index] = content + carried, content - carried
        left, left_flow, behind = right, right_flow, content
