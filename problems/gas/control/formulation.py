"""The costs and the limits of a horizon. Inputs have hard limits, and all else has soft ones."""

from collections.abc import Iterator

import numpy as np

from problems.gas.control import envelopes
from problems.gas.control.horizon import Affine, Response
from problems.gas.control.qp import Program
from problems.gas.kernels.records import UNLIMITED, Floats

# The price of breaking a limit by a bar, in bars of lift. No station can pass its full speed.
PRESSURE_PENALTY, SUCTION_PENALTY = 1000.0, 100.0
EDGE_PENALTIES = np.array([20.0, 20.0, 20.0, 3000.0])
# Weights of squared bars: on an input's ramp, and on its distance from where it was linearised.
_SMOOTHING = {"energy": 0.05, "supply": 0.01, "tracking": 0.003}
_TRUST = {"energy": 0.1, "supply": 0.01, "tracking": 0.0003}

Rows = tuple[Affine, float | Floats]
"""Quantities that should be at most 0, and the penalty for each."""


def formulate(response: Response, damping: float = 1.0) -> Program:
    """More `damping` keeps the solution nearer to the plan that was predicted."""
    limits = [*_input_limits(response), *_pressure_limits(response), *_station_limits(response)]
    rows = np.concatenate([quantities for quantities, _ in limits])
    penalties = np.concatenate(
        [np.full(len(quantities), penalty) for quantities, penalty in limits]
    )
    costs = _costs(response, damping)
    return Program(
        start=np.zeros(response.states),
        dynamics=response.next_states[:, :-1],
        drift=response.next_states[:, -1],
        hessians=2 * costs[:, :-1, :-1],
        gradients=costs[:, :-1, -1] + costs[:, -1, :-1],
        constants=costs[:, -1, -1].sum(axis=-1),
        rows=rows[:, :-1],
        bounds=-rows[:, -1],
        penalties=penalties,
    )


def _less(quantities: Affine, amounts: float | Floats) -> Affine:
    shifted = quantities.copy()
    shifted[..., -1, :] -= amounts
    return shifted


def _where(applies: np.ndarray, quantities: Affine) -> Affine:
    """Where a limit does not apply, put a constant that keeps it."""
    return _less(quantities * applies[..., None, :], 1.0 * ~applies)


def _squares(quantities: Affine) -> Floats:
    return np.asarray(np.einsum("qik,qjk->ijk", quantities, quantities))


def _input_limits(response: Response) -> Iterator[Rows]:
    horizon = response.horizon
    problem, controls = horizon.problem, horizon.problem.controls
    bars, now = problem.bars[:, None], (horizon.initial.controls * problem.bars)[:, None]
    suctions = horizon.predictions[0].pressures[:, controls.suctions].T.clip(1.0)
    steps = np.full(response.on.shape, problem.settings.rate_bar_s * problem.settings.period_s)
    steps[controls.ratios] *= bars[controls.ratios] / suctions
    # An input that starts out of its range returns to it at nearly its greatest rate.
    reach = 0.99 * steps.cumsum(axis=1)
    least = np.minimum(controls.least[:, None] * bars, now + reach)
    most = np.maximum(controls.most[:, None] * bars, now - reach)
    just_started = response.jumps[controls.ratios] & (not response.relaxed)
    highest = (
        response.chosen(horizon.stations.least) * bars[controls.ratios] + steps[controls.ratios]
    )
    most[controls.ratios] = np.minimum(
        most[controls.ratios], np.where(just_started, highest, np.inf)
    )
    ramps = response.ends - response.starts
    yield _where(response.on, -_less(response.ends, least)), np.inf
    yield _where(response.on, _less(response.ends, np.maximum(most, least + 1e-6))), np.inf
    yield _less(np.concatenate([ramps, -ramps]), np.vstack([steps, steps])), np.inf


def _extremes(response: Response, nodes: list[int]) -> tuple[Affine, Affine]:
    """Return some nodes' pressures in the lowest and the highest prediction, with the margin."""
    problem, outputs = response.horizon.problem, response.horizon.outputs
    rows = [problem.output_of[node] for node in nodes]
    above, margin = outputs[:, rows] - outputs[0, rows], problem.settings.margin_bar
    nominal = response.outputs[rows]
    return _less(nominal, margin - above.min(axis=0)), _less(nominal, -margin - above.max(axis=0))


def _pressure_limits(response: Response) -> Iterator[Rows]:
    controls = response.horizon.problem.controls
    floors, ceilings = (
        np.array([*bars.values()])[:, None] for bars in (controls.floors, controls.ceilings)
    )
    dips = response.horizon.predictions[0].dips[:, [*controls.floors]].T
    yield -_less(_extremes(response, [*controls.floors])[0], floors + dips), PRESSURE_PENALTY
    yield _less(_extremes(response, [*controls.ceilings])[1], ceilings), PRESSURE_PENALTY


def _station_limits(response: Response) -> Iterator[Rows]:
    problem, controls = response.horizon.problem, response.horizon.problem.controls
    if not controls.has_envelope.any():
        return
    running = (response.units > 0).T
    lowest, highest = _extremes(response, controls.suctions.tolist())
    least, most = problem.machines["min_suction"], problem.machines["max_suction"]
    yield _where(running, -_less(lowest, least[:, None]))[least > 0], SUCTION_PENALTY
    if not response.relaxed:
        yield _where(running, _less(highest, most[:, None]))[most < UNLIMITED], SUCTION_PENALTY
        edges = response.chosen(response.horizon.stations.edges)
        edges = edges * problem.bars[controls.ratios, None, None, None]
        beyond = np.einsum("sepk,spik->seik", edges[:, :, :-1], response.last_points)
        beyond = _where(running[:, None], _less(beyond, -edges[:, :, envelopes.CONSTANT]))
        beyond = beyond[controls.has_envelope]
        yield np.concatenate(beyond), np.tile(EDGE_PENALTIES, len(beyond))


def _costs(response: Response, damping: float) -> Floats:
    """Return each model's cost as a quadratic form in z and a constant 1, stage by stage."""
    horizon = response.horizon
    problem, ratios = horizon.problem, horizon.problem.controls.ratios
    objective, each = problem.settings.objective, np.arange(len(problem.bars))
    away = np.zeros_like(response.ends)
    away[each, response.states + each] = 1.0
    moved = horizon.plan.ends.T[ratios] - response.chosen(horizon.stations.nearest)
    away[ratios, -1] = moved * problem.bars[ratios, None] * response.on[ratios]
    cost = damping * _TRUST[objective] * _squares(away)
    cost += _SMOOTHING[objective] * _squares(response.ends - response.starts)
    if objective == "tracking":
        rows = [problem.output_of[node] for node in problem.references]
        aims = horizon.references + horizon.outputs[0, rows] - horizon.outputs[:, rows]
        return np.array([cost + _squares(_less(response.outputs[rows], aim)) for aim in aims])
    slopes = response.chosen(horizon.stations.power_slopes) * response.on[ratios, None]
    cost[:-1, -1] += (
        np.einsum("spk,spik->ik", slopes, response.mean_points)[:-1] / problem.watts_per_bar
    )
    if objective == "supply":
        supplies = slice(ratios.start)
        cost += _squares(response.ends[supplies]) / (2 * problem.controls.most[supplies].mean())
    return cost[None]
