"""The stretches of pipe that are solved implicitly, with the points between them.

Crank–Nicolson lumps a cell's gas at its ends and leaves out inertia. Finite elements (5.135) take
the content as linear over a cell and the flow as constant, and keep both the inertia and
Galerkin's mass matrix.
"""

import math

from problems.gas.compiling import kernel
from problems.gas.kernels.elimination import add_branch, add_transfer
from problems.gas.kernels.friction import cell_loss, steepened
from problems.gas.kernels.real_gas import content_at, content_slope, mean_compressibility
from problems.gas.kernels.records import ELEMENTS, Record, Records

_LEAST_SLOPE = 1e-9


@kernel.inlined
def storing_at(point: Record, gas: Record, rate: float, carry: float) -> tuple[float, float]:
    """Return the flow into a point's own volume, and its slope by potential."""
    gain = rate * point.capacity
    rise = content_at(gas, point.pressure) - content_at(gas, point.old_pressure)
    slope = gain * content_slope(gas, point.pressure) / (2 * point.pressure)
    return gain * rise - carry * point.old_storing, slope


@kernel.inlined
def add_cells(
    cells: Records,
    points: Records,
    entries: Records,
    clock: Record,
    least_flow: float,
    rate: float,
    carry: float,
) -> None:
    """Linearise each cell, with a tangent that takes at least `least_flow`."""
    is_real, has_inertia = clock.is_real, clock.scheme == ELEMENTS
    for index in range(len(cells)):
        cell = cells[index]
        start, end = points[cell.start], points[cell.end]
        decay, factor = cell.decay, 1.0
        if is_real:
            factor = z = mean_compressibility(clock, start.pressure, end.pressure)
            if abs(decay - 1) > 1e-9:
                decay = math.pow(decay, 1 / z)
                factor *= z * (1 - decay) / (1 - cell.decay)
        loss, slope = cell_loss(cell, least_flow)
        gap = decay * start.potential - end.potential - factor * loss
        slope = factor * slope + _LEAST_SLOPE
        if has_inertia:
            inertia = cell.inertia * (start.pressure + end.pressure)
            gap -= inertia * (rate * (cell.flow - cell.old_flow) - carry * cell.acceleration)
            slope += inertia * rate
        cell.by_end = 1 / steepened(slope, factor * cell.resistance, gap)
        cell.by_start = decay * cell.by_end
        cell.offset = gap * cell.by_end
        add_branch(cell, start, end, entries[cell.entry])


@kernel.inner
def add_mass_matrix(
    cells: Records, points: Records, entries: Records, gas: Record, rate: float, carry: float
) -> None:
    """Turn the lumped halves of each element into Galerkin's third and sixth."""
    for index in range(len(cells)):
        cell = cells[index]
        start, end = points[cell.start], points[cell.end]
        at_start, by_start = storing_at(start, gas, rate, carry)
        at_end, by_end = storing_at(end, gas, rate, carry)
        of_start, of_end = cell.overlap / start.capacity, cell.overlap / end.capacity
        flow = of_end * at_end - of_start * at_start
        slopes = -of_start * by_start, -of_end * by_end
        add_transfer(cell, start, end, entries[cell.entry], flow, slopes[0], slopes[1])
