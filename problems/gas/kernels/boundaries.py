"""What enters a solve from the curves, and what is tallied after it."""

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.compressors import VALID, run_cheapest, run_units
from problems.gas.kernels.links import command_link
from problems.gas.kernels.newton import FIXED_EXCESS
from problems.gas.kernels.records import INSTANT, Floats, Record, Records


@kernel.inlined
def first_from(timed: Records, first: int, stop: int, time: float) -> int:
    """Return the first index in a range whose time is not before `time`."""
    while first < stop:
        middle = (first + stop) // 2
        if timed[middle].time < time:
            first = middle + 1
        else:
            stop = middle
    return first


@kernel.inlined
def read_curves(curves: Records, knots: Records, inputs: Floats, time: float) -> None:
    """Set the inputs to their values just before `time`: a jump belongs to the step after it."""
    for index in range(len(curves)):
        curve = curves[index]
        after = first_from(knots, curve.first, curve.stop, time - INSTANT)
        left, right = knots[max(after - 1, curve.first)], knots[min(after, curve.stop - 1)]
        span = right.time - left.time
        share = min((time - left.time) / span, 1.0) if span else 0.0
        inputs[curve.target] = left.value + share * (right.value - left.value)


@kernel.inlined
def apply_inputs(inputs: Floats, points: Records, links: Records) -> None:
    node_count = len(inputs) - records.INPUTS_PER_LINK * len(links)
    for index in range(node_count):
        point = points[index]
        if point.fixed:
            point.pressure, point.potential = inputs[index], inputs[index] * inputs[index]
        else:
            point.demand = inputs[index]
    for index in range(len(links)):
        command_link(links[index], inputs, node_count + records.INPUTS_PER_LINK * index)


@kernel.inlined
def tally_nodes(nodes: Records, points: Records, clock: Record, step: float, weight: float) -> None:
    """Add a step to the mass totals. `weight` is the share of its end in the scheme's mean."""
    inflow = outflow = 0.0
    for index in range(len(nodes)):
        node, point = nodes[index], points[index]
        node.supply = -point.change * FIXED_EXCESS if point.fixed else -point.demand
        inflow += max(node.supply, 0.0)
        outflow += max(-node.supply, 0.0)
        node.lowest = min(node.lowest, point.pressure)
        below = max(node.minimum - point.pressure, 0.0)
        node.shortfall += step * (below + max(node.minimum - point.old_pressure, 0.0)) / 2
    clock.supplied += step * (weight * inflow + (1 - weight) * clock.inflow)
    clock.delivered += step * (weight * outflow + (1 - weight) * clock.outflow)
    clock.inflow, clock.outflow = inflow, outflow


@kernel.inlined
def tally_stations(
    links: Records, machines: Records, points: Records, step: float, weight: float
) -> None:
    """Find how each station runs, and add a step to its energy."""
    for index in range(len(links)):
        link, machine = links[index], machines[index]
        if link.kind < records.RATIO:
            continue
        suction, discharge = points[link.start].pressure, points[link.end].pressure
        if link.cheapest:
            duty = run_cheapest(machine, link.flow, suction, discharge, link.usable)
        else:
            duty = run_units(machine, link.flow, suction, discharge, link.usable)
        link.energy += step * (weight * duty.power + (1 - weight) * link.power)
        link.outside += step * (duty.mode < VALID)
        link.power, link.running, link.mode = duty.power, duty.units, duty.mode
