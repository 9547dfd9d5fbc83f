"""Reading and writing a schedule."""

from pathlib import Path

from problems.core.files.names import Names
from problems.core.files.tables import read_table, write_table
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import COLUMNS, Run, Schedule


def read_schedule(path: Path | str, system: System) -> list[Run]:
    """Read the plan.csv at `path`, with the names of `system`."""
    names = Names(system.pipe_by_name), Names(system.nodes), Names(system.products)
    return [
        Run(
            names[0].match(row, "pipe"),
            names[1].match(row, "from"),
            names[2].match(row, "product"),
            *map(row.number, COLUMNS[3:]),
        )
        for row in read_table(Path(path), COLUMNS, [name for kind in names for name in kind])
    ]


def write_schedule(schedule: Schedule, path: Path | str, system: System) -> None:
    """Write the `schedule` of `system` to `path`."""
    write_table(Path(path), COLUMNS, schedule)
