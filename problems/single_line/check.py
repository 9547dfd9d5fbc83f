"""The plain checker: it carries a plan out in continuous time, and knows nothing of the models."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from problems.core.verdict import Verdict, format_cost
from problems.single_line.estimate import (
    depot_estimate,
    most_batches,
    refinery_estimate,
    samples_by_period,
)
from problems.single_line.flow import Flow, Transfer, simulate_flow
from problems.single_line.instance import Line
from problems.single_line.plan import Plan
from problems.single_line.rules import production_violations, pumping_violations, unknown_names
from problems.single_line.tanks import NO_TANK, REFINERY, Stock, serve_market


class Site(NamedTuple):
    """The refinery or a depot, with its holding cost both ways (Table 3.5)."""

    name: str
    stocks: list[Stock]
    estimated: float
    true: float


@dataclass(frozen=True)
class Simulation:
    flow: Flow
    refinery: Site
    depots: list[Site]
    verdict: Verdict

    @property
    def sites(self) -> list[Site]:
        return [self.refinery, *self.depots]

    @property
    def true_cost(self) -> float:
        return self.verdict.cost + sum(site.true - site.estimated for site in self.sites)


def check_plan(line: Line, plan: Plan) -> Verdict:
    """Return the cost of equation 2.1 by term, with the true holding costs as notes."""
    simulation = simulate(line, plan)
    notes = [
        f"Holding at {site.name}: {format_cost(site.estimated)} by the model's estimate, "
        f"{format_cost(site.true)} in truth."
        for site in simulation.sites
    ]
    notes.append(f"Cost with true holding: {format_cost(simulation.true_cost)}.")
    if (count := most_batches(line, plan)) > line.runs_a_period:
        notes.append(
            f"A period has {count} batches, more than the instance's {line.runs_a_period}. "
            "No bound of the instance holds for this plan."
        )
    return Verdict(simulation.verdict.terms, simulation.verdict.broken, notes)


def simulate(line: Line, plan: Plan) -> Simulation:
    """Carry a plan out. One that names unknown things is scored as if nothing were pumped."""
    if unknown := list(dict.fromkeys(unknown_names(line, plan))):
        idle = simulate(line, Plan())
        return Simulation(
            idle.flow, idle.refinery, idle.depots, Verdict(idle.verdict.terms, unknown)
        )
    flow = simulate_flow(line, plan.runs)
    broken = [*pumping_violations(line, plan), *production_violations(line, plan), *flow.broken]
    refinery, depots = _refinery(line, plan), _depots(line, plan, flow, broken)
    for site in (refinery, *depots):
        broken += [breach for stock in site.stocks for breach in stock.breaches(line)]
    sequence = pairwise(flow.products[batch] for batch in list(flow.products)[len(line.fill) - 1 :])
    contacts = [line.interfaces.between(*pair) for pair in sequence]
    terms = {
        "pumping": sum(
            depot.tanks.get(stock.product, NO_TANK).pump_cost * arrival.volume
            for depot, site in zip(line.depots, depots, strict=True)
            for stock in site.stocks
            for arrival in stock.inflows
        ),
        "peak hours": sum(
            peak.cost * peak.overlap(run.start, run.end) for peak in line.peaks for run in plan.runs
        ),
        "interfaces": sum(contact.volume * contact.cost for contact in contacts),
        "refinery stock": refinery.estimated,
        "depot stock": sum(site.estimated for site in depots),
    }
    return Simulation(flow, refinery, depots, Verdict(terms, broken))


def _refinery(line: Line, plan: Plan) -> Site:
    made = [
        Transfer(REFINERY, run.product, run.rate * (run.end - run.start), run.start, run.end)
        for run in line.production
    ]
    made += [
        Transfer(REFINERY, run.product, run.volume, run.start, run.end) for run in plan.production
    ]
    sent = [Transfer(REFINERY, run.product, run.volume, run.start, run.end) for run in plan.runs]
    stocks = [
        Stock(REFINERY, product, tank, _of(product, made), _of(product, sent))
        for product, tank in line.refinery.items()
    ]
    periods = samples_by_period(line, plan)
    return _site(
        line, REFINERY, stocks, sum(refinery_estimate(line, each, periods) for each in stocks)
    )


def _depots(line: Line, plan: Plan, flow: Flow, broken: list[str]) -> list[Site]:
    sites, periods = [], samples_by_period(line, plan)
    for depot in line.depots:
        arrivals = [each for each in flow.arrivals if each.place == depot.name]
        stocks = [
            Stock(depot.name, product, depot.tanks.get(product, NO_TANK), _of(product, arrivals))
            for product in line.products
        ]
        for stock in stocks:
            broken += serve_market(line, depot, stock)
        estimated = sum(depot_estimate(line, depot, stock, periods) for stock in stocks)
        sites.append(_site(line, depot.name, stocks, estimated))
    return sites


def _site(line: Line, name: str, stocks: list[Stock], estimated: float) -> Site:
    return Site(name, stocks, estimated, sum(stock.holding_cost(line.horizon) for stock in stocks))


def _of(product: str, flows: list[Transfer]) -> list[Transfer]:
    return [flow for flow in flows if flow.product == product]
