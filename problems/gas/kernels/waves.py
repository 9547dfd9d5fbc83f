"""Model A by characteristics (5.3.2), on the staggered grid of figure 5.3.

With S = drag q|q|/p + lift p, equations 5.59 and 5.60 say that p + Zq - S where a C+ curve
starts equals p + Zq + S where it ends, and likewise p - Zq + S and p - Zq - S along C-. Those
two sums are the waves that are stored, one of each to an interval.

For a real gas, p stands for the content, and S is multiplied by the content's slope. That keeps
mass and friction exact, and leaves each pipe the speed of sound that it had at time 0.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels.real_gas import content_at, content_slope, pressure_at
from problems.gas.kernels.records import CHARACTERISTICS, Floats, Record, Records

# The rows of `Network.waves`: waves that leave the grid points, and those that leave the midpoints.
FORWARD, BACKWARD, MID_FORWARD, MID_BACKWARD = range(4)


@kernel.inlined
def _softness(gas: Record, content: float) -> float:
    return content_slope(gas, pressure_at(gas, content)) if gas.is_real else 1.0


@kernel.inlined
def loss_at(pipe: Record, gas: Record, content: float, flow: float) -> float:
    """Return S."""
    friction = (pipe.drag * abs(flow) + pipe.viscous) * flow / content
    return float(_softness(gas, content) * (friction + pipe.lift * content))


@kernel.inlined
def _flow(push: float, content: float, impedance: float, drag: float, viscous: float) -> float:
    """Solve Zq + (drag |q| + viscous) q / content = push, in a form that holds at zero flow."""
    linear = impedance * content + viscous
    root = math.sqrt(linear * linear + 4 * drag * abs(push) * content)
    return 2 * push * content / (linear + root)


@kernel.inlined
def flow_under(pipe: Record, gas: Record, push: float, content: float, share: float) -> float:
    """Solve Zq + share * S = push."""
    share *= _softness(gas, content)
    push -= share * pipe.lift * content
    return _flow(push, content, pipe.impedance, share * pipe.drag, share * pipe.viscous)


@kernel.inlined
def _meet(
    pipe: Record,
    gas: Record,
    forward: Floats,
    backward: Floats,
    onward: Floats,
    back: Floats,
    floor: float,
) -> int:
    """Cross pairs of waves (5.61, 5.64). Return at how many the content is below `floor`."""
    impedance, drag, viscous, lift = pipe.impedance, pipe.drag, pipe.viscous, pipe.lift
    # The gas has a loop of its own, so that the other has no branch and is vectorised.
    is_real, too_low = gas.is_real, 0
    for index in range(len(forward) if is_real else 0):
        onward[index] = _softness(gas, max((forward[index] + backward[index]) / 2, floor))
    for index in range(len(forward)):
        from_left, from_right = forward[index], backward[index]
        content = (from_left + from_right) / 2
        too_low += content < floor
        content = content if content > floor else floor
        stored = onward[index]
        soft = stored if is_real else 1.0
        push = (from_left - from_right) / 2 - soft * lift * content
        carried = 2 * impedance * _flow(push, content, impedance, soft * drag, soft * viscous)
        onward[index] = from_right + carried
        back[index] = from_left - carried
    return too_low


@kernel.inlined
def reach_midpoints(pipe: Record, waves: Floats, gas: Record, floor: float) -> int:
    """Take the first half step, which leaves the pipe's state as it was."""
    first, stop = pipe.first, pipe.first + pipe.intervals
    forward, backward = waves[FORWARD, first:stop], waves[BACKWARD, first:stop]
    onward, back = waves[MID_FORWARD, first:stop], waves[MID_BACKWARD, first:stop]
    return _meet(pipe, gas, forward, backward, onward, back, floor)


@kernel.inlined
def reach_grid_points(pipe: Record, waves: Floats, gas: Record, floor: float) -> None:
    """Take the second half step, once the flows at the pipe's ends are known."""
    first, last = pipe.first, pipe.first + pipe.intervals - 1
    forward, backward = waves[MID_FORWARD, first:last], waves[MID_BACKWARD, first + 1 : last + 1]
    onward, back = waves[FORWARD, first + 1 : last + 1], waves[BACKWARD, first:last]
    _meet(pipe, gas, forward, backward, onward, back, floor)
    waves[FORWARD, first] = waves[MID_BACKWARD, first] + 2 * pipe.impedance * pipe.inflow
    waves[BACKWARD, last] = waves[MID_FORWARD, last] - 2 * pipe.impedance * pipe.outflow


@kernel.inlined
def _draw(
    pipe: Record, gas: Record, pressure: float, arriving: float, sign: float
) -> tuple[float, float]:
    """Return the flow into a pipe's start (`sign` 1) or end (5.65, 5.66), and its slope."""
    content, softness = content_at(gas, pressure), content_slope(gas, pressure)
    flow = sign * flow_under(pipe, gas, sign * (content - arriving), content, 1.0)
    quadratic = softness * pipe.drag * abs(flow) / content
    friction = quadratic + softness * pipe.viscous / content
    # The slope turns over where the end chokes. Held positive, it leads Newton down to the floor.
    rising = max(1 - sign * softness * pipe.lift + friction * flow / content, 0.05)
    return flow, softness * rising / ((pipe.impedance + friction + quadratic) * 2 * pressure)


@kernel.inlined
def add_pipe_ends(pipes: Records, waves: Floats, points: Records, gas: Record) -> None:
    """Linearise the flow at both ends of each pipe with inertia."""
    for index in range(len(pipes)):
        pipe = pipes[index]
        if pipe.inertia:
            start, end = points[pipe.start], points[pipe.end]
            arriving = waves[MID_BACKWARD, pipe.first]
            pipe.inflow, pipe.by_start = _draw(pipe, gas, start.pressure, arriving, 1.0)
            arriving = waves[MID_FORWARD, pipe.first + pipe.intervals - 1]
            backflow, pipe.by_end = _draw(pipe, gas, end.pressure, arriving, -1.0)
            pipe.outflow = -backflow
            start.surplus -= pipe.inflow
            start.excess += pipe.by_start
            end.surplus += pipe.outflow
            end.excess += pipe.by_end


@kernel.inner
def _march(pipe: Record, waves: Floats, clock: Record, inlet: float, flow: float) -> float:
    """Fill a pipe with the waves of a steady flow, and return the content at its outlet."""
    halves = 2 if clock.scheme == CHARACTERISTICS else 1
    carried, content = pipe.impedance * flow, inlet
    for place in range(halves * pipe.intervals):
        between = content - loss_at(pipe, clock, content, flow)
        for _ in range(12 if clock.is_real else 1):
            softness = _softness(clock, content)
            loss = softness * (pipe.drag * abs(flow) + pipe.viscous) * flow
            heavy = 1 + softness * pipe.lift
            root = math.sqrt(max(between * between - 4 * heavy * loss, 0.0))
            content = max((between + root) / (2 * heavy), inlet / 1000)
        if place % halves == 0:
            waves[FORWARD, pipe.first + place // halves] = between + carried
        waves[BACKWARD, pipe.first + place // halves] = between - carried
    return content


@kernel.inlined
def start_waves(pipe: Record, waves: Floats, clock: Record, inlet: float, outlet: float) -> None:
    """Fill a pipe with the scheme's own steady state between two contents.

    The trapezoidal rule misses equation 6.6 by a term of second order. The friction is trimmed
    by that much, so that the network starts at rest.
    """
    still = _march(pipe, waves, clock, inlet, 0.0)
    for _ in range(40):
        reached = _march(pipe, waves, clock, inlet, pipe.inflow)
        if abs(reached - outlet) < 1e-12 * inlet or abs(still - reached) < 1e-7 * inlet:
            break
        trim = (still * still - outlet * outlet) / (still * still - reached * reached)
        # Where friction is next to nothing, the gap is gravity's, and no trim should close it.
        if not 0.5 < pipe.trim * trim < 2:
            break
        pipe.trim *= trim
        pipe.drag *= trim
        pipe.viscous *= trim
