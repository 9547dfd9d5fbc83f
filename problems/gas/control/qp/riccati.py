"""The Riccati recursion (7.2.3): a Newton step in time proportional to the number of stages."""

from typing import NamedTuple

from problems.gas.compiling import qp_kernel
from problems.gas.kernels.records import Floats

_LEAST_PIVOT = 1e-14


class Recursion(NamedTuple):
    """The arrays of the recursion. Those with stages have them first, as it takes one at a time."""

    dynamics: Floats  # stages, states, width
    factors: Floats  # stages, inputs, width
    block: Floats  # width, width
    product: Floats  # states, width
    vector: Floats  # width
    carried: Floats  # width


@qp_kernel.inner
def factorise(recursion: Recursion, curvature: Floats) -> None:
    """Eliminate the inputs, last stage first. Only the lower triangle of `curvature` is read."""
    _, states, width = recursion.dynamics.shape
    # Counting would take most of the time of the shortest loops: those of one first-order model.
    if states == 2 and width == 3:
        _factorise(recursion, curvature, 2, 3)
    else:
        _factorise(recursion, curvature, states, width)


@qp_kernel.inner
def descend(recursion: Recursion, slope: Floats, step: Floats) -> None:
    """Find the step that minimises the factorised curvature plus `slope`, along the dynamics."""
    _, states, width = recursion.dynamics.shape
    if states == 2 and width == 3:
        _descend(recursion, slope, step, 2, 3)
    else:
        _descend(recursion, slope, step, states, width)


@qp_kernel.inlined
def _factorise(recursion: Recursion, curvature: Floats, states: int, width: int) -> None:
    dynamics, factors, block, product, _, _ = recursion
    block[:] = 0.0
    for stage in range(len(dynamics) - 1, -1, -1):
        for row in range(states):
            for column in range(width):
                total = 0.0
                for inside in range(states):
                    total += block[row, inside] * dynamics[stage, inside, column]
                product[row, column] = total
        for row in range(width):
            for column in range(row + 1):
                total = curvature[row, column, stage]
                for inside in range(states):
                    total += dynamics[stage, inside, row] * product[inside, column]
                block[row, column] = total
        for taken in range(width - states):
            pivot = width - 1 - taken
            least = _LEAST_PIVOT * (1.0 + curvature[pivot, pivot, stage])
            inverse = 1.0 / max(block[pivot, pivot], least)
            factors[stage, taken, pivot] = inverse
            for row in range(pivot):
                gain = factors[stage, taken, row] = block[pivot, row] * inverse
                for column in range(row + 1):
                    block[row, column] -= gain * block[pivot, column]
        for row in range(states):
            for column in range(row):
                block[column, row] = block[row, column]


@qp_kernel.inlined
def _descend(recursion: Recursion, slope: Floats, step: Floats, states: int, width: int) -> None:
    dynamics, factors, _, _, vector, carried = recursion
    for row in range(states):
        carried[row] = 0.0
    for stage in range(len(dynamics) - 1, -1, -1):
        for column in range(width):
            total = slope[column, stage]
            for row in range(states):
                total += dynamics[stage, row, column] * carried[row]
            vector[column] = total
        for taken in range(width - states):
            pivot = width - 1 - taken
            pull = vector[pivot]
            step[pivot, stage] = -pull * factors[stage, taken, pivot]
            for column in range(pivot):
                vector[column] -= pull * factors[stage, taken, column]
        for row in range(states):
            carried[row] = vector[row]
    for row in range(states):
        carried[row] = 0.0
    for stage in range(len(dynamics)):
        for row in range(states):
            vector[row] = step[row, stage] = carried[row]
        for pivot in range(states, width):
            total = step[pivot, stage]
            for column in range(pivot):
                total -= factors[stage, width - 1 - pivot, column] * vector[column]
            vector[pivot] = step[pivot, stage] = total
        for row in range(states):
            total = 0.0
            for column in range(width):
                total += dynamics[stage, row, column] * vector[column]
            carried[row] = total


@qp_kernel.inner
def roll_out(recursion: Recursion, drift: Floats, path: Floats) -> None:
    """Fill in the states that follow from the first states and the inputs."""
    stages, states, width = recursion.dynamics.shape
    for stage in range(stages - 1):
        for row in range(states):
            total = drift[row, stage]
            for column in range(width):
                total += recursion.dynamics[stage, row, column] * path[column, stage]
            path[row, stage + 1] = total


@qp_kernel.inner
def steepest_input(recursion: Recursion, slope: Floats) -> float:
    """Return the largest derivative by an input, with the states following. Spoils `slope`."""
    stages, states, width = recursion.dynamics.shape
    for stage in range(stages - 2, -1, -1):
        for row in range(states):
            costate = slope[row, stage + 1]
            for column in range(width):
                slope[column, stage] += recursion.dynamics[stage, row, column] * costate
    steepest = 0.0
    for column in range(states, width):
        for stage in range(stages):
            steepest = max(steepest, abs(slope[column, stage]))
    return steepest
