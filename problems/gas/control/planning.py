"""Improves plans: predict, solve the QP about the prediction, and again."""

from typing import NamedTuple

import numpy as np

from problems.gas.control import envelopes, qp
from problems.gas.control.formulation import formulate
from problems.gas.control.horizon import Horizon, InitialCondition, Response, value_at
from problems.gas.control.inputs import Plan
from problems.gas.control.prediction import PredictionModel
from problems.gas.control.problem import ControlProblem
from problems.gas.kernels.records import Floats, Integers

# The last pass is damped this much, so that it does little but mend the limits.
MOST_DAMPING = 30.0
_TOLERANCE = 1e-6
_SETTLED_BAR = 0.01
# A station runs if it is to lift more than such a share of the least that it can: the first
# share in the first quarter of the horizon, and the second after that.
_ROUNDING_SHARES = ((0.01, 0.01), (0.4, 0.01), (0.4, 0.4))
_MISFIT_PENALTY = 100.0
_PERIODS_A_SPELL = 2


class Priced(NamedTuple):
    """The best plan for a schedule, and its energy, starts and penalties in MWh."""

    plan: Plan
    cost: float


class Planner:
    def __init__(self, problem: ControlProblem, predictor: PredictionModel) -> None:
        self.problem, self.predictor = problem, predictor
        self.programs = self.unsolved = 0
        spread = problem.settings.uncertainty
        signs = (0, 1, -1) if problem.settings.robust else (0,)
        self._factors = [(1 + sign * spread.demand, 1 + sign * spread.friction) for sign in signs]

    def predict(self, initial: InitialCondition, plan: Plan) -> Horizon:
        predictions = [self.predictor.predict(plan, *factors) for factors in self._factors]
        return Horizon(self.problem, initial, plan, predictions)

    def improve(
        self, initial: InitialCondition, plan: Plan, passes: int, *, recount: bool = False
    ) -> Plan:
        """With `recount`, running stations get the cheapest units for each new prediction."""
        for damping in np.geomspace(1, MOST_DAMPING, passes).tolist():
            horizon, before = self.predict(initial, plan), plan
            units = cheapest_units(horizon, plan.units > 0) if recount else plan.units
            plan = self.solved(horizon, np.minimum(units, initial.available), damping)
            if np.abs((plan.ends - before.ends) * self.problem.bars).max() < _SETTLED_BAR:
                break
        return plan

    def second_stage(
        self, initial: InitialCondition, relaxed: Plan, plan: Plan, passes: int
    ) -> Plan:
        """Bypass the stations that lift little, and bring the others into an envelope (7.4.3).

        The thesis runs a station for any lift at all, at its least head. That is one of the few
        roundings that are priced here. `plan` is the last one made, from which the QPs start.
        """
        controls, horizon = self.problem.controls, self.predict(initial, plan)
        lifts = relaxed.ends[:, controls.ratios] - 1
        least = horizon.stations.least[..., 1:].min(axis=-1) - 1
        needed, soon = ~controls.may_stop, np.arange(len(lifts))[:, None] < len(lifts) / 4
        roundings = [needed | (lifts > np.where(soon, *each) * least) for each in _ROUNDING_SHARES]
        # Small lifts at several stations may be cheaper as one lift at the busiest.
        busiest = np.arange(lifts.shape[1]) == lifts.sum(axis=0).argmax()
        roundings += [needed | (busiest & roundings[1].any(axis=1, keepdims=True))]
        distinct = {running.tobytes(): running for running in roundings}.values()
        priced = [self.price(horizon, cheapest_units(horizon, running)) for running in distinct]
        best = min(priced, key=lambda each: each.cost)
        return self.improve(initial, best.plan, passes - 1, recount=True)

    def solved(self, horizon: Horizon, units: Integers, damping: float = 1.0) -> Plan:
        response = Response(horizon, units)
        return response.plan(self._solve(response, formulate(response, damping)))

    def price(self, horizon: Horizon, units: Integers, damping: float = 1.0) -> Priced:
        """Solve the QP of a schedule, and cost its solution at the stations' true power."""
        response = Response(horizon, units)
        program = formulate(response, damping)
        path = self._solve(response, program)
        points = np.ascontiguousarray(value_at(response.mean_points, path).transpose(2, 0, 1))
        watts = envelopes.true_power(self.problem.machines, points, np.ascontiguousarray(units))
        energy = watts / self.problem.watts_per_bar * self.problem.mwh_per_cost
        return Priced(response.plan(path), energy + self._charges(response, program, path))

    def _charges(self, response: Response, program: qp.Program, path: Floats) -> float:
        soft = np.isfinite(program.penalties)
        penalties = program.penalties[soft] @ program.excess(path)[soft].sum(axis=1)
        counts = np.vstack([response.horizon.initial.units, response.units])
        starts = np.diff(counts[:, self.problem.controls.has_envelope], axis=0).clip(0).sum()
        return float(
            penalties * self.problem.mwh_per_cost + starts * self.problem.settings.start_mwh
        )

    def _solve(self, response: Response, program: qp.Program) -> Floats:
        """Return the best path, or failing that one which holds every input where it is."""
        self.programs += 1
        if self.problem.settings.backend == "highs":
            from problems.gas.control.qp.highs import solve_with_highs

            solution = solve_with_highs(program, min(self.problem.settings.period_s / 10, 10.0))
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
    problem, stations, available = horizon.problem, horizon.stations, horizon.initial.available
    if not problem.most_units:
        return available
    costs = (stations.power / problem.watts_per_bar * (1 + _MISFIT_PENALTY * stations.misfit))[
        ..., 1:
    ]
    costs[np.arange(problem.most_units) >= available[..., None]] = np.inf
    counts, before = np.zeros_like(available), horizon.initial.units
    # A start is weighed against the savings of a few periods, or counts would chatter.
    a_start = problem.settings.start_mwh / problem.mwh_per_cost / _PERIODS_A_SPELL
    for period, own in enumerate(costs):
        starts = (np.arange(1, problem.most_units + 1) - before[:, None]).clip(0)
        before = counts[period] = (1 + (own + a_start * starts).argmin(axis=1)) * running[period]
    return np.where(problem.controls.has_envelope, counts.clip(max=available), available)
