"""The entry points: settle a network at rest, start its grid, and advance it in time.

Model B (5.29) is stepped by Crank–Nicolson (5.4) in conservative form: each point's mass
changes by the mean of its net inflow before and after the step. Boundaries are part of the same
implicit system, and the coefficient that 5.34 freezes is iterated.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.boundaries import (
    apply_inputs,
    first_from,
    read_curves,
    tally_nodes,
    tally_stations,
)
from problems.gas.kernels.friction import ROUGH, refresh_pipe
from problems.gas.kernels.newton import iterate, judge
from problems.gas.kernels.records import INSTANT, SOLVED, Network, Record, Records
from problems.gas.kernels.waves import reach_grid_points, reach_midpoints, start_waves

STEP_TOLERANCE = 1e-10
_REST_TOLERANCE = 1e-15
# An automatic step lets a pressure stray from its tangent by this share of itself.
_BEND = 2e-4
_STEP_RANGE = 64
_SHORTEST_RETRY = 0.05


@kernel.entry
def settle(network: Network) -> int:
    """Find the steady state, with each pipe's Z (figure 6.11) and friction at their own values."""
    points, pipes, clock = network.points, network.pipes, network.clock[0]
    apply_inputs(network.inputs, points, network.links)
    converged = False
    for sweep in range(100):
        change = 0.0
        for index in range(len(pipes)):
            pipe = pipes[index]
            mean = (points[pipe.start].pressure + points[pipe.end].pressure) / 2
            pipe.sound_squared = clock.gas_rt * max(1 - clock.z_slope * mean, 0.1)
            change = max(change, refresh_pipe(pipe, network.cells, clock.viscosity))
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
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        refresh_pipe(pipe, network.cells, network.clock[0].viscosity)
        if at_rest and pipe.inertia:
            inlet, outlet = network.points[pipe.start], network.points[pipe.end]
            start_waves(pipe, network.waves, inlet.pressure, outlet.pressure)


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
def _bend(points: Records, node_count: int, step: float) -> float:
    """Return how far a node's pressure left its tangent, as a multiple of what is allowed."""
    worst = 1e-9
    for index in range(node_count):
        point = points[index]
        if point.capacity:
            tangent = point.old_pressure + step * point.old_storing / point.capacity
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
def _keep_points(points: Records, rate: float, carry: float, noticeable: float) -> bool:
    """Make the new pressures the old ones. Return whether any point rings from step to step."""
    ringing = False
    for index in range(len(points)):
        point = points[index]
        rise = point.pressure - point.old_pressure
        point.storing = rate * point.capacity * rise - carry * point.old_storing
        trend = point.storing - point.old_storing
        point.reversals = (point.reversals + 1) * (trend * point.trend * carry < 0)
        ringing |= (point.reversals > 2) & (abs(trend) > noticeable)
        point.trend, point.old_storing, point.old_pressure = trend, point.storing, point.pressure
    return ringing


@kernel.inlined
def _keep_flows(cells: Records, links: Records) -> bool:
    """Make the new flows the old ones. Return whether any link changed its regime."""
    for index in range(len(cells)):
        cells[index].old_flow = cells[index].flow
    switched = False
    for index in range(len(links)):
        link = links[index]
        switched |= link.regime != link.old_regime
        link.old_flow, link.old_regime = link.flow, link.regime
    return switched


@kernel.inlined
def _attempt(network: Network, step: float, rate: float, carry: float) -> int:
    clock, points = network.clock[0], network.points
    read_curves(network.curves, network.knots, network.inputs, clock.time + step)
    apply_inputs(network.inputs, points, network.links)
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        if pipe.inertia and reach_midpoints(pipe, network.waves, clock.floor):
            start_lower = points[pipe.start].pressure < points[pipe.end].pressure
            clock.culprit = pipe.start if start_lower else pipe.end
            return records.GAVE_OUT
    converged = iterate(network, rate, carry, STEP_TOLERANCE, 1e-6)
    return judge(points, network.links, clock, converged)


@kernel.inlined
def _accept(network: Network, step: float, rate: float, carry: float) -> None:
    clock, points = network.clock[0], network.points
    weight = 0.5 if carry or clock.characteristics else 1.0
    tally_nodes(network.nodes, points, clock, step, weight)
    tally_stations(network.links, network.machines, points, step, weight)
    for index in range(len(network.pipes)):
        pipe = network.pipes[index]
        if pipe.inertia:
            reach_grid_points(pipe, network.waves, clock.floor)
            pipe.old_inflow, pipe.old_outflow = pipe.inflow, pipe.outflow
        if pipe.law > ROUGH:
            refresh_pipe(pipe, network.cells, clock.viscosity)
    ringing = _keep_points(points, rate, carry, 1e-4 * clock.flow_scale)
    switched = _keep_flows(network.cells, network.links)
    clock.damped = max(clock.damped - 1, int(switched or (ringing and clock.watch_ringing > 0)))
    clock.time += step
    clock.steps += 1


@kernel.entry
def advance(network: Network, until: float, most_steps: int) -> int:
    """Step towards `until`. After a failure the network is as its last good step left it."""
    clock = network.clock[0]
    # Characteristics cannot shorten their step, so they stop at the nearest one.
    margin = clock.step / 2 if clock.characteristics else INSTANT
    shortest = clock.longest_step / _STEP_RANGE
    for _ in range(most_steps):
        if clock.time > until - margin:
            break
        step = clock.step if clock.characteristics else _plan_step(clock, network.events, until)
        carry = 0.0 if clock.damped or clock.characteristics else 1.0
        rate = (1 + carry) / step
        status = _attempt(network, step, rate, carry)
        bend = _bend(network.points, len(network.nodes), step) if clock.adaptive else 0.0
        if status != SOLVED or (bend > 4 and step > 2 * shortest):
            _undo(network.points, network.cells, network.links, network.pipes)
            if status != SOLVED and (clock.characteristics or step < _SHORTEST_RETRY):
                return status
            clock.step = step / 2
            clock.damped = max(clock.damped, int(status != SOLVED))
            continue
        _accept(network, step, rate, carry)
        if clock.damped == 0 or carry:
            fitting = max(step / math.sqrt(bend), shortest) if bend else clock.longest_step
            clock.step = min(fitting, 2 * clock.step, clock.longest_step)
    if abs(clock.time - until) < 100 * INSTANT:
        clock.time = until
    return SOLVED
