"""Algorithm 7.2: Mehrotra's predictor and corrector. Every iterate obeys the dynamics."""

import math

from problems.gas.compiling import qp_kernel
from problems.gas.control.qp.minmax import respond, shift_shares
from problems.gas.control.qp.riccati import Recursion, descend, factorise, roll_out, steepest_input
from problems.gas.control.qp.workspace import (
    Costs,
    Point,
    Rows,
    add,
    add_product,
    dot,
    evaluate,
    price_slope,
    weigh_rows,
)
from problems.gas.kernels.records import Floats

MOST_ITERATIONS = 100
_DIVERGED = 1e14
_WARM_GAP = 1e-3


@qp_kernel.entry
def iterate(
    recursion: Recursion,
    rows: Rows,
    costs: Costs,
    point: Point,
    drift: Floats,
    tolerance: float,
    caution: float,
) -> tuple[bool, int, float]:
    """Return whether it converged, the iterations, and the objective.

    `caution`, from 0 to 1, shortens the steps and keeps them nearer the central path.
    """
    roll_out(recursion, drift, point.path)
    costs.share[:] = 1.0 / len(costs.share)
    evaluate(rows, costs, point)
    _begin(rows, costs, point)
    pairs = max(rows.slack.size + (len(costs.share) if len(costs.share) > 1 else 0), 1)
    first_gap = gap = _gap(rows, costs, 0.0)
    for iteration in range(MOST_ITERATIONS):
        objective, regret = _objective(rows, costs)
        allowed = tolerance * (1.0 + abs(objective))
        if gap + regret <= allowed and _is_stationary(recursion, rows, point, tolerance):
            return True, iteration, objective
        if gap > _DIVERGED * (1.0 + first_gap):
            return False, iteration, objective
        weigh_rows(rows, costs, point.curvature)
        factorise(recursion, point.curvature)
        if len(costs.share) > 1:
            respond(recursion, costs, point)
        rows.aim[:] = 0.0
        costs.aim[:] = 0.0
        reach = min(_direction(recursion, rows, costs, point), 1.0)
        centring = max((_gap(rows, costs, reach) / max(gap, 1e-300)) ** 3, 0.3 * caution)
        # A gap far below what is asked for only spoils the conditioning.
        goal = max(centring * gap, 0.01 * allowed) / pairs
        _aim(rows, costs, goal, reach if caution or reach < 0.1 else 1.0)
        length = min(_direction(recursion, rows, costs, point) * (0.995 - 0.1 * caution), 1.0)
        _advance(rows, costs, point, length)
        evaluate(rows, costs, point)
        gap = _gap(rows, costs, 0.0)
    return False, MOST_ITERATIONS, 0.0


@qp_kernel.inner
def _begin(rows: Rows, costs: Costs, point: Point) -> None:
    """Choose slacks and prices of like products (7.51 to 7.53). Prices given are a warm start."""
    count, stages = rows.bounds.shape
    soft = len(rows.penalties)
    steepness = 1.0 + math.sqrt(dot(point.cost_slope, point.cost_slope) / stages)
    worst = 0.0
    for row in range(count - soft):
        for stage in range(stages):
            worst = max(worst, rows.overshoot[row, stage])
    is_warm = dot(rows.price, rows.price) > 0
    least = (1.0 + worst) * (math.sqrt(_WARM_GAP) if is_warm else 1.0)
    product = steepness * least * least / (1.0 + worst)
    for row in range(count):
        for stage in range(stages):
            overshoot = rows.overshoot[row, stage]
            slack = max(-overshoot, least)
            price = max(rows.price[row, stage], product / slack)
            if row >= count - soft:
                penalty = rows.penalties[row - count + soft]
                price = min(price, penalty * (0.99 if is_warm else 0.5))
                excess = max(overshoot, 0.0) + min(least, product / (penalty - price))
                rows.slack[row + soft, stage] = excess
                rows.price[row + soft, stage] = penalty - price
            rows.slack[row, stage], rows.price[row, stage] = slack, price
    if len(costs.share) > 1:
        highest = _objective(rows, costs)[1] + product * len(costs.share)
        costs.room[:] = highest


@qp_kernel.inner
def _gap(rows: Rows, costs: Costs, length: float) -> float:
    """Return the sum of the products that must vanish, some way along the present step."""
    total = 0.0
    for pair in range(rows.slack.shape[0]):
        for stage in range(rows.slack.shape[1]):
            slack = rows.slack[pair, stage] + length * rows.slack_step[pair, stage]
            total += slack * (rows.price[pair, stage] + length * rows.price_step[pair, stage])
    for model in range(len(costs.share)):
        room = costs.room[model] + length * costs.room_step[model]
        total += room * (costs.share[model] + length * costs.share_step[model])
    return total


@qp_kernel.inner
def _objective(rows: Rows, costs: Costs) -> tuple[float, float]:
    """Return the objective, and how far the worst cost lies above the mean by shares."""
    worst, mean = costs.values[0], 0.0
    for model in range(len(costs.share)):
        worst = max(worst, costs.values[model])
        mean += costs.share[model] * costs.values[model]
    fines, hard = 0.0, len(rows.bounds) - len(rows.penalties)
    for row in range(len(rows.penalties)):
        for stage in range(rows.bounds.shape[1]):
            fines += rows.penalties[row] * max(rows.overshoot[hard + row, stage], 0.0)
    return worst + fines, worst - mean


@qp_kernel.inner
def _is_stationary(recursion: Recursion, rows: Rows, point: Point, tolerance: float) -> bool:
    """The tests of 7.56 on the residuals, each row by itself."""
    count, stages = rows.bounds.shape
    soft = len(rows.penalties)
    for row in range(count):
        for stage in range(stages):
            residual = rows.overshoot[row, stage] + rows.slack[row, stage]
            if row >= count - soft:
                residual -= rows.slack[row + soft, stage]
            if abs(residual) > tolerance * (1.0 + abs(rows.bounds[row, stage])):
                return False
    size = math.sqrt(dot(point.cost_slope, point.cost_slope) + dot(rows.price[:count], rows.price))
    price_slope(rows, point, rows.price)
    return steepest_input(recursion, point.slope) <= 10 * tolerance * (1.0 + size)


@qp_kernel.inner
def _aim(rows: Rows, costs: Costs, goal: float, trust: float) -> None:
    """Aim each product at `goal`, less the predictor's second-order error, divided by the price."""
    for pair in range(rows.slack.shape[0]):
        for stage in range(rows.slack.shape[1]):
            error = trust * rows.slack_step[pair, stage] * rows.price_step[pair, stage]
            rows.aim[pair, stage] = (goal - error) * rows.per_price[pair, stage]
    for model in range(len(costs.share)):
        error = trust * costs.room_step[model] * costs.share_step[model]
        costs.aim[model] = (goal - error) / costs.share[model]


@qp_kernel.inner
def _direction(recursion: Recursion, rows: Rows, costs: Costs, point: Point) -> float:
    """Solve the Newton system (7.26), and return how far its step can be followed."""
    count, stages = rows.bounds.shape
    soft, push, change = len(rows.penalties), rows.push, rows.price_step
    for row in range(count):
        for stage in range(stages):
            change[row, stage] = rows.overshoot[row, stage] + rows.aim[row, stage]
    add(change[count - soft : count], -1.0, rows.aim[count:])
    for row in range(count):
        for stage in range(stages):
            push[row, stage] = rows.price[row, stage] + rows.weight[row, stage] * change[row, stage]
    price_slope(rows, point, push)
    descend(recursion, point.slope, point.step)
    fastest = 1e-3
    if len(costs.share) > 1:
        shift_shares(costs, point)
        for model in range(len(costs.share)):
            fastest = max(fastest, -costs.share_step[model] / costs.share[model])
            fastest = max(fastest, -costs.room_step[model] / costs.room[model])
    add_product(change, rows.matrix, rows.used, point.step)
    for row in range(count):
        for stage in range(stages):
            change[row, stage] *= rows.weight[row, stage]
    for row in range(count - soft, count):
        for stage in range(stages):
            change[row + soft, stage] = -change[row, stage]
    return 1.0 / max(fastest, _slack_steps(rows))


@qp_kernel.inner
def _slack_steps(rows: Rows) -> float:
    """Complete the step, and return the greatest share of a slack or a price that it removes."""
    fastest = 0.0
    for pair in range(rows.slack.shape[0]):
        for stage in range(rows.slack.shape[1]):
            growth = rows.price_step[pair, stage] * rows.per_price[pair, stage]
            step = rows.aim[pair, stage] - rows.slack[pair, stage] * (1.0 + growth)
            rows.slack_step[pair, stage] = step
            fastest = max(fastest, max(-growth, -step / rows.slack[pair, stage]))
    return fastest


@qp_kernel.inner
def _advance(rows: Rows, costs: Costs, point: Point, length: float) -> None:
    add(point.path, length, point.step)
    add(rows.slack, length, rows.slack_step)
    add(rows.price, length, rows.price_step)
    for model in range(len(costs.share)):
        costs.share[model] += length * costs.share_step[model]
        costs.room[model] += length * costs.room_step[model]
