"""The tables and figures that are saved beside a schedule."""

import math
from pathlib import Path

from problems.core.files.tables import write_table
from problems.pipeline_system.cells import Table, clock_columns, clock_times, tidy
from problems.pipeline_system.check import Simulation, simulate
from problems.pipeline_system.days import point_at
from problems.pipeline_system.instance import System
from problems.pipeline_system.losses import loss_table
from problems.pipeline_system.schedule import Schedule
from problems.pipeline_system.timetable import batch_table


def write_tables(system: System, schedule: Schedule, folder: Path) -> None:
    """Write losses.csv, batches.csv and levels.csv.

    Args:
        system: The pipeline system.
        schedule: Its runs, in any order.
        folder: Where to write them.
    """
    simulation = simulate(system, schedule)
    for name, table in (("losses", loss_table), ("batches", batch_table), ("levels", level_table)):
        write_table(folder / f"{name}.csv", *table(system, simulation).with_times_as_text())


def summary(system: System, schedule: Schedule) -> dict[str, float]:
    """Return the m³ lost, cut and pumped, and the numbers of runs and of new batches.

    Args:
        system: The pipeline system.
        schedule: Its runs, in any order.
    """
    simulation = simulate(system, schedule)
    tanks, lines = simulation.tanks.values(), simulation.lines.values()
    return {
        "lost_demand": round(sum(tank.last.lost for tank in tanks), 2),
        "cut_supply": round(sum(tank.last.cut for tank in tanks), 2),
        "pumped_volume": round(sum(step.run.volume for line in lines for step in line.steps), 2),
        "runs": len(schedule),
        "batches": sum(line.batches - len(line.pipe.fill) for line in lines),
    }


def level_table(system: System, simulation: Simulation) -> Table:
    """Return each tank at the start, which is day 0, and at the end of each day."""
    rows = []
    for tank in system.tanks:
        for day in range(math.ceil(system.hours / 24) + 1):
            point = point_at(simulation.tanks[tank.key], hour := min(24 * day, system.hours))
            figures = map(tidy, (point.level, point.settled, tank.minimum, tank.capacity))
            rows.append([*tank.key, day, tidy(hour), *clock_times(system, hour), *figures])
    header = ("node", "product", "day", "hour", *clock_columns(system, "time"))
    return Table((*header, "level", "settled", "minimum", "capacity"), rows)
