"""Pictures of a schedule: its losses, its lines, its tanks, and the system in motion."""

from problems.core.charts import Exhibit
from problems.pipeline_system.check import simulate
from problems.pipeline_system.figures.distance import line_charts
from problems.pipeline_system.figures.player import player
from problems.pipeline_system.figures.series import bands
from problems.pipeline_system.figures.tanks import loss_list, tank_panels
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Schedule


def exhibits(system: System, schedule: Schedule) -> list[Exhibit]:
    """Return the parts of a schedule's report.

    Args:
        system: The pipeline system.
        schedule: Its runs, in any order.
    """
    simulation = simulate(system, schedule)
    contents = {name: bands(line) for name, line in simulation.lines.items()}
    return [
        loss_list(system, simulation),
        *line_charts(system, contents),
        tank_panels(system, simulation),
        player(system, simulation, contents),
    ]
