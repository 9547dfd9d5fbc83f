"""Causes for which a line can have no plan, found by adding up volumes."""

from collections.abc import Iterator

import numpy as np

from problems.single_line.instance import Line
from problems.single_line.tables import Tables


def infeasibility_causes(line: Line) -> list[str]:
    """Return the causes that arise in the first period that has any."""
    tables = Tables(line)
    for period in range(line.periods):
        zones = slice(tables.first_zones[period + 1])
        hours = np.diff(tables.edges)[zones]
        carried = line.pump.max_rate * float(hours @ (1 - tables.zone_closed[zones]))
        causes = [
            *_pipe(tables, period, carried),
            *_refinery(tables, period, carried, hours @ tables.zone_rates[zones]),
            *_markets(tables, period),
        ]
        if causes:
            return [f"By the end of period {period + 1}, {cause}" for cause in causes]
    return []


def _pipe(tables: Tables, period: int, carried: float) -> Iterator[str]:
    line, need = tables.line, tables.need[:, :, period]
    if need.sum() > carried + line.volume_tolerance:
        yield (
            f"the depots need {need.sum():,.7g} delivered, but the pipe can carry at most "
            f"{carried:,.7g}. Lower the demand, or raise the pump's rate or the depots' stocks."
        )
        return
    for product, depot in np.ndindex(*need.shape):
        position = tables.positions[depot]
        upstream = tables.contents[: depot + 1, : tables.old].sum(axis=0)
        fresh = need[product, depot] - upstream[tables.old_products == product].sum()
        if fresh > line.volume_tolerance and position + fresh > carried + line.volume_tolerance:
            yield (
                f"{line.depots[depot].name} needs {fresh:,.7g} of {line.products[product]} that is "
                f"not yet in the line. That takes {position + fresh:,.7g} of pumping, and at most "
                f"{carried:,.7g} is possible. Lower the demand, or raise that stock."
            )


def _refinery(tables: Tables, period: int, carried: float, given: np.ndarray) -> Iterator[str]:
    line = tables.line
    for product, (name, tank) in enumerate(line.refinery.items()):
        made = given[product] + tables.planned_rates[product] * (period + 1) * line.period_hours
        in_line = tables.old_volumes[tables.old_products == product].sum()
        supply, need = tank.initial - tank.minimum + made + in_line, tables.need[product, :, period]
        if need.sum() > supply + line.volume_tolerance:
            yield (
                f"the depots need {need.sum():,.7g} of {name}, but the line and the refinery can "
                f"supply {supply:,.7g}. Lower the demand, or produce more."
            )
        excess = tank.initial + given[product] - tank.capacity
        if excess > carried + line.volume_tolerance:
            yield (
                f"the refinery must send out {excess:,.7g} of {name} to stay within its tank, but "
                f"the pipe can carry at most {carried:,.7g}. Produce less."
            )


def _markets(tables: Tables, period: int) -> Iterator[str]:
    line = tables.line
    for depot in line.depots:
        most = depot.market_rate * line.period_hours
        for product, tank in depot.tanks.items():
            if tank.demand_in(period) > most + line.volume_tolerance:
                yield (
                    f"the market at {depot.name} must draw {tank.demand_in(period):,.7g} of "
                    f"{product} in one period, but can draw {most:,.7g}. Raise its market_rate."
                )
