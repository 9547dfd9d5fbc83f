"""Friction laws (5.1.2), and the coefficients that they give a pipe's grid."""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels.records import CHARACTERISTICS, GRAVITY, PASCALS, Record, Records

LAWS = ("constant", "rough", "smooth", "aga", "panhandle", "rumer", "colebrook")
CONSTANT, ROUGH, SMOOTH, AGA, PANHANDLE, RUMER, COLEBROOK = range(len(LAWS))

# Flow is laminar up to half of this. In between, the loss is a straight line in the flow.
TURBULENT_REYNOLDS = 4000.0


@kernel.inlined
def darcy_factor(law: int, reynolds: float, relative_roughness: float, efficiency: float) -> float:
    """Return four times the turbulent f. `efficiency` is the drag factor of 5.9, or E of 5.12."""
    reynolds = max(reynolds, TURBULENT_REYNOLDS)
    transmission = 20.0  # 1 / sqrt(f)
    if law == ROUGH:  # 5.10
        transmission = 4 * math.log10(3.7 / relative_roughness)
    elif law == PANHANDLE:  # 5.12, whose 6.78 is Panhandle's 6.87
        transmission = 6.87 * math.pow(reynolds, 0.073) * efficiency
    elif law == RUMER:  # 5.13, which is printed for Darcy's factor
        transmission = 4 * math.log10(reynolds / (5.03 * math.log10(reynolds) - 4.32))
    elif law == COLEBROOK:
        for _ in range(8):
            transmission = -4 * math.log10(
                relative_roughness / 3.7 + 1.255 * transmission / reynolds
            )
    else:  # 5.8 and 5.9
        for _ in range(8):
            transmission = 4 * math.log10(reynolds / transmission) - 0.6
        transmission *= efficiency
        if law == AGA:  # 5.11
            transmission = min(transmission, 4 * math.log10(3.7 / relative_roughness))
    return 4 / (transmission * transmission)


@kernel.inlined
def _slow_loss(
    flow: float, turbulent_flow: float, viscous: float, resistance: float
) -> tuple[float, float]:
    """Return the loss of a positive flow that is not yet turbulent, and its slope."""
    laminar_flow = turbulent_flow / 2
    if flow <= laminar_flow:
        return viscous * flow, viscous
    slope = 4 * resistance * laminar_flow - viscous
    return viscous * laminar_flow + slope * (flow - laminar_flow), slope


@kernel.inlined
def cell_loss(cell: Record, least_flow: float) -> tuple[float, float]:
    """Return the potential that friction takes, and its slope at no less than `least_flow`."""
    speed = abs(cell.flow)
    loss, slope = cell.resistance * speed * speed, 2 * cell.resistance * max(speed, least_flow)
    if speed < cell.turbulent_flow:
        loss, own = _slow_loss(speed, cell.turbulent_flow, cell.viscous, cell.resistance)
        slope = own if least_flow < cell.turbulent_flow else slope
    return math.copysign(loss, cell.flow), slope


@kernel.inlined
def steepened(slope: float, resistance: float, gap: float) -> float:
    """Near zero flow the tangent is flat, and the secant to the flow that is due replaces it."""
    secant_squared = resistance * abs(gap)
    return math.sqrt(secant_squared) if secant_squared > slope * slope else slope


@kernel.inner
def refresh_pipe(pipe: Record, cells: Records, clock: Record) -> float:
    """Set a pipe's coefficients from its present flow. Return their relative change."""
    flow = turbulent_flow = laminar = 0.0
    if pipe.law != CONSTANT:
        if pipe.inertia:
            flow = (abs(pipe.inflow) + abs(pipe.outflow)) / 2
        else:
            last = pipe.first + pipe.intervals - 1
            flow = (abs(cells[pipe.first].flow) + abs(cells[last].flow)) / 2
        per_reynolds = pipe.area * clock.viscosity / pipe.diameter
        roughness = pipe.roughness / pipe.diameter
        pipe.darcy = darcy_factor(pipe.law, flow / per_reynolds, roughness, pipe.efficiency)
        if pipe.law != ROUGH:
            turbulent_flow = TURBULENT_REYNOLDS * per_reynolds
            laminar = 64 * per_reynolds * pipe.friction_scale  # 64/Re, times the flow
    darcy = pipe.friction_scale * pipe.darcy + pipe.fittings
    level = pipe.sound_squared * pipe.length / pipe.intervals
    level /= pipe.diameter * (pipe.area * PASCALS) * (pipe.area * PASCALS)
    climb = 2 * GRAVITY * pipe.rise / (pipe.sound_squared * pipe.intervals)
    if pipe.inertia:
        # The coefficients are those of a quarter of an interval, or of half a cell.
        share = 1 / 8 if clock.scheme == CHARACTERISTICS else 1 / 4
        scale = pipe.trim * level * share
        pipe.viscous, pipe.drag, pipe.lift = 0.0, scale * darcy, math.tanh(climb * share)
        if flow < turbulent_flow:
            loss, slope = _slow_loss(flow, turbulent_flow, laminar, darcy)
            # The law that has this loss at this flow, and as nearly as it can this slope.
            steep = min(slope * flow - loss, loss) / (flow * flow) if slope > laminar else 0.0
            pipe.drag = scale * steep
            pipe.viscous = scale * (loss / flow - steep * flow if flow else laminar)
        return 0.0
    # Equation 6.6 over one interval, so that a steady state is exact on any grid.
    level *= -math.expm1(-climb) / climb if climb else 1.0
    decay = math.exp(-climb)
    change = abs(cells[pipe.first].resistance / (level * darcy) - 1)
    for index in range(pipe.first, pipe.first + pipe.intervals):
        cell = cells[index]
        cell.resistance, cell.viscous = level * darcy, level * laminar
        cell.decay, cell.turbulent_flow = decay, turbulent_flow
    return float(change)
