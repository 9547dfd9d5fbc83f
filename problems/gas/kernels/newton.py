"""Newton's method on the mass balances of a network, at rest or at the end of a time step."""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.cells import add_cells, add_mass_matrix, storing_at
from problems.gas.kernels.elimination import eliminate
from problems.gas.kernels.links import add_links, switch_links
from problems.gas.kernels.records import Network, Record, Records
from problems.gas.kernels.waves import add_pipe_ends

# The excess of a fixed pressure. Its change is then nil, and its change times this is its surplus.
FIXED_EXCESS = 1e100
# The excess of any other point, so that a part cut off by shut links still has a pivot.
_LEAK = 1e-9
_LEAST_FLOW = 1e-6
_LARGEST_POTENTIAL = 1e8
_LARGEST_LINK_FLOW = 1e5
# After this many iterations links switch one at a time, which ends any cycle among them.
_FREE_SWITCHING = 12


@kernel.inlined
def _add_points(points: Records, gas: Record, rate: float, carry: float) -> None:
    for index in range(len(points)):
        point = points[index]
        storing, slope = storing_at(point, gas, rate, carry)
        point.surplus = -point.demand - storing
        point.excess = FIXED_EXCESS if point.fixed else _LEAK + slope


@kernel.inlined
def _move_flow(branch: Record, start: Record, end: Record) -> float:
    change = branch.offset + branch.by_start * start.change - branch.by_end * end.change
    branch.flow += change
    return float(change)


@kernel.inlined
def _move_flows(
    cells: Records, links: Records, pipes: Records, points: Records, tolerance: float
) -> int:
    """Apply a Newton step to the flows. Return how many may still be off by `tolerance`."""
    unsettled = 0
    for index in range(len(cells)):
        cell = cells[index]
        start = points[cell.start]
        change = _move_flow(cell, start, points[cell.end])
        allowed = tolerance * (abs(start.potential) + 1)
        unsettled += not cell.resistance * change * change <= allowed
    for index in range(len(links)):
        link = links[index]
        change = _move_flow(link, points[link.start], points[link.end])
        if link.regime == records.FULL_SPEED or link.drag or link.loss:
            unsettled += not change * change <= tolerance * (link.flow * link.flow + 1)
    for index in range(len(pipes)):
        pipe = pipes[index]
        if pipe.inertia:
            pipe.inflow += pipe.by_start * points[pipe.start].change
            pipe.outflow -= pipe.by_end * points[pipe.end].change
    return unsettled


@kernel.inlined
def _move_points(points: Records, tolerance: float, at_rest: bool) -> int:
    """Apply a Newton step to the potentials, which only a steady solve may turn negative."""
    unsettled = 0
    for index in range(len(points)):
        point = points[index]
        potential = point.potential
        unsettled += not point.change * point.change <= tolerance * (potential * potential + 1)
        least = -_LARGEST_POTENTIAL if at_rest else max(potential / 10, 1e-6)
        point.potential = min(max(potential + point.change, least), _LARGEST_POTENTIAL)
        point.pressure = math.sqrt(max(point.potential, 1e-6))
    return unsettled


@kernel.inlined
def iterate(
    network: Network, rate: float, carry: float, tolerance: float, first_flow: float
) -> bool:
    """Solve for the potentials and flows, and return whether they converged.

    A point stores rate * capacity * (rise in content) - carry * (what it stored before), so
    a `rate` of zero asks for the steady state. The first tangents take at least `first_flow`.
    """
    points, cells, links = network.points, network.cells, network.links
    at_rest, entries, clock = rate == 0, network.entries, network.clock[0]
    for iteration in range(200 + 20 * len(links) if at_rest else 60):
        least_flow = _LEAST_FLOW if iteration else first_flow
        _add_points(points, clock, rate, carry)
        add_cells(cells, points, entries, clock, least_flow, rate, carry)
        if clock.scheme == records.ELEMENTS:
            add_mass_matrix(cells, points, entries, clock, rate, carry)
        add_links(links, network.machines, points, entries, clock, least_flow)
        add_pipe_ends(network.pipes, network.waves, points, clock)
        eliminate(points, entries, network.order, network.columns)
        unsettled = _move_flows(cells, links, network.pipes, points, tolerance)
        unsettled += _move_points(points, tolerance, at_rest)
        careful = iteration >= _FREE_SWITCHING or clock.careful > 0
        if not (careful and unsettled and (iteration + 1) % 8):
            unsettled += switch_links(links, network.machines, points, unsettled == 0, careful)
        if not unsettled:
            return True
    return False


@kernel.inlined
def judge(points: Records, links: Records, clock: Record, converged: bool) -> int:
    """Say how a solve ended, and leave the point or link at fault in `clock.culprit`."""
    for index in range(len(links)):
        if converged and abs(links[index].flow) > _LARGEST_LINK_FLOW:
            clock.culprit = index
            return records.CONFLICT
    status, lowest = records.SOLVED if converged else records.STALLED, clock.floor * clock.floor
    for index in range(len(points)):
        potential = points[index].potential
        if potential < lowest:
            status, lowest, clock.culprit = records.GAVE_OUT, potential, index
        elif potential > records.CEILING_BAR**2 and status != records.GAVE_OUT:
            status, clock.culprit = records.OVERPRESSURE, index
    return status
