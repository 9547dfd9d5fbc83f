"""The costs and the limits of a horizon. Levers have hard limits, and all else has soft ones."""

from collections.abc import Iterator

import numpy as np

from problems.gas.control import envelopes
from problems.gas.control.horizon import Affine, Response
from problems.gas.control.qp import Program
from problems.gas.kernels.records import UNLIMITED, Floats

# The price of breaking a limit by a bar, in bars of lift. No station can pass its full speed.
PRESSURE_FINE, SUCTION_FINE = 1000.0, 100.0
EDGE_FINES = np.array([20.0, 20.0, 20.0, 3000.0])
# Weights of squared bars: on a lever's ramp, and on its distance from where it was linearised.
_SMOOTHING = {"energy": 0.05, "supply": 0.01, "tracking": 0.003}
_TRUST = {"energy": 0.1, "supply": 0.01, "tracking": 0.0003}

Rows = tuple[Affine, float | Floats]
"""Quantities that should be at most 0, and the fine for each."""


def formulate(response: Response, damping: float = 1.0) -> Program:
    """More `damping` keeps the solution nearer to the plan that was predicted."""
    limits = [*_lever_limits(response), *_pressure_limits(response), *_station_limits(response)]
    rows = np.concatenate([quantities for quantities, _ in limits])
    fines = np.concatenate([np.full(len(quantities), fine) for quantities, fine in limits])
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
        penalties=fines,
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


def _lever_limits(response: Response) -> Iterator[Rows]:
    horizon = response.horizon
    task, levers = horizon.task, horizon.task.levers
    bars, now = task.bars[:, None], (horizon.present.levers * task.bars)[:, None]
    suctions = horizon.predictions[0].pressures[:, levers.suctions].T.clip(1.0)
    steps = np.full(response.on.shape, task.settings.rate_bar_s * task.settings.period_s)
    steps[levers.ratios] *= bars[levers.ratios] / suctions
    # A lever that starts out of its range returns to it at nearly its greatest rate.
    reach = 0.99 * steps.cumsum(axis=1)
    least = np.minimum(levers.least[:, None] * bars, now + reach)
    most = np.maximum(levers.most[:, None] * bars, now - reach)
    just_started = response.jumps[levers.ratios] & (not response.relaxed)
    highest = response.chosen(horizon.stations.least) * bars[levers.ratios] + steps[levers.ratios]
    most[levers.ratios] = np.minimum(most[levers.ratios], np.where(just_started, highest, np.inf))
    ramps = response.ends - response.starts
    yield _where(response.on, -_less(response.ends, least)), np.inf
    yield _where(response.on, _less(response.ends, np.maximum(most, least + 1e-6))), np.inf
    yield _less(np.concatenate([ramps, -ramps]), np.vstack([steps, steps])), np.inf


def _extremes(response: Response, nodes: list[int]) -> tuple[Affine, Affine]:
    """Return some nodes' pressures in the lowest and the highest prediction, with the margin."""
    task, outputs = response.horizon.task, response.horizon.outputs
    rows = [task.output_of[node] for node in nodes]
    above, margin = outputs[:, rows] - outputs[0, rows], task.settings.margin_bar
    nominal = response.outputs[rows]
    return _less(nominal, margin - above.min(axis=0)), _less(nominal, -margin - above.max(axis=0))


def _pressure_limits(response: Response) -> Iterator[Rows]:
    levers = response.horizon.task.levers
    floors, ceilings = (
        np.array([*bars.values()])[:, None] for bars in (levers.floors, levers.ceilings)
    )
    dips = response.horizon.predictions[0].dips[:, [*levers.floors]].T
    yield -_less(_extremes(response, [*levers.floors])[0], floors + dips), PRESSURE_FINE
    yield _less(_extremes(response, [*levers.ceilings])[1], ceilings), PRESSURE_FINE


def _station_limits(response: Response) -> Iterator[Rows]:
    task, levers = response.horizon.task, response.horizon.task.levers
    if not levers.has_envelope.any():
        return
    running = (response.units > 0).T
    lowest, highest = _extremes(response, levers.suctions.tolist())
    least, most = task.machines["min_suction"], task.machines["max_suction"]
    yield _where(running, -_less(lowest, least[:, None]))[least > 0], SUCTION_FINE
    if not response.relaxed:
        yield _where(running, _less(highest, most[:, None]))[most < UNLIMITED], SUCTION_FINE
        edges = response.chosen(response.horizon.stations.edges)
        edges = edges * task.bars[levers.ratios, None, None, None]
        beyond = np.einsum("sepk,spik->seik", edges[:, :, :-1], response.last_points)
        beyond = _where(running[:, None], _less(beyond, -edges[:, :, envelopes.CONSTANT]))
        beyond = beyond[levers.has_envelope]
        yield np.concatenate(beyond), np.tile(EDGE_FINES, len(beyond))


def _costs(response: Response, damping: float) -> Floats:
    """Return each model's cost as a quadratic form in z and a constant 1, stage by stage."""
    horizon = response.horizon
    task, ratios = horizon.task, horizon.task.levers.ratios
    objective, each = task.settings.objective, np.arange(len(task.bars))
    away = np.zeros_like(response.ends)
    away[each, response.states + each] = 1.0
    moved = horizon.plan.ends.T[ratios] - response.chosen(horizon.stations.nearest)
    away[ratios, -1] = moved * task.bars[ratios, None] * response.on[ratios]
    cost = damping * _TRUST[objective] * _squares(away)
    cost += _SMOOTHING[objective] * _squares(response.ends - response.starts)
    if objective == "tracking":
        rows = [task.output_of[node] for node in task.references]
        aims = horizon.references + horizon.outputs[0, rows] - horizon.outputs[:, rows]
        return np.array([cost + _squares(_less(response.outputs[rows], aim)) for aim in aims])
    slopes = response.chosen(horizon.stations.power_slopes) * response.on[ratios, None]
    cost[:-1, -1] += np.einsum("spk,spik->ik", slopes, response.mean_points)[:-1] / task.watts_a_bar
    if objective == "supply":
        supplies = slice(ratios.start)
        cost += _squares(response.ends[supplies]) / (2 * task.levers.most[supplies].mean())
    return cost[None]
