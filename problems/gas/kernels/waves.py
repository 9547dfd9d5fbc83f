"""Model A by characteristics (5.3.2), on the staggered grid of figure 5.3.

With S = drag q|q|/p + lift p, equations 5.59 and 5.60 say that p + Zq - S where a C+ curve
starts equals p + Zq + S where it ends, and likewise p - Zq + S and p - Zq - S along C-. Those
two sums are the waves that are stored, one of each to an interval.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels.records import Floats, Record, Records

# The rows of `Network.waves`: waves that leave the grid points, and those that leave the midpoints.
FORWARD, BACKWARD, MID_FORWARD, MID_BACKWARD = range(4)


@kernel.inlined
def _flow(push: float, pressure: float, impedance: float, drag: float) -> float:
    """Solve impedance q + drag q|q| / pressure = push, in a form that holds at zero flow."""
    linear = impedance * pressure
    root = math.sqrt(linear * linear + 4 * drag * abs(push) * pressure)
    return 2 * push * pressure / (linear + root)


@kernel.inlined
def _meet(
    pipe: Record, forward: Floats, backward: Floats, onward: Floats, back: Floats, floor: float
) -> int:
    """Cross pairs of waves (5.61, 5.64). Return at how many the pressure is below `floor`."""
    impedance, drag, lift = pipe.impedance, pipe.drag, pipe.lift
    too_low = 0
    for index in range(len(forward)):
        from_left, from_right = forward[index], backward[index]
        pressure = (from_left + from_right) / 2
        too_low += pressure < floor
        pressure = pressure if pressure > floor else floor
        push = (from_left - from_right) / 2 - lift * pressure
        carried = 2 * impedance * _flow(push, pressure, impedance, drag)
        onward[index] = from_right + carried
        back[index] = from_left - carried
    return too_low


@kernel.inlined
def reach_midpoints(pipe: Record, waves: Floats, floor: float) -> int:
    """Take the first half step, which leaves the pipe's state as it was."""
    first, stop = pipe.first, pipe.first + pipe.intervals
    forward, backward = waves[FORWARD, first:stop], waves[BACKWARD, first:stop]
    onward, back = waves[MID_FORWARD, first:stop], waves[MID_BACKWARD, first:stop]
    return _meet(pipe, forward, backward, onward, back, floor)


@kernel.inlined
def reach_grid_points(pipe: Record, waves: Floats, floor: float) -> None:
    """Take the second half step, once the flows at the pipe's ends are known."""
    first, last = pipe.first, pipe.first + pipe.intervals - 1
    forward, backward = waves[MID_FORWARD, first:last], waves[MID_BACKWARD, first + 1 : last + 1]
    onward, back = waves[FORWARD, first + 1 : last + 1], waves[BACKWARD, first:last]
    _meet(pipe, forward, backward, onward, back, floor)
    waves[FORWARD, first] = waves[MID_BACKWARD, first] + 2 * pipe.impedance * pipe.inflow
    waves[BACKWARD, last] = waves[MID_FORWARD, last] - 2 * pipe.impedance * pipe.outflow


@kernel.inlined
def _draw(pipe: Record, pressure: float, arriving: float, lift: float) -> tuple[float, float]:
    """Return the flow from a node into a pipe's end (5.65, 5.66), and its slope by potential."""
    flow = _flow(pressure * (1 - lift) - arriving, pressure, pipe.impedance, pipe.drag)
    friction = pipe.drag * abs(flow) / pressure
    # The slope turns over where the end chokes. Held positive, it leads Newton down to the floor.
    rising = max(1 - lift + friction * flow / pressure, 0.05)
    return flow, rising / ((pipe.impedance + 2 * friction) * 2 * pressure)


@kernel.inlined
def add_pipe_ends(pipes: Records, waves: Floats, points: Records) -> None:
    """Linearise the flow at both ends of each pipe with inertia."""
    for index in range(len(pipes)):
        pipe = pipes[index]
        if pipe.inertia:
            start, end = points[pipe.start], points[pipe.end]
            arriving = waves[MID_BACKWARD, pipe.first]
            pipe.inflow, pipe.by_start = _draw(pipe, start.pressure, arriving, pipe.lift)
            arriving = waves[MID_FORWARD, pipe.first + pipe.intervals - 1]
            backflow, pipe.by_end = _draw(pipe, end.pressure, arriving, -pipe.lift)
            pipe.outflow = -backflow
            start.surplus -= pipe.inflow
            start.excess += pipe.by_start
            end.surplus += pipe.outflow
            end.excess += pipe.by_end


@kernel.inlined
def start_waves(pipe: Record, waves: Floats, inlet: float, outlet: float) -> None:
    """Fill a pipe with the scheme's own steady state between two pressures.

    The trapezoidal rule misses equation 6.6 by a term of second order. The friction is trimmed
    by that much, so that the network starts at rest.
    """
    carried, lift = pipe.impedance * pipe.inflow, pipe.lift
    still = inlet * math.pow((1 - lift) / (1 + lift), 2.0 * pipe.intervals)
    for _ in range(40):
        loss, pressure = pipe.drag * pipe.inflow * abs(pipe.inflow), inlet
        for half in range(2 * pipe.intervals):
            onward = pressure * (1 - lift) - loss / pressure
            root = math.sqrt(max(onward * onward - 4 * (1 + lift) * loss, 0.0))
            pressure = max((onward + root) / (2 * (1 + lift)), outlet / 10)
            if half % 2 == 0:
                waves[FORWARD, pipe.first + half // 2] = onward + carried
            else:
                back = pressure * (1 + lift) + loss / pressure
                waves[BACKWARD, pipe.first + half // 2] = back - carried
        if abs(pressure - outlet) < 1e-12 * inlet or abs(still - outlet) < 1e-7 * inlet:
            break
        trim = (still * still - outlet * outlet) / (still * still - pressure * pressure)
        pipe.trim *= trim
        pipe.drag *= trim
