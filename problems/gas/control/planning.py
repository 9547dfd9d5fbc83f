"""Improves plans: predict, solve the QP about the prediction, and again."""

from typing import NamedTuple

import numpy as np

from problems.gas.control import envelopes, qp
from problems.gas.control.formulation import formulate
from problems.gas.control.horizon import Horizon, Present, Response, value_at
from problems.gas.control.levers import Plan
from problems.gas.control.task import Task
from problems.gas.control.twin import Twin
from problems.gas.kernels.records import Floats, Integers

# The last pass is damped this much, so that it does little but mend the limits.
MOST_DAMPING = 30.0
_TOLERANCE = 1e-6
_SETTLED_BAR = 0.01
# A station runs if it is to lift more than such a share of the least that it can: the first
# share in the first quarter of the horizon, and the second after that.
_ROUNDING_SHARES = ((0.01, 0.01), (0.4, 0.01), (0.4, 0.4))
_MISFIT_FINE = 100.0
_PERIODS_A_SPELL = 2


class Priced(NamedTuple):
    """The best plan for a schedule, and its energy, starts and fines in MWh."""

    plan: Plan
    cost: float


class Planner:
    def __init__(self, task: Task, twin: Twin) -> None:
        self.task, self.twin = task, twin
        self.programs = self.unsolved = 0
        spread = task.settings.uncertainty
        signs = (0, 1, -1) if task.settings.robust else (0,)
        self._factors = [(1 + sign * spread.demand, 1 + sign * spread.friction) for sign in signs]

    def look(self, present: Present, plan: Plan) -> Horizon:
        predictions = [self.twin.predict(plan, *factors) for factors in self._factors]
        return Horizon(self.task, present, plan, predictions)

    def improve(self, present: Present, plan: Plan, passes: int, *, recount: bool = False) -> Plan:
        """With `recount`, running stations get the cheapest units for each new prediction."""
        for damping in np.geomspace(1, MOST_DAMPING, passes).tolist():
            horizon, before = self.look(present, plan), plan
            units = cheapest_units(horizon, plan.units > 0) if recount else plan.units
            plan = self.solved(horizon, np.minimum(units, present.available), damping)
            if np.abs((plan.ends - before.ends) * self.task.bars).max() < _SETTLED_BAR:
                break
        return plan

    def second_stage(self, present: Present, relaxed: Plan, plan: Plan, passes: int) -> Plan:
        """Bypass the stations that lift little, and bring the others into an envelope (7.4.3).

        The thesis runs a station for any lift at all, at its least head. That is one of the few
        roundings that are priced here. `plan` is the last one made, from which the QPs start.
        """
        levers, horizon = self.task.levers, self.look(present, plan)
        lifts = relaxed.ends[:, levers.ratios] - 1
        least = horizon.stations.least[..., 1:].min(axis=-1) - 1
        needed, soon = ~levers.may_stop, np.arange(len(lifts))[:, None] < len(lifts) / 4
        roundings = [needed | (lifts > np.where(soon, *each) * least) for each in _ROUNDING_SHARES]
        # Small lifts at several stations may be cheaper as one lift at the busiest.
        busiest = np.arange(lifts.shape[1]) == lifts.sum(axis=0).argmax()
        roundings += [needed | (busiest & roundings[1].any(axis=1, keepdims=True))]
        distinct = {running.tobytes(): running for running in roundings}.values()
        priced = [self.price(horizon, cheapest_units(horizon, running)) for running in distinct]
        best = min(priced, key=lambda each: each.cost)
        return self.improve(present, best.plan, passes - 1, recount=True)

    def solved(self, horizon: Horizon, units: Integers, damping: float = 1.0) -> Plan:
        response = Response(horizon, units)
        return response.plan(self._solve(response, formulate(response, damping)))

    def price(self, horizon: Horizon, units: Integers, damping: float = 1.0) -> Priced:
        """Solve the QP of a schedule, and cost its solution at the stations' true power."""
        response = Response(horizon, units)
        program = formulate(response, damping)
        path = self._solve(response, program)
        points = np.ascontiguousarray(value_at(response.mean_points, path).transpose(2, 0, 1))
        watts = envelopes.true_power(self.task.machines, points, np.ascontiguousarray(units))
        energy = watts / self.task.watts_a_bar * self.task.mwh_a_cost
        return Priced(response.plan(path), energy + self._charges(response, program, path))

    def _charges(self, response: Response, program: qp.Program, path: Floats) -> float:
        soft = np.isfinite(program.penalties)
        fines = program.penalties[soft] @ program.excess(path)[soft].sum(axis=1)
        counts = np.vstack([response.horizon.present.units, response.units])
        starts = np.diff(counts[:, self.task.levers.has_envelope], axis=0).clip(0).sum()
        return float(fines * self.task.mwh_a_cost + starts * self.task.settings.start_mwh)

    def _solve(self, response: Response, program: qp.Program) -> Floats:
        """Return the best path, or failing that one which holds every lever where it is."""
        self.programs += 1
        if self.task.settings.backend == "highs":
            from problems.gas.control.qp.highs import solve_with_highs

            solution = solve_with_highs(program, min(self.task.settings.period_s / 10, 10.0))
        else:
            # z = 0 is the plan so far, so the solver's start from 0 is a warm one.
            solution = qp.solve(program, _TOLERANCE)
        if solution.status == "solved":
            return solution.path
        self.unsolved += 1
        return _holding(response)


def _holding(response: Response) -> Floats:
    ends, states = response.ends, response.states
    path = np.zeros((ends.shape[1] - 1, ends.shape[2]))
    for stage in range(path.shape[1]):
        point = np.append(path[:, stage], 1.0)
        path[states:, stage] = (response.starts - ends)[..., stage] @ point
        if stage + 1 < path.shape[1]:
            path[:states, stage + 1] = response.next_states[..., stage] @ [*path[:, stage], 1.0]
    return path


def cheapest_units(horizon: Horizon, running: np.ndarray) -> Integers:
    """Choose each running station's units for the predicted point (5.161), period by period."""
    task, stations, available = horizon.task, horizon.stations, horizon.present.available
    if not task.most_units:
        return available
    costs = (stations.power / task.watts_a_bar * (1 + _MISFIT_FINE * stations.misfit))[..., 1:]
    costs[np.arange(task.most_units) >= available[..., None]] = np.inf
    counts, before = np.zeros_like(available), horizon.present.units
    # A start is weighed against the savings of a few periods, or counts would chatter.
    a_start = task.settings.start_mwh / task.mwh_a_cost / _PERIODS_A_SPELL
    for period, own in enumerate(costs):
        starts = (np.arange(1, task.most_units + 1) - before[:, None]).clip(0)
        before = counts[period] = (1 + (own + a_start * starts).argmin(axis=1)) * running[period]
    return np.where(task.levers.has_envelope, counts.clip(max=available), available)
