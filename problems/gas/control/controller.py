"""The predictive controller, in its fixed (7.4.2), two-stage and hybrid (7.4.3) modes."""

from dataclasses import replace

import numpy as np

from problems.gas.control.consistency import periods_of
from problems.gas.control.horizon import InitialCondition
from problems.gas.control.inputs import Plan
from problems.gas.control.planning import Planner
from problems.gas.control.prediction import Measurement, PredictionModel
from problems.gas.control.problem import ControlProblem
from problems.gas.control.schedules import Pricing, Search

# How often a plan is predicted and improved: from nothing, and from the last period's plan.
_FIRST_PASSES, _LATER_PASSES = 12, 3


class Controller:
    """In closed loop it plans afresh in every period. In open loop it plans the whole run once."""

    def __init__(self, problem: ControlProblem, search: Search | None = None) -> None:
        settings, controls = problem.settings, problem.controls
        if settings.mode == "hybrid" and search is None:
            raise ValueError("The hybrid mode needs a search.")
        self.problem, self._search = problem, search
        periods = periods_of(problem.case, settings)
        self._length = periods if settings.loop == "open" else settings.horizon
        self.predictor = PredictionModel(problem.case, settings, controls, periods + self._length)
        self.planner = Planner(problem, self.predictor)
        self._controls, self._units = (
            self.predictor.first_inputs[controls.set_at],
            problem.first_units,
        )
        held = np.tile(self._controls, (self._length, 1))
        counts = [
            settings.units.get(station.name, running or station.units)
            for station, running in zip(controls.stations, problem.first_units, strict=True)
        ]
        self._fixed = np.tile(np.array(counts, np.int64), (self._length, 1))
        self.plan = self._relaxed = Plan(held, held, self._fixed)
        self._has_planned = False

    def decide(self, measured: Measurement) -> Plan:
        """Return a plan, of which the first period is taken to be carried out."""
        closed = self.problem.settings.loop == "closed"
        if self._has_planned:
            self._controls, self._units = self.plan.ends[0], self.plan.units[0]
            if closed:
                self.predictor.follow(self.plan, measured)
            self.plan, self._relaxed = self.plan.shifted(), self._relaxed.shifted()
        elif closed:
            self.predictor.begin(measured)
        if closed or not self._has_planned:
            self.plan = self._replan(_LATER_PASSES if self._has_planned else _FIRST_PASSES)
        self._has_planned = True
        return self.plan

    def initial_condition(self) -> InitialCondition:
        time_s = self.predictor.period * self.problem.settings.period_s
        return InitialCondition(
            time_s, self._controls, self._units, self.predictor.available(self._length)
        )

    def _replan(self, passes: int) -> Plan:
        initial, planner, mode = self.initial_condition(), self.planner, self.problem.settings.mode
        if mode == "fixed":
            return planner.improve(initial, self.plan._replace(units=self._fixed), passes)
        if not (self.problem.controls.has_envelope.any() and self.problem.most_units):
            return planner.improve(initial, self.plan._replace(units=initial.available), passes)
        relaxed = self._relaxed._replace(units=initial.available)
        self._relaxed = planner.improve(initial._replace(relaxed=True), relaxed, passes // 2)
        plan = planner.second_stage(initial, self._relaxed, self.plan, passes)
        return self._searched(initial, plan, passes) if mode == "hybrid" else plan

    def _searched(self, initial: InitialCondition, two_stage: Plan, passes: int) -> Plan:
        """Search from the two-stage plan and the last one, and keep the best of the three."""
        assert self._search is not None
        planner = self.planner
        pricing = Pricing(planner, planner.predict(initial, two_stage))
        # After the end of an open-loop run, line pack is of no use.
        if self.problem.settings.loop == "closed":
            pricing = pricing.valuing_line_pack()
        candidates = [pricing.settled(plan, passes) for plan in (two_stage, self.plan)]
        for attempt in range(passes // 2):
            candidates.sort(key=lambda candidate: candidate.cost)
            pricing = replace(pricing, base=planner.predict(initial, candidates[0].plan))
            schedule = pricing.schedule()
            starts = np.array([schedule.as_genes(candidate.plan.units) for candidate in candidates])
            seeds = np.random.SeedSequence(
                [self.problem.settings.seed, self.predictor.period, attempt]
            )
            genes = self._search(schedule, starts, int(seeds.generate_state(1)[0]))
            if not (genes == starts).all(axis=1).any():
                found = pricing.predicted(schedule.as_units(genes)).plan
                candidates.append(pricing.settled(found, passes))
        return min(candidates, key=lambda candidate: candidate.cost).plan
