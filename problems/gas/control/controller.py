"""The predictive controller, in its fixed (7.4.2), two-stage and hybrid (7.4.3) modes."""

from dataclasses import replace

import numpy as np

from problems.gas.control.consistency import periods_of
from problems.gas.control.horizon import Present
from problems.gas.control.levers import Plan
from problems.gas.control.planning import Planner
from problems.gas.control.schedules import Pricing, Search
from problems.gas.control.task import Task
from problems.gas.control.twin import Measurement, Twin

# How often a plan is predicted and improved: from nothing, and from the last period's plan.
_FIRST_PASSES, _LATER_PASSES = 12, 3


class Controller:
    """In closed loop it plans afresh in every period. In open loop it plans the whole run once."""

    def __init__(self, task: Task, search: Search | None = None) -> None:
        settings, levers = task.settings, task.levers
        if settings.mode == "hybrid" and search is None:
            raise ValueError("The hybrid mode needs a search.")
        self.task, self._search = task, search
        periods = periods_of(task.case, settings)
        self._length = periods if settings.loop == "open" else settings.horizon
        self.twin = Twin(task.case, settings, levers, periods + self._length)
        self.planner = Planner(task, self.twin)
        self._levers, self._units = self.twin.first_inputs[levers.set_at], task.first_units
        held = np.tile(self._levers, (self._length, 1))
        counts = [
            settings.units.get(station.name, running or station.units)
            for station, running in zip(levers.stations, task.first_units, strict=True)
        ]
        self._fixed = np.tile(np.array(counts, np.int64), (self._length, 1))
        self.plan = self._relaxed = Plan(held, held, self._fixed)
        self._has_planned = False

    def decide(self, measured: Measurement) -> Plan:
        """Return a plan, of which the first period is taken to be carried out."""
        closed = self.task.settings.loop == "closed"
        if self._has_planned:
            self._levers, self._units = self.plan.ends[0], self.plan.units[0]
            if closed:
                self.twin.follow(self.plan, measured)
            self.plan, self._relaxed = self.plan.shifted(), self._relaxed.shifted()
        elif closed:
            self.twin.begin(measured)
        if closed or not self._has_planned:
            self.plan = self._replan(_LATER_PASSES if self._has_planned else _FIRST_PASSES)
        self._has_planned = True
        return self.plan

    def present(self) -> Present:
        time_s = self.twin.period * self.task.settings.period_s
        return Present(time_s, self._levers, self._units, self.twin.available(self._length))

    def _replan(self, passes: int) -> Plan:
        present, planner, mode = self.present(), self.planner, self.task.settings.mode
        if mode == "fixed":
            return planner.improve(present, self.plan._replace(units=self._fixed), passes)
        if not (self.task.levers.has_envelope.any() and self.task.most_units):
            return planner.improve(present, self.plan._replace(units=present.available), passes)
        relaxed = self._relaxed._replace(units=present.available)
        self._relaxed = planner.improve(present._replace(relaxed=True), relaxed, passes // 2)
        plan = planner.second_stage(present, self._relaxed, self.plan, passes)
        return self._searched(present, plan, passes) if mode == "hybrid" else plan

    def _searched(self, present: Present, two_stage: Plan, passes: int) -> Plan:
        """Search from the two-stage plan and the last one, and keep the best of the three."""
        assert self._search is not None
        planner = self.planner
        pricing = Pricing(planner, planner.look(present, two_stage))
        # After the end of an open-loop run, line pack is of no use.
        if self.task.settings.loop == "closed":
            pricing = pricing.valuing_line_pack()
        rivals = [pricing.settled(plan, passes) for plan in (two_stage, self.plan)]
        for attempt in range(passes // 2):
            rivals.sort(key=lambda rival: rival.cost)
            pricing = replace(pricing, base=planner.look(present, rivals[0].plan))
            schedule = pricing.schedule()
            starts = np.array([schedule.as_genes(rival.plan.units) for rival in rivals])
            seeds = np.random.SeedSequence([self.task.settings.seed, self.twin.period, attempt])
            genes = self._search(schedule, starts, int(seeds.generate_state(1)[0]))
            if not (genes == starts).all(axis=1).any():
                found = pricing.predicted(schedule.as_units(genes)).plan
                rivals.append(pricing.settled(found, passes))
        return min(rivals, key=lambda rival: rival.cost).plan
