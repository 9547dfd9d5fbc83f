"""Friction laws (5.1.2), and the coefficients that they give a pipe's grid."""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels.records import GRAVITY, PASCALS, Record, Records

LAWS = ("constant", "rough", "smooth", "aga", "panhandle", "rumer", "colebrook")
CONSTANT, ROUGH, SMOOTH, AGA, PANHANDLE, RUMER, COLEBROOK = range(len(LAWS))

# The laws are those of turbulent flow; below this the loss is too small to matter.
LEAST_REYNOLDS = 4000.0


@kernel.inlined
def darcy_factor(law: int, reynolds: float, relative_roughness: float, efficiency: float) -> float:
    """Return four times Fanning's f. `efficiency` is the drag factor of 5.9, or E of 5.12."""
    reynolds = max(reynolds, LEAST_REYNOLDS)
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
def refresh_pipe(pipe: Record, cells: Records, viscosity: float) -> float:
    """Set a pipe's coefficients from its present flow. Return their relative change."""
    if pipe.law != CONSTANT:
        if pipe.inertia:
            flow = (abs(pipe.inflow) + abs(pipe.outflow)) / 2
        else:
            last = pipe.first + pipe.intervals - 1
            flow = (abs(cells[pipe.first].flow) + abs(cells[last].flow)) / 2
        reynolds = flow * pipe.diameter / (pipe.area * viscosity)
        roughness = pipe.roughness / pipe.diameter
        pipe.darcy = darcy_factor(pipe.law, reynolds, roughness, pipe.efficiency)
    per_metre = pipe.friction_scale * pipe.darcy * pipe.sound_squared
    per_metre /= pipe.diameter * (pipe.area * PASCALS) * (pipe.area * PASCALS)
    level = per_metre * pipe.length / pipe.intervals
    climb = 2 * GRAVITY * pipe.rise / (pipe.sound_squared * pipe.intervals)
    if pipe.inertia:
        pipe.drag = pipe.trim * level / 8
        pipe.lift = math.tanh(climb / 8)
        return 0.0
    # Equation 6.6 over one interval, so that a steady state is exact on any grid.
    resistance = level * (-math.expm1(-climb) / climb if climb else 1.0)
    decay = math.exp(-climb)
    change = abs(cells[pipe.first].resistance / resistance - 1)
    for index in range(pipe.first, pipe.first + pipe.intervals):
        cells[index].resistance = resistance
        cells[index].decay = decay
    return float(change)
