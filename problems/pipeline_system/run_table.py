"""A schedule as the table that plan.csv and sheet Plan hold."""

from collections import defaultdict

from problems.pipeline_system.cells import Table, clock_columns, clock_times, tidy
from problems.pipeline_system.instance import System
from problems.pipeline_system.lines import Line
from problems.pipeline_system.schedule import COLUMNS, Run, Schedule
from problems.pipeline_system.timetable import batch_number

FOR_PEOPLE = ("start", "end", "rate", "to", "batch")

# At 2,000 m³/h, the last digit of each is about a millilitre.
_HOUR_DIGITS, _VOLUME_DIGITS = 9, 6


def run_table(system: System, schedule: Schedule) -> Table:
    """Return the runs pipe by pipe, in time order."""
    rank = {name: number for number, name in enumerate(system.pipe_by_name)}
    runs = sorted(schedule, key=lambda run: (rank.get(run.pipe, len(rank)), run.start, run))
    derived = derived_cells(system, runs)
    rows = [
        [
            *run[:3],
            *(tidy(hour, _HOUR_DIGITS) for hour in (run.start, run.end)),
            tidy(run.volume, _VOLUME_DIGITS),
            *derived[run].values(),
        ]
        for run in runs
    ]
    return Table(COLUMNS + _derived_columns(system), rows)


def derived_cells(system: System, schedule: Schedule) -> dict[Run, dict[str, object]]:
    """Return each run's cells for people. They are empty if the checker leaves the run out."""
    names, by_pipe = _derived_columns(system), defaultdict(list)
    cells: dict[Run, dict[str, object]] = {run: dict.fromkeys(names, "") for run in schedule}
    for run in schedule:
        by_pipe[run.pipe].append(run)
    for pipe in system.pipes:
        line = Line.after(system, pipe, by_pipe[pipe.name])
        for run, batch, _ in line.steps:
            rest = tidy(run.rate, 1), pipe.other_end(run.source), batch_number(line, batch)
            values = (*clock_times(system, run.start, run.end), *rest)
            cells[run] = dict(zip(names, values, strict=True))
    return cells


def _derived_columns(system: System) -> tuple[str, ...]:
    return clock_columns(system, *FOR_PEOPLE[:2]) + FOR_PEOPLE[2:]
