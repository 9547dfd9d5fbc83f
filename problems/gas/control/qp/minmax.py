"""The models' shares in the min-max objective (7.12), as a small border to the Riccati system."""

from problems.gas.compiling import qp_kernel
from problems.gas.control.qp.riccati import Recursion, descend
from problems.gas.control.qp.workspace import Costs, Point, add, dot
from problems.gas.kernels.records import Floats


@qp_kernel.inner
def respond(recursion: Recursion, costs: Costs, point: Point) -> None:
    """Find how the step changes with each share. Shares sum to 1, so only differences count."""
    for model in range(len(costs.share)):
        add(costs.slopes[model], -1.0, point.cost_slope)
        descend(recursion, costs.slopes[model], costs.responses[model])


@qp_kernel.inner
def shift_shares(costs: Costs, point: Point) -> None:
    """Find the steps of the shares and the rooms, and correct the path's step for them."""
    models, system = len(costs.share), costs.system
    level = 0.0
    for model in range(models):
        level += costs.share[model] * costs.values[model]
    for model in range(models):
        slope = costs.slopes[model]
        for other in range(models):
            system[model, other] = -dot(slope, costs.responses[other])
        system[model, model] += costs.room[model] / costs.share[model]
        system[model, models] = (
            dot(slope, point.step) + costs.values[model] - level + costs.aim[model]
        )
        system[model, models + 1] = 1.0
    _eliminate(system)
    wanted = given = 0.0
    for model in range(models):
        wanted += system[model, models]
        given += system[model, models + 1]
    for model in range(models):
        change = system[model, models] - wanted / given * system[model, models + 1]
        costs.share_step[model] = change
        costs.room_step[model] = costs.aim[model] - costs.room[model] * (
            1.0 + change / costs.share[model]
        )
        add(point.step, change, costs.responses[model])


@qp_kernel.inner
def _eliminate(system: Floats) -> None:
    """Gauss-Jordan on a positive definite matrix, with its right-hand sides beside it."""
    size, columns = system.shape
    for pivot in range(size):
        inverse = 1.0 / max(system[pivot, pivot], 1e-30)
        for column in range(columns):
            system[pivot, column] *= inverse
        for row in range(size):
            factor = system[row, pivot] if row != pivot else 0.0
            for column in range(columns):
                system[row, column] -= factor * system[pivot, column]
