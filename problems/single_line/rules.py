"""The rules that a plan keeps or breaks on paper, before anything flows (thesis 2.2.3, 2.2.4)."""

from collections.abc import Iterator
from itertools import pairwise

from problems.core.errors import suggest
from problems.single_line.instance import Line
from problems.single_line.plan import Plan, ProductionRun, Run


def unknown_names(line: Line, plan: Plan) -> Iterator[str]:
    """Name what the instance does not have. Such a plan cannot be simulated."""
    products = {batch: fill.product for batch, fill in enumerate(line.fill, 1)}
    depots = [depot.name for depot in line.depots]
    timed: list[Run | ProductionRun] = [*plan.runs, *plan.production]
    for product in dict.fromkeys(each.product for each in timed):
        if product not in line.refinery:
            yield f"There is no product '{product}'. {suggest(product, line.products)}"
    for period in sorted({each.period for each in timed} | {each.period for each in plan.readings}):
        if not 0 <= period < line.periods:
            yield f"There is no period {period + 1}; the last is {line.periods}."
    for run in plan.runs:
        if run.batch in products or run.batch < 1:
            yield f"Batch {run.batch} is not new. Number new ones from {len(line.fill) + 1}."
        products[run.batch] = run.product
        for batch, product, depot, _ in run.deliveries:
            if depot not in depots:
                yield f"There is no depot '{depot}'. {suggest(depot, depots)}"
            if batch not in products:
                yield f"Batch {batch} has not entered the line while batch {run.batch} is pumped."
            elif product != products[batch]:
                yield f"Batch {batch} holds {products[batch]}, but is to deliver {product}."


def pumping_violations(line: Line, plan: Plan) -> Iterator[str]:
    rested = line.pump.rested_hours
    product, free = line.fill[-1].product, -float("inf") if rested is None else -rested
    for run in plan.runs:
        name, contact = f"Batch {run.batch}", line.interfaces.between(product, run.product)
        yield from (f"{name} {fault}." for fault in _run_violations(line, run))
        if line.interfaces.forbids(product, run.product):
            yield f"{name} puts {run.product} behind {product}, which is forbidden."
        if run.volume < contact.volume - line.volume_tolerance:
            yield f"{name} is smaller than its interface of {contact.volume:g}."
        if run.start < (ready := free + contact.changeover_hours) - line.time_tolerance:
            yield f"{name} starts at {run.start:.7g} h, before the line is free at {ready:.7g} h."
        product, free = run.product, run.end
    for period, time in plan.readings:
        ends = [run.end for run in plan.runs if run.period == period]
        first, last = max([period * line.period_hours, *ends]), (period + 1) * line.period_hours
        if not first - line.time_tolerance <= time <= last + line.time_tolerance:
            yield f"The reading at {time:.7g} h is not in period {period + 1}, after its last run."


def _run_violations(line: Line, run: Run) -> Iterator[str]:
    pump, hours, slack = line.pump, run.end - run.start, line.volume_tolerance
    if _leaves_period(line, run):
        yield f"is not within period {run.period + 1}"
    if not pump.min_hours - line.time_tolerance <= hours <= line.longest_run + line.time_tolerance:
        yield f"takes {hours:.7g} h, not {pump.min_hours:g} to {line.longest_run:g} h"
    if not pump.min_rate * hours - slack <= run.volume <= pump.max_rate * hours + slack:
        low, high = pump.min_rate * hours, pump.max_rate * hours
        yield f"has a volume of {run.volume:.7g}, but the pump moves {low:.7g} to {high:.7g}"
    for peak in line.peaks:
        if peak.forbidden and peak.overlap(run.start, run.end) > line.time_tolerance:
            yield f"is pumped between {peak.start:g} and {peak.end:g} h, which is forbidden"


def _leaves_period(line: Line, run: Run | ProductionRun) -> bool:
    opening, slack = run.period * line.period_hours, line.time_tolerance
    return run.start < opening - slack or run.end > opening + line.period_hours + slack


def production_violations(line: Line, plan: Plan) -> Iterator[str]:
    planned = line.planned_production
    groups: dict[tuple[str, int], list[ProductionRun]] = {}
    for run in sorted(plan.production, key=lambda run: run.start):
        name, hours = f"The production of {run.product} from {run.start:.7g} h", run.end - run.start
        if planned is None or run.product not in planned.rates:
            yield f"{name} is not for the plan to choose."
            continue
        groups.setdefault((run.product, run.period), []).append(run)
        if _leaves_period(line, run):
            yield f"{name} is not within period {run.period + 1}."
        if hours < planned.min_hours - line.time_tolerance:
            yield f"{name} is shorter than {planned.min_hours:g} h."
        if abs(run.volume - (made := planned.rates[run.product] * hours)) > line.volume_tolerance:
            yield f"{name} makes {made:.7g}, not {run.volume:.7g}."
    for (product, period), runs in groups.items():
        if planned and len(runs) > planned.runs:
            yield f"{product} is made {len(runs)} times in period {period + 1}, not {planned.runs}."
        if any(then.start < first.end - line.time_tolerance for first, then in pairwise(runs)):
            yield f"Two production runs of {product} overlap in period {period + 1}."
