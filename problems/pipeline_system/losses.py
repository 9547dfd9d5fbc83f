"""Lost demand and cut supply, by place, product and day."""

from problems.pipeline_system.cells import Table, clock_columns, clock_times, tidy
from problems.pipeline_system.check import Simulation, simulate
from problems.pipeline_system.days import KINDS, daily_losses
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Schedule


def losses(system: System, schedule: Schedule) -> Table:
    """Return a header, and a row for each tank and day with lost demand and then cut supply.

    A day is 24 hours, counted from the start. A row has the first and last moment of its loss.

    Args:
        system: The pipeline system.
        schedule: Its runs, in any order.
    """
    return loss_table(system, simulate(system, schedule)).with_times_as_text()


def loss_table(system: System, simulation: Simulation) -> Table:
    header = ("loss", "node", "product", "day", "volume", "first_h", "last_h")
    rows = [
        [kind, *key, day, *map(tidy, (volume, start, end)), *clock_times(system, start, end)]
        for field, kind in KINDS.items()
        for key, history in simulation.tanks.items()
        for day, start, end, volume in daily_losses(history, field)
    ]
    return Table(header + clock_columns(system, "first", "last"), rows)
