"""The model's estimate of holding costs, from levels at a few moments (equations 2.1 and 2.2)."""

from collections.abc import Sequence
from typing import NamedTuple

from problems.single_line.instance import Depot, Line
from problems.single_line.plan import Plan
from problems.single_line.tanks import Stock


class Sample(NamedTuple):
    """A run, or a reading, which ends as it starts."""

    start: float
    end: float


def samples_by_period(line: Line, plan: Plan) -> list[list[Sample]]:
    """A period with fewer than the line's number of batches is read at its end for the rest."""
    periods = []
    for period in range(line.periods):
        samples = [Sample(run.start, run.end) for run in plan.runs if run.period == period]
        samples += [Sample(time, time) for its, time in sorted(plan.readings) if its == period]
        close = (period + 1) * line.period_hours
        periods.append(samples + [Sample(close, close)] * (line.runs_a_period - len(samples)))
    return periods


def most_batches(line: Line, plan: Plan) -> int:
    """Return the number of samples of the fullest period, which is at least the line's."""
    return max(map(len, samples_by_period(line, plan)))


def refinery_estimate(line: Line, stock: Stock, periods: Sequence[Sequence[Sample]]) -> float:
    """Average the level at each start, and the last of these plus what is made after that run."""
    total = 0.0
    for period, samples in enumerate(periods):
        levels = [stock.level(sample.start) for sample in samples]
        later = stock.received((period + 1) * line.period_hours) - stock.received(samples[-1].end)
        total += (sum(levels) + levels[-1] + later) / (len(samples) + 1)
    return stock.tank.holding_cost * line.period_hours * total


def depot_estimate(
    line: Line, depot: Depot, stock: Stock, periods: Sequence[Sequence[Sample]]
) -> float:
    """Average the level after each run but the last, and at the close (equations 2.40, 2.57)."""
    if (tank := depot.tanks.get(stock.product)) is None:
        return 0.0
    total = 0.0
    for period, samples in enumerate(periods):
        time, due = period * line.period_hours, tank.demand_in(period)
        level, levels = stock.level(time), [stock.level(time + line.period_hours)]
        for sample in samples[:-1]:
            delivered = stock.received(sample.end) - stock.received(time)
            spare = level + (1 - line.backlog(depot)) * delivered - tank.minimum
            drawn = max(0.0, min(due, spare, depot.market_rate * (sample.end - time)))
            level, due, time = level + delivered - drawn, due - drawn, sample.end
            levels.append(level)
        total += sum(levels) / len(levels)
    return tank.holding_cost * line.period_hours * total
