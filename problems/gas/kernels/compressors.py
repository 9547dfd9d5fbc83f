"""Centrifugal units in parallel (5.6, 6.3). A `machine` has the fields of `records.MACHINE`."""

import math
from typing import NamedTuple

from problems.gas.compiling import kernel
from problems.gas.kernels.real_gas import compressibility
from problems.gas.kernels.records import Record

# Table 6.4, and one more for a station that compresses nothing.
SUCTION_OUT_OF_RANGE, FLOW_OUT_OF_RANGE, DISCHARGE_OUT_OF_RANGE, VALID, IDLE = range(5)

_SLACK = 1 + 1e-6


class Duty(NamedTuple):
    """How a station runs. `unit_flow` (m³/s at suction) and `head` (J/kg) are those asked of it."""

    units: int
    mode: int
    power: float
    speed: float
    efficiency: float
    unit_flow: float
    head: float


@kernel.inlined
def suction_volume(machine: Record, suction: float) -> float:
    """Return the m³ that a kilogram fills at suction (5.151)."""
    return float(machine.volume * compressibility(machine, suction) / suction)


@kernel.inlined
def head_for_ratio(machine: Record, suction: float, ratio: float) -> float:
    """Equation 5.150."""
    scale = compressibility(machine, suction) * machine.gas_rt / machine.exponent
    return float(scale * (math.pow(ratio, machine.exponent) - 1))


@kernel.inlined
def ratio_for_head(machine: Record, suction: float, head: float) -> float:
    """Equation 5.155."""
    scale = compressibility(machine, suction) * machine.gas_rt / machine.exponent
    return math.pow(1 + head / scale, 1 / machine.exponent)


@kernel.inlined
def head_at(machine: Record, unit_flow: float, speed: float) -> float:
    """Equation 5.146. It is level below surge, where gas is recycled, and fades past stonewall."""
    reduced = unit_flow / speed
    within = min(max(reduced, machine.surge), machine.stonewall)
    head = machine.head_0 + within * (
        machine.head_1 + within * (machine.head_2 + within * machine.head_3)
    )
    if reduced > within:
        slope = machine.head_1 + within * (2 * machine.head_2 + 3 * within * machine.head_3)
        head *= math.pow(within / reduced, max(-slope * within / head, 2.0))
    return float(head * speed * speed)


@kernel.inlined
def efficiency_at(machine: Record, reduced_flow: float) -> float:
    """Equation 5.147, as a fraction."""
    within = min(max(reduced_flow, machine.surge), machine.stonewall)
    upper_terms = machine.efficiency_2 + within * machine.efficiency_3
    return float(machine.efficiency_0 + within * (machine.efficiency_1 + within * upper_terms))


@kernel.inlined
def head_limits(machine: Record, unit_flow: float) -> tuple[float, float]:
    """Return the least and the greatest head of the envelope at a flow (5.148, 5.149)."""
    slowest = min(max(machine.min_speed, unit_flow / machine.stonewall), machine.max_speed)
    fastest = min(max(machine.min_speed, unit_flow / machine.surge), machine.max_speed)
    return head_at(machine, unit_flow, slowest), head_at(machine, unit_flow, fastest)


@kernel.inlined
def _speed_for(machine: Record, unit_flow: float, head: float) -> float:
    """Solve 5.146 for the speed, by secants on the square root of the head: nearly a line."""
    before, speed = unit_flow / machine.surge, unit_flow / machine.stonewall
    goal = math.sqrt(head)
    missed_before = math.sqrt(head_at(machine, unit_flow, before)) - goal
    for _ in range(30):
        missed = math.sqrt(head_at(machine, unit_flow, speed)) - goal
        if abs(missed) < 1e-11 * goal or missed == missed_before:
            break
        step = missed * (speed - before) / (missed - missed_before)
        before, missed_before = speed, missed
        speed = max(speed - step, speed / 2)
    return float(speed)


@kernel.inlined
def run_units(machine: Record, flow: float, suction: float, discharge: float, units: int) -> Duty:
    """Run a number of units (the body of Algorithm 6.1). Power is in watts (5.144).

    Outside the envelope the power is that of a real station, which recycles gas to stay clear
    of surge, and throttles away any head below its least.
    """
    if units < 1 or flow < 1e-6 or discharge < suction * _SLACK:
        return Duty(0, IDLE, 0.0, 0.0, 0.0, 0.0, 0.0)
    volume = suction_volume(machine, suction)
    unit_flow = flow * volume / units
    head = head_for_ratio(machine, suction, discharge / suction)
    if machine.max_speed == 0:
        efficiency = machine.efficiency_0
        return Duty(units, VALID, flow * head / efficiency, 0.0, efficiency, unit_flow, head)
    least_flow = machine.min_speed * machine.surge
    least_head, most_head = head_limits(machine, unit_flow)
    mode = VALID
    if not machine.min_suction / _SLACK <= suction <= machine.max_suction * _SLACK:
        mode = SUCTION_OUT_OF_RANGE
    elif not least_flow / _SLACK <= unit_flow <= machine.max_speed * machine.stonewall * _SLACK:
        mode = FLOW_OUT_OF_RANGE
    elif not least_head / _SLACK <= head <= most_head * _SLACK:
        mode = DISCHARGE_OUT_OF_RANGE
    surge_speed = math.sqrt(head / head_at(machine, 0.0, 1.0))
    through = max(unit_flow, least_flow, machine.surge * surge_speed)
    given = max(head, head_limits(machine, through)[0])
    speed = _speed_for(machine, through, given)
    efficiency = efficiency_at(machine, through / speed)
    power = units * through / volume * given / efficiency
    return Duty(units, mode, power, speed, efficiency, unit_flow, head)


@kernel.inlined
def run_cheapest(
    machine: Record, flow: float, suction: float, discharge: float, available: int
) -> Duty:
    """Equation 5.161. If no count is valid, take the cheapest that does not overspeed."""
    best = run_units(machine, flow, suction, discharge, available)
    for units in range(available - 1, 0, -1):
        duty = run_units(machine, flow, suction, discharge, units)
        if duty.speed > machine.max_speed * _SLACK or duty.mode == IDLE:
            break
        if duty.unit_flow > machine.max_speed * machine.stonewall * _SLACK:
            break
        valid, best_valid = duty.mode == VALID, best.mode == VALID
        if (valid and not best_valid) or (valid == best_valid and duty.power < best.power):
            best = duty
    return best
