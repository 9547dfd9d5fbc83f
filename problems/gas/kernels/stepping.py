"""The entry points: settle a network at rest, start its grid, and advance it in time.

Model B (5.29) is stepped by Crank–Nicolson (5.4) in conservative form: each point's mass
changes by the mean of its net inflow before and after the step. Boundaries are part of the same
implicit system, and the coefficient that 5.34 freezes is iterated. Finite elements are stepped
in the same way. The explicit schemes move the pipes themselves, and solve only for the nodes.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.boundaries import (
    apply_inputs,
    first_from,
    largest_ramp,
    read_curves,
    tally_nodes,
    tally_stations,
)
from problems.gas.kernels.cells import storing_at
from problems.gas.kernels.explicit import move_cells, reach_faces
from problems.gas.kernels.friction import ROUGH, refresh_pipe
from problems.gas.kernels.newton import iterate, judge
from problems.gas.kernels.real_gas import compressibility, content_at, content_slope
from problems.gas.kernels.records import INSTANT, SOLVED, Network, Record, Records
from problems.gas.kernels.waves import reach_grid_points, reach_midpoints, start_waves

STEP_TOLERANCE = 1e-10
_REST_TOLERANCE = 1e-15
# An automatic step lets a pressure stray from its tangent by this share of itself.
_BEND = 2e-4
_STEP_RANGE = 64
_SHORTEST_RETRY = 0.05


@kernel.inlined
def refresh_pipes(network: Network) -> float:
    """Give each pipe the Z (figure 6.11) and friction of its own state. Return their change."""
    points, clock, change = network.points, network.clock[0], 0.0
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        mean = (points[pipe.start].pressure + points[pipe.end].pressure) / 2
        pipe.sound_squared = clock.gas_rt * (1.0 if clock.is_real else compressibility(clock, mean))
        change = max(change, refresh_pipe(pipe, network.cells, clock))
    return change


@kernel.entry
def settle(network: Network) -> int:
    """Find the steady state, with each pipe's Z and friction at their own values."""
    points, clock = network.points, network.clock[0]
    apply_inputs(network.inputs, points, network.links)
    converged = False
    for sweep in range(100):
        change = refresh_pipes(network)
        if sweep and change < (1e-11 if sweep < 30 else 1e-5):
            converged = True
            break
        if not iterate(network, 0.0, 0.0, _REST_TOLERANCE, 1e-6 if sweep else clock.flow_scale):
            break
    status = judge(points, network.links, clock, converged)
    if status == SOLVED:
        tally_nodes(network.nodes, points, clock, 0.0, 1.0)
        tally_stations(network.links, network.machines, points, 0.0, 1.0)
    return status


@kernel.entry
def prepare_pipes(network: Network, at_rest: bool) -> None:
    """Compute the pipes' coefficients and, for a network at rest, fill in its waves."""
    points, clock = network.points, network.clock[0]
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        refresh_pipe(pipe, network.cells, clock)
        if at_rest and pipe.inertia:
            inlet = content_at(clock, points[pipe.start].pressure)
            outlet = content_at(clock, points[pipe.end].pressure)
            start_waves(pipe, network.waves, clock, inlet, outlet)


@kernel.inlined
def _plan_step(clock: Record, events: Records, until: float) -> float:
    """Return a Crank–Nicolson step that leads evenly to the next event."""
    following = first_from(events, 0, len(events), clock.time - INSTANT)
    while following < len(events) and events[following].time < clock.time + INSTANT:
        clock.restart |= events[following].rough
        following += 1
    if following < len(events):
        until = min(until, events[following].time)
    # Crank–Nicolson rings after a jump. Two implicit Euler steps stop that (Rannacher).
    if clock.restart:
        clock.restart, clock.damped = 0, 2
        clock.step = min(clock.step, clock.longest_step / (_STEP_RANGE if clock.adaptive else 2))
    remaining = until - clock.time
    return float(remaining / math.ceil(remaining / clock.step * (1 - 1e-9)))


@kernel.inlined
def _bend(points: Records, gas: Record, node_count: int, step: float) -> float:
    """Return how far a node's pressure left its tangent, as a multiple of what is allowed."""
    worst = 1e-9
    for index in range(node_count):
        point = points[index]
        if point.capacity:
            per_bar = point.capacity * content_slope(gas, point.old_pressure)
            tangent = point.old_pressure + step * point.old_storing / per_bar
            worst = max(worst, abs(point.pressure - tangent) / (_BEND * point.pressure))
    return worst


@kernel.inlined
def _undo(points: Records, cells: Records, links: Records, pipes: Records) -> None:
    for index in range(len(points)):
        point = points[index]
        point.pressure = point.old_pressure
        point.potential = point.pressure * point.pressure
    for index in range(len(cells)):
        cells[index].flow = cells[index].old_flow
    for index in range(len(links)):
        links[index].flow, links[index].regime = links[index].old_flow, links[index].old_regime
    for index in range(len(pipes)):
        pipe = pipes[index]
        pipe.inflow, pipe.outflow = pipe.old_inflow, pipe.old_outflow


@kernel.inlined
def _keep_points(points: Records, clock: Record, rate: float, carry: float) -> bool:
    """Make the new pressures the old ones. Return whether any point rings from step to step."""
    # Damping disturbs a ramp by about its change in a step, so smaller ringing is left alone.
    ringing, noticeable = False, max(1e-4 * clock.flow_scale, clock.ramp / 2)
    for index in range(len(points)):
        point = points[index]
        point.storing = storing_at(point, clock, rate, carry)[0]
        trend = point.storing - point.old_storing
        point.reversals = (point.reversals + 1) * (trend * point.trend * carry < 0)
        ringing |= (point.reversals > 2) & (abs(trend) > noticeable)
        point.trend, point.old_storing, point.old_pressure = trend, point.storing, point.pressure
    return ringing


@kernel.inlined
def _keep_flows(cells: Records, links: Records, rate: float, carry: float) -> bool:
    """Make the new flows the old ones. Return whether any link changed its regime."""
    for index in range(len(cells)):
        cell = cells[index]
        cell.acceleration = rate * (cell.flow - cell.old_flow) - carry * cell.acceleration
        cell.old_flow = cell.flow
    switched = False
    for index in range(len(links)):
        link = links[index]
        switched |= link.regime != link.old_regime
        link.old_flow, link.old_regime = link.flow, link.regime
    return switched


@kernel.inlined
def _attempt(network: Network, rate: float, carry: float) -> int:
    clock, points, waves = network.clock[0], network.points, network.waves
    apply_inputs(network.inputs, points, network.links)
    floor = content_at(clock, clock.floor)
    for index in range(len(network.pipes) if clock.explicit else 0):
        pipe = network.pipes[index]
        if pipe.inertia and (
            reach_midpoints(pipe, waves, clock, floor)
            if clock.scheme == records.CHARACTERISTICS
            else reach_faces(pipe, waves, clock, floor)
        ):
            start_lower = points[pipe.start].pressure < points[pipe.end].pressure
            clock.culprit = pipe.start if start_lower else pipe.end
            return records.GAVE_OUT
    converged = iterate(network, rate, carry, STEP_TOLERANCE, 1e-6)
    return judge(points, network.links, clock, converged)


@kernel.inlined
def _accept(network: Network, step: float, rate: float, carry: float) -> None:
    clock, points = network.clock[0], network.points
    weight, floor = 0.5 if carry or clock.explicit else 1.0, content_at(clock, clock.floor)
    tally_nodes(network.nodes, points, clock, step, weight)
    tally_stations(network.links, network.machines, points, step, weight)
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        if pipe.inertia:
            if clock.scheme == records.CHARACTERISTICS:
                reach_grid_points(pipe, network.waves, clock, floor)
            else:
                inlet = content_at(clock, points[pipe.start].pressure)
                outlet = content_at(clock, points[pipe.end].pressure)
                move_cells(pipe, network.waves, clock, inlet, outlet, floor)
            pipe.old_inflow, pipe.old_outflow = pipe.inflow, pipe.outflow
        if pipe.law > ROUGH:
            refresh_pipe(pipe, network.cells, clock)
    ringing = _keep_points(points, clock, rate, carry)
    switched = _keep_flows(network.cells, network.links, rate, carry)
    clock.damped = max(clock.damped - 1, int(switched or (ringing and clock.watch_ringing > 0)))
    clock.time += step
    clock.steps += 1


@kernel.inlined
def _begin_step(network: Network, until: float) -> tuple[float, bool]:
    """Choose a step and read its inputs, so that the steps deliver exactly what the curves ask.

    Return the step, and whether it is the first half of an implicit Euler step. On a ramp, such a
    step would take its last demand throughout, so its first half takes its first demand.
    """
    clock, is_first_half = network.clock[0], False
    step = clock.step if clock.explicit else _plan_step(clock, network.events, until)
    if clock.second_half:
        step, clock.damped = min(clock.second_half, until - clock.time), max(clock.damped, 1)
    elif not clock.explicit:
        clock.ramp = largest_ramp(network.curves, network.knots, clock.time, clock.time + step)
        is_first_half = clock.damped > 0 and clock.ramp > 0
        step /= 1 + is_first_half
    end = clock.time + step
    demand_time = clock.time + 2 * INSTANT if is_first_half else end
    # An explicit step cannot end on the points of a curve, and takes the mean about its end.
    read_curves(network, end, demand_time, step * clock.explicit)
    return step, is_first_half


@kernel.entry
def advance(network: Network, until: float, most_steps: int) -> int:
    """Step towards `until`. After a failure the network is as its last good step left it."""
    clock = network.clock[0]
    # An explicit scheme cannot shorten its step, so it stops at the nearest one.
    margin = clock.step / 2 if clock.explicit else INSTANT
    shortest = clock.longest_step / _STEP_RANGE
    for _ in range(most_steps):
        if clock.time > until - margin:
            break
        step, is_first_half = _begin_step(network, until)
        carry = 0.0 if clock.damped or clock.explicit else 1.0
        rate = (1 + carry) / step
        status = _attempt(network, rate, carry)
        bend = _bend(network.points, clock, len(network.nodes), step) if clock.adaptive else 0.0
        is_too_long = bend > 4 and step > 2 * shortest and not clock.second_half
        clock.second_half = 0.0
        if status != SOLVED or is_too_long:
            _undo(network.points, network.cells, network.links, network.pipes)
            if status != SOLVED and (clock.explicit or step < _SHORTEST_RETRY):
                return status
            clock.step = step / 2
            clock.damped = max(clock.damped, int(status != SOLVED))
            continue
        _accept(network, step, rate, carry)
        if is_first_half:
            clock.second_half = step
        elif clock.damped == 0 or carry:
            fitting = max(step / math.sqrt(bend), shortest) if bend else clock.longest_step
            clock.step = min(fitting, 2 * clock.step, clock.longest_step)
    if abs(clock.time - until) < 100 * INSTANT:
        clock.time = until
    return SOLVED
