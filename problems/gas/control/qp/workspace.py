"""The arrays of one solve, and the products with its rows and costs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.gas.compiling import qp_kernel
from problems.gas.kernels.records import Floats


class Rows(NamedTuple):
    """The inequalities, the soft ones last. Each has a slack and a price, whose product vanishes.

    A soft row has a second such pair, stored after those of all rows: its excess, and what is
    left of its penalty.
    """

    matrix: Floats  # rows, width, stages
    used: NDArray[np.bool_]  # rows, width
    bounds: Floats  # rows, stages
    penalties: Floats  # soft rows
    overshoot: Floats  # rows, stages
    weight: Floats
    push: Floats
    slack: Floats  # pairs, stages
    price: Floats
    per_price: Floats
    aim: Floats
    slack_step: Floats
    price_step: Floats


class Costs(NamedTuple):
    """The models' costs. Each has a share in the objective, and room below the worst."""

    hessians: Floats  # models, width, width, stages
    used: NDArray[np.bool_]  # width, width
    gradients: Floats  # models, width, stages
    slopes: Floats
    responses: Floats
    constants: Floats  # models
    values: Floats
    share: Floats
    room: Floats
    aim: Floats
    share_step: Floats
    room_step: Floats
    system: Floats  # models, models + 2


class Point(NamedTuple):
    path: Floats  # width, stages
    step: Floats
    cost_slope: Floats
    slope: Floats
    curvature: Floats  # width, width, stages


@qp_kernel.inner
def dot(first: Floats, second: Floats) -> float:
    total = 0.0
    for row in range(first.shape[0]):
        for stage in range(first.shape[1]):
            total += first[row, stage] * second[row, stage]
    return total


@qp_kernel.inner
def add(target: Floats, factor: float, source: Floats) -> None:
    for row in range(target.shape[0]):
        for stage in range(target.shape[1]):
            target[row, stage] += factor * source[row, stage]


@qp_kernel.inner
def assign(target: Floats, factor: float, source: Floats) -> None:
    for row in range(source.shape[0]):
        for stage in range(source.shape[1]):
            target[row, stage] = factor * source[row, stage]


@qp_kernel.inner
def add_product(target: Floats, matrix: Floats, used: NDArray[np.bool_], source: Floats) -> None:
    for row in range(used.shape[0]):
        for column in range(used.shape[1]):
            if used[row, column]:
                for stage in range(source.shape[1]):
                    target[row, stage] += matrix[row, column, stage] * source[column, stage]


@qp_kernel.inner
def price_slope(rows: Rows, point: Point, prices: Floats) -> None:
    """Set the slope to that of the Lagrangian at these prices."""
    slope, matrix = point.slope, rows.matrix
    assign(slope, 1.0, point.cost_slope)
    for row in range(matrix.shape[0]):
        for column in range(matrix.shape[1]):
            if rows.used[row, column]:
                for stage in range(matrix.shape[2]):
                    slope[column, stage] += matrix[row, column, stage] * prices[row, stage]


@qp_kernel.inner
def evaluate(rows: Rows, costs: Costs, point: Point) -> None:
    """Bring the overshoots, the costs and their slopes up to date with the path."""
    assign(rows.overshoot, -1.0, rows.bounds)
    add_product(rows.overshoot, rows.matrix, rows.used, point.path)
    point.cost_slope[:] = 0.0
    for model in range(len(costs.share)):
        slope, gradient = costs.slopes[model], costs.gradients[model]
        assign(slope, 1.0, gradient)
        add_product(slope, costs.hessians[model], costs.used, point.path)
        twice = dot(slope, point.path) + dot(gradient, point.path)
        costs.values[model] = costs.constants[model] + twice / 2
        add(point.cost_slope, costs.share[model], slope)


@qp_kernel.inner
def weigh_rows(rows: Rows, costs: Costs, curvature: Floats) -> None:
    """Fold the inequalities into the stages' Hessians."""
    count, width, stages = rows.matrix.shape
    matrix, weight, slack, per_price = rows.matrix, rows.weight, rows.slack, rows.per_price
    soft = len(rows.penalties)
    for pair in range(count + soft):
        for stage in range(stages):
            per_price[pair, stage] = 1.0 / rows.price[pair, stage]
    for row in range(count - soft):
        for stage in range(stages):
            weight[row, stage] = rows.price[row, stage] / slack[row, stage]
    for row in range(count - soft, count):
        for stage in range(stages):
            give = slack[row + soft, stage] * per_price[row + soft, stage]
            weight[row, stage] = 1.0 / (slack[row, stage] * per_price[row, stage] + give)
    for first in range(width):
        assign(curvature[first], costs.share[0], costs.hessians[0, first])
        for model in range(1, len(costs.share)):
            add(curvature[first], costs.share[model], costs.hessians[model, first])
    for row in range(count):
        for first in range(width):
            for second in range(first + 1 if rows.used[row, first] else 0):
                if rows.used[row, second]:
                    for stage in range(stages):
                        both = matrix[row, first, stage] * matrix[row, second, stage]
                        curvature[first, second, stage] += weight[row, stage] * both
