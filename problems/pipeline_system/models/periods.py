"""The volumes of a system by period, as the linear part that its other models share."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from pyomo.environ import Binary, ConcreteModel, ConstraintList, Objective, VarList, quicksum

from problems.core.milp.formulation import Expression, Model
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.levels import stretches
from problems.pipeline_system.parts import Pipe, Tank
from problems.pipeline_system.schedule import Flow

Route = tuple[str, str, str]
"""A pipe, an inlet and a product."""
Contents = Sequence[tuple[str, float]]
"""Products and their volumes."""


class Programme:
    """A Pyomo model over the periods between consecutive `edges`, as it is being built."""

    def __init__(self, system: System, edges: Sequence[float]) -> None:
        self.system, self.edges, self.spans = system, edges, list(pairwise(edges))
        self.model = ConcreteModel()
        self.model.x, self.model.rules = VarList(), ConstraintList()
        self.costs: list[Expression] = []

    def variable(self, most: float | None = None, cost: float = 0, least: float = 0) -> Expression:
        variable = self.model.x.add()
        variable.bounds = least, most
        if cost:
            self.costs.append(cost * variable)
        return variable

    def binary(self, cost: float = 0) -> Expression:
        variable = self.variable(1, cost)
        variable.domain = Binary
        return variable

    def require(self, rule: Expression) -> None:
        if rule is not True:
            self.model.rules.add(rule)

    def finish(self) -> Model:
        self.model.cost = Objective(expr=quicksum(self.costs))
        return self.model

    def volumes(self, flows: Iterable[Flow]) -> list[float]:
        """Return how much flows in each period."""
        starts, ends, rates = np.array(list(flows), float).reshape(-1, 3).T
        so_far = (np.clip(np.array(self.edges)[:, None], starts, ends) - starts) @ rates
        return [max(0.0, float(volume)) for volume in np.diff(so_far)]


class Periods(Programme):
    """Balances and costs between consecutive `edges`, which every feasible schedule fits."""

    def __init__(self, system: System, edges: Sequence[float]) -> None:
        super().__init__(system, edges)
        self.injected: dict[Route, list[Expression]] = {}
        self.delivered: dict[Route, list[Expression]] = {}
        self._held: dict[tuple[str, str], list[Expression]] = {}
        self.at_tariff: dict[str, list[Expression]] = defaultdict(list)
        self.levels: dict[TankKey, list[Expression]] = {}
        self.arriving: dict[TankKey, list[list[Expression]]] = defaultdict(list)
        self.leaving: dict[TankKey, list[list[Expression]]] = defaultdict(list)
        for pipe in system.pipes:
            self._add_pipe(pipe)
        for tank in system.tanks:
            self._add_tank(tank)
        for key in sorted(self.arriving.keys() | self.leaving.keys()):
            if key not in system.tank_by_key:
                for period in range(len(self.spans)):
                    arrived, left = self.piped(key, period)
                    self.require(arrived == left)
        self._price_changes()

    def piped(self, key: TankKey, period: int) -> tuple[Expression, Expression]:
        """Return what the pipes bring to a tank in a period, and what they take."""
        return (
            sum(volumes[period] for volumes in self.arriving[key]),
            sum(volumes[period] for volumes in self.leaving[key]),
        )

    def add_transit(self, pipe: Pipe, rate: float, head_start: float = 0) -> None:
        """Let nothing cross a one-way pipe faster than at `rate`, after `head_start` m³."""
        for product in self.system.products:
            route, held = (pipe.name, pipe.source, product), self._held[pipe.name, product]
            for period, (_, end) in enumerate(self.spans):
                reach, ready = head_start + rate * (end - self.edges[0]), 0.0
                for part in reversed(pipe.fill):
                    ready += min(part.volume, max(reach, 0.0)) * (part.product == product)
                    reach -= part.volume
                latest = self.edges[0] + reach / rate
                # What cannot have left yet is still held. That takes fewer terms than the reverse.
                volumes = zip(self.injected[route][: period + 1], self.spans, strict=False)
                if late := [volume for volume, (start, _) in volumes if start >= latest]:
                    self.require(held[period + 1] >= held[0] - ready + sum(late))

    def add_order(self, contents: Contents, beyond: Expression, most: float) -> list[Expression]:
        """Return how much of each content leaves, first to last, before `beyond` may."""
        parts = [self.variable(volume) for _, volume in contents]
        sizes = [volume for _, volume in contents]
        for (part, size), (later, limit) in pairwise(
            zip([*parts, beyond], [*sizes, most], strict=True)
        ):
            is_out = self.binary()
            self.require(part >= size * is_out)
            self.require(later <= limit * is_out)
        return parts

    def _add_pipe(self, pipe: Pipe) -> None:
        products = self.system.products
        for product in products:
            held: list[Expression] = [sum(x.volume for x in pipe.fill if x.product == product)]
            self._held[pipe.name, product] = held
            routes = [(pipe.name, inlet, product) for inlet in pipe.inlets]
            for route in routes:
                self.injected[route] = [self.variable(cost=pipe.pump_cost) for _ in self.spans]
                self.delivered[route] = [self.variable() for _ in self.spans]
                self.leaving[route[1], product].append(self.injected[route])
                self.arriving[pipe.other_end(route[1]), product].append(self.delivered[route])
            for period in range(len(self.spans)):
                gain = sum(self.injected[x][period] - self.delivered[x][period] for x in routes)
                held.append(self.variable())
                self.require(held[period + 1] == held[period] + gain)
        for period, span in enumerate(self.spans):
            pumped = 0
            for inlet in pipe.inlets:
                routes = [(pipe.name, inlet, product) for product in products]
                volume = sum(self.injected[route][period] for route in routes)
                self.require(volume == sum(self.delivered[route][period] for route in routes))
                pumped += volume
            hours = hours_by_tariff(pipe, *span)
            free = pipe.max_rate * hours.pop(0, 0)
            priced = [self.variable(pipe.max_rate * x, price) for price, x in hours.items()]
            self.at_tariff[pipe.name] += priced
            self.require(pumped <= free + sum(priced))

    def _add_tank(self, tank: Tank) -> None:
        system, prices = self.system, tank.prices(self.system.costs)
        supplies = self.volumes(system.supply_flows.get(tank.key, ()))
        demands = self.volumes(system.demand_flows.get(tank.key, ()))
        level: Expression = tank.initial
        self.levels[tank.key] = [level]
        for period, (supply, demand) in enumerate(zip(supplies, demands, strict=True)):
            arrived, left = self.piped(tank.key, period)
            cut = self.variable(supply, prices.curtailment) if supply else 0
            lost = self.variable(demand, prices.shortage) if demand else 0
            before, level = level, self.variable(tank.capacity, least=tank.minimum)
            self.require(level == before + arrived - left + supply - cut - demand + lost)
            self.levels[tank.key].append(level)
        self.require(level + self.variable(cost=prices.closing) >= tank.closing_target)

    def _price_changes(self) -> None:
        if not (previous := self.system.previous) or not previous.change_cost:
            return
        flows = defaultdict(list)
        for run in previous.schedule:
            flows[run.pipe, run.source, run.product].append(Flow(run.start, run.end, run.rate))
        for route, volumes in self.injected.items():
            planned = self.volumes(flows[route])
            for volume, before, (_, end) in zip(volumes, planned, self.spans, strict=True):
                if previous.to_hour is None or end <= previous.to_hour:
                    more, less = (self.variable(cost=previous.change_cost) for _ in range(2))
                    self.require(volume == before + more - less)


def hours_by_tariff(pipe: Pipe, start: float, end: float) -> dict[float, float]:
    """Return how long a pipe may pump at each tariff."""
    hours: dict[float, float] = defaultdict(float)
    for first, last, price in open_hours(pipe, start, end):
        hours[price] += last - first
    return hours


def open_hours(pipe: Pipe, start: float, end: float) -> list[Flow]:
    """Return the stretches in which a pipe may pump, each with its tariff as the rate."""
    tariffs = [Flow(*span, x.cost) for x in pipe.tariffs for span in x.spans(start, end)]
    closures = [Flow(*span, 1) for x in pipe.closed for span in x.spans(start, end)]
    found, now = [], start
    for until, (price, closed) in stretches(end, tariffs, closures):
        if until > now:
            if not closed:
                found.append(Flow(now, until, round(price, 9)))
            now = until
    return found
