"""The next period as an instance of its own, from the state that a plan leaves (thesis 3.2.1)."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from problems.single_line.check import Site, simulate
from problems.single_line.flow import Flow
from problems.single_line.instance import Fill, Line, Span, Tank
from problems.single_line.plan import Plan, Reading

AnySpan = TypeVar("AnySpan", bound=Span)
AnyTank = TypeVar("AnyTank", bound=Tank)

_NEGLIGIBLE = 1e-3


class NextPeriod:
    """`line` is the period, with its clock at 0. `done` is the plan of the periods before it."""

    def __init__(self, whole: Line, done: Plan, period: int) -> None:
        self._done, self._period, self._opening = done, period, period * whole.period_hours
        self._hours, simulation = whole.period_hours, simulate(whole, done)
        fills = _fills(simulation.flow)
        newest = max(simulation.flow.products)
        self._numbers = [0, *fills, *range(newest + 1, newest + 1 + whole.runs_a_period)]
        rested = whole.pump.rested_hours
        if done.runs:
            rested = max(0.0, self._opening - done.runs[-1].end)
        elif rested is not None:
            rested += self._opening
        depots = []
        for depot, site in zip(whole.depots, simulation.depots, strict=True):
            tanks = {
                name: tank.model_copy(update={"demand": (tank.demand_in(period),)})
                for name, tank in self._tanks(depot.tanks, site).items()
            }
            depots.append(depot.model_copy(update={"tanks": tanks}))
        self.line = whole.model_copy(
            update={
                "periods": 1,
                "pump": whole.pump.model_copy(update={"rested_hours": rested}),
                "peaks": self._spans(whole.peaks),
                "production": self._spans(whole.production),
                "fill": tuple(fills.values()),
                "refinery": self._tanks(whole.refinery, simulation.refinery),
                "depots": tuple(depots),
            }
        )

    def _spans(self, spans: Sequence[AnySpan]) -> tuple[AnySpan, ...]:
        opening = self._opening
        return tuple(
            span.model_copy(
                update={"start": max(0.0, span.start - opening), "end": span.end - opening}
            )
            for span in spans
            if span.overlap(opening, opening + self._hours)
        )

    def _tanks(self, tanks: dict[str, AnyTank], site: Site) -> dict[str, AnyTank]:
        levels = {stock.product: stock.level(self._opening) for stock in site.stocks}
        return {
            name: tank.model_copy(
                update={"initial": min(max(levels[name], tank.minimum), tank.capacity)}
            )
            for name, tank in tanks.items()
        }

    def appended(self, plan: Plan) -> Plan:
        """Return what is done, followed by a plan of this period, in the whole line's terms."""
        numbers, period, opening = self._numbers, self._period, self._opening
        runs = [
            replace(
                run,
                period=period,
                batch=numbers[run.batch],
                start=run.start + opening,
                end=run.end + opening,
                deliveries=tuple(
                    each._replace(batch=numbers[each.batch]) for each in run.deliveries
                ),
            )
            for run in plan.runs
        ]
        readings = [Reading(period, time + opening) for _, time in plan.readings]
        production = [
            run._replace(period=period, start=run.start + opening, end=run.end + opening)
            for run in plan.production
        ]
        done = self._done
        return Plan(
            [*done.runs, *runs], [*done.readings, *readings], [*done.production, *production]
        )


def _fills(flow: Flow) -> dict[int, Fill]:
    """Return the line's contents by batch. Specks left by rounding go to the next batch."""
    fills, speck, newest = {}, 0.0, next(reversed(flow.products))
    for batch, group in groupby(flow.contents(), lambda parcel: parcel.batch):
        parcels = list(group)
        volume, speck = speck + sum(parcel.volume for parcel in parcels), 0.0
        if volume < _NEGLIGIBLE * flow.line.volume_tolerance and batch != newest:
            speck = volume
            continue
        interface = sum(parcel.volume for parcel in parcels if parcel.mixed)
        fills[batch] = Fill.model_construct(
            product=flow.products[batch], volume=volume, interface=interface
        )
    return fills
