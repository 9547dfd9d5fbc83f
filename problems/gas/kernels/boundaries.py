"""What enters a solve from the curves, and what is tallied after it."""

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.compressors import VALID, run_cheapest, run_units
from problems.gas.kernels.links import command_link
from problems.gas.kernels.newton import FIXED_EXCESS
from problems.gas.kernels.records import INSTANT, Floats, Network, Record, Records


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


@kernel.inner
def _value_before(curve: Record, knots: Records, time: float) -> float:
    """Return a curve's value just before `time`: a jump belongs to the step after it."""
    after = first_from(knots, curve.first, curve.stop, time - INSTANT)
    left, right = knots[max(after - 1, curve.first)], knots[min(after, curve.stop - 1)]
    span = right.time - left.time
    share = min((time - left.time) / span, 1.0) if span else 0.0
    return float(left.value + share * (right.value - left.value))


@kernel.inlined
def _mean(curve: Record, knots: Records, since: float, until: float) -> float:
    total, reached = 0.0, since
    for index in range(first_from(knots, curve.first, curve.stop, since), curve.stop + 1):
        stop = min(knots[index].time, until) if index < curve.stop else until
        total += (stop - reached) * _value_before(curve, knots, (reached + stop) / 2)
        reached = stop
        if stop == until:
            break
    return total / (until - since)


@kernel.inlined
def read_curves(network: Network, time: float, demand_time: float, window: float) -> None:
    """Set the inputs of a `time`, and the demands of `demand_time` or of a `window` about it."""
    for index in range(len(network.curves)):
        curve = network.curves[index]
        if curve.is_demand and window:
            value = _mean(curve, network.knots, demand_time - window / 2, demand_time + window / 2)
        else:
            value = _value_before(curve, network.knots, demand_time if curve.is_demand else time)
        network.inputs[curve.target] = value


@kernel.inlined
def largest_ramp(curves: Records, knots: Records, since: float, until: float) -> float:
    """Return the most by which a demand changes within a step."""
    largest = 0.0
    for index in range(len(curves)):
        curve = curves[index]
        if curve.is_demand:
            midway = _value_before(curve, knots, (since + until) / 2)
            largest = max(largest, 2 * abs(_value_before(curve, knots, until) - midway))
    return largest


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
        if point.fixed:
            # Gas that swings back into a source was never delivered, so only the net counts.
            supply, before = -point.change * FIXED_EXCESS, node.net
            node.net += step * (weight * supply + (1 - weight) * node.supply)
            node.supply = supply
            clock.supplied += max(node.net, 0.0) - max(before, 0.0)
            clock.delivered += max(-node.net, 0.0) - max(-before, 0.0)
        else:
            node.supply = -point.demand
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
