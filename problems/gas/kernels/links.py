"""Short pipes, resistors, valves, check valves, regulators and compressors (5.7), all by one law.

A link holds its outlet at a set point, clamped between two multiples of its inlet. A one-way
link shuts instead of letting gas back. A resistor is a two-way link with a loss.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels import records
from problems.gas.kernels.compressors import head_at, ratio_for_head, suction_volume
from problems.gas.kernels.elimination import add_branch
from problems.gas.kernels.friction import steepened
from problems.gas.kernels.real_gas import compressibility
from problems.gas.kernels.records import UNLIMITED, Floats, Record, Records

# In bar² per kg/s: a millionth of a bar at 50 bar and 100 kg/s. It shares a flow evenly
# between links in parallel, whose split would otherwise have no single answer.
RESISTANCE = 1e-6
_BACKFLOW = 1e-7
# Until Newton settles, a dead end's zero flow carries this much rounding, which must not shut it.
_UNSETTLED_BACKFLOW = 1e-2
_TIE = 1e-11
# A fixed loss grows from nothing to its full size over this many kg/s.
FULL_LOSS_FLOW = 1e-3


@kernel.inlined
def command_link(link: Record, inputs: Floats, first: int) -> None:
    """Turn a link's inputs, which begin at `first`, into its law."""
    setting, units = inputs[first + records.SETTING], int(inputs[first + records.UNITS])
    available = int(inputs[first + records.AVAILABLE])
    link.cheapest = units == records.CHEAPEST
    link.usable = available if link.cheapest else min(units, available)
    link.action = link.kind if link.usable else link.when_off
    link.hold, link.least_gain, link.most_gain = -UNLIMITED, 1.0, UNLIMITED
    if link.action == records.REGULATOR:
        link.hold, link.least_gain, link.most_gain = setting * setting, 0.0, 1.0
    elif link.action == records.RATIO:
        ratio = min(setting, link.max_ratio)
        link.least_gain = ratio * ratio
    elif link.action == records.DISCHARGE:
        link.hold = setting * setting
        link.most_gain = min(link.max_ratio * link.max_ratio, UNLIMITED)
    if link.action == records.CLOSED:
        link.regime = records.SHUT
    elif link.action < records.REGULATOR and (link.regime or link.action == records.TWO_WAY):
        link.regime = records.LEAST_GAIN


@kernel.inlined
def _at_full_speed(link: Record, machine: Record, inlet: float, flow: float) -> float:
    suction = math.sqrt(max(inlet, 1e-2))
    unit_flow = flow * suction_volume(machine, suction) / link.usable
    ratio = ratio_for_head(machine, suction, head_at(machine, unit_flow, machine.max_speed))
    return ratio * ratio * inlet


@kernel.inlined
def _outlet(link: Record, machine: Record, regime: int, inlet: float) -> float:
    """Return the potential that a link gives its outlet in a regime."""
    if regime == records.FULL_SPEED:
        return _at_full_speed(link, machine, inlet, link.flow)
    if regime == records.HOLDING:
        return float(link.hold)
    return float(inlet * (link.most_gain if regime == records.MOST_GAIN else link.least_gain))


@kernel.inlined
def due_regime(link: Record, machine: Record, inlet: float, outlet: float, backflow: float) -> int:
    """Return the regime that the present potentials and flow call for."""
    if link.action <= records.TWO_WAY:
        return int(link.regime)
    regime, aim = records.LEAST_GAIN, link.least_gain * inlet
    if link.hold > aim:
        regime, aim = records.HOLDING, link.hold
    if link.most_gain < UNLIMITED and link.most_gain * inlet < aim:
        regime, aim = records.MOST_GAIN, link.most_gain * inlet
    if link.limit_speed and link.action >= records.RATIO:
        fastest = _at_full_speed(link, machine, inlet, link.flow)
        if fastest < aim:
            regime, aim = records.FULL_SPEED, fastest
    tie = _TIE * abs(aim)
    if link.regime == records.SHUT:
        return regime if aim > outlet + tie else records.SHUT
    if link.regime != regime and abs(_outlet(link, machine, link.regime, inlet) - aim) > tie:
        return regime
    return records.SHUT if link.flow < -backflow else int(link.regime)


@kernel.inlined
def _tangent_at_full_speed(link: Record, machine: Record, inlet: float) -> tuple[float, float]:
    """Return how the outlet rises with the inlet, and how it falls with the flow."""
    suction = math.sqrt(max(inlet, 1e-2))
    choke = link.usable * machine.max_speed * machine.stonewall / suction_volume(machine, suction)
    # Far beyond stonewall the curve is flat, and a tangent there would throw Newton back to zero.
    link.flow = min(link.flow, max(choke, 1.2 * link.last_tangent))
    link.last_tangent = link.flow
    outlet = _at_full_speed(link, machine, inlet, link.flow)
    more_inlet, more_flow = 1e-7 * suction * suction, 1e-7 * choke
    gain = (_at_full_speed(link, machine, inlet + more_inlet, link.flow) - outlet) / more_inlet
    droop = (outlet - _at_full_speed(link, machine, inlet, link.flow + more_flow)) / more_flow
    return max(gain, 0.0), max(droop, 0.0)


@kernel.inner
def _linearise_resistor(
    link: Record, start: Record, end: Record, gas: Record, least_flow: float
) -> None:
    # Newton would leap from one full loss to the other for ever, so a reversal stops at zero.
    if link.loss and link.flow * link.last_tangent < 0 and abs(link.last_tangent) > FULL_LOSS_FLOW:
        link.flow = 0.0
    link.last_tangent = flow = link.flow
    both = start.pressure + end.pressure
    drag = link.drag * compressibility(gas, both / 2)
    fixed = link.loss * min(max(flow / FULL_LOSS_FLOW, -1.0), 1.0)
    gap = start.potential - end.potential - both * fixed - (drag * abs(flow) + RESISTANCE) * flow
    slope = RESISTANCE + 2 * drag * max(abs(flow), least_flow)
    if abs(flow) < FULL_LOSS_FLOW:
        slope += both * link.loss / FULL_LOSS_FLOW
    slope = steepened(slope, drag, gap)
    link.by_start = min(max(1 - fixed / (2 * start.pressure), 0.5), 1.5) / slope
    link.by_end = min(max(1 + fixed / (2 * end.pressure), 0.5), 1.5) / slope
    link.offset = gap / slope


@kernel.inlined
def add_links(
    links: Records,
    machines: Records,
    points: Records,
    entries: Records,
    gas: Record,
    least_flow: float,
) -> None:
    """Linearise each link in its present regime. A resistor's tangent takes `least_flow`."""
    for index in range(len(links)):
        link, machine = links[index], machines[index]
        start, end = points[link.start], points[link.end]
        if link.drag or link.loss:
            _linearise_resistor(link, start, end, gas, least_flow)
            add_branch(link, start, end, entries[link.entry])
            continue
        gain = droop = 0.0
        if link.regime == records.FULL_SPEED:
            gain, droop = _tangent_at_full_speed(link, machine, start.potential)
        else:
            link.last_tangent = 0.0
            if link.regime != records.HOLDING:
                gain = _outlet(link, machine, link.regime, 1.0)
        if link.regime == records.SHUT:
            link.flow = link.offset = link.by_start = link.by_end = 0.0
        else:
            link.by_end = 1 / (RESISTANCE + droop)
            link.by_start = gain * link.by_end
            gap = _outlet(link, machine, link.regime, start.potential) - end.potential
            link.offset = (gap - RESISTANCE * link.flow) * link.by_end
            add_branch(link, start, end, entries[link.entry])


@kernel.inlined
def switch_links(
    links: Records, machines: Records, points: Records, settled: bool, only_one: bool
) -> bool:
    """Put links into their due regimes. Return whether any changed."""
    switched, backflow = False, _BACKFLOW if settled else _UNSETTLED_BACKFLOW
    for index in range(len(links)):
        link = links[index]
        inlet, outlet = points[link.start].potential, points[link.end].potential
        regime = due_regime(link, machines[index], inlet, outlet, backflow)
        if regime != link.regime and not (only_one and switched):
            link.regime, switched = regime, True
    return switched
