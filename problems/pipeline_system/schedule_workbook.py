"""A schedule's workbook. Sheet Plan is plan.csv, and the others are for people."""

from pathlib import Path

from problems.core.files.workbooks.plans import PLAN, fitted, summary_sheet, verdict_rows
from problems.core.files.workbooks.writing import Sheet, write_workbook
from problems.pipeline_system.check import check_schedule, simulate
from problems.pipeline_system.instance import System
from problems.pipeline_system.losses import loss_table
from problems.pipeline_system.run_table import run_table
from problems.pipeline_system.schedule import COLUMNS, Schedule
from problems.pipeline_system.tables import level_table
from problems.pipeline_system.timetable import batch_table

_ONLY_SHOWN = f"This sheet is not read back: make changes in sheet {PLAN}."


def write_schedule_workbook(system: System, schedule: Schedule, path: Path) -> None:
    simulation = simulate(system, schedule)
    losses, batches, levels = (
        table(system, simulation) for table in (loss_table, batch_table, level_table)
    )
    lost = "Lost demand and cut supply" + (", in m³." if losses.rows else ": none.")
    plan = "Runs, in m³ and hours."
    if system.start_time:
        plan += " The hours count: to go by a clock time, empty the cell start_h or end_h."
    facts = [("system", system.name), *verdict_rows(check_schedule(system, schedule))]
    sheets = [
        fitted(Sheet("Losses", *losses, f"{lost} {_ONLY_SHOWN}")),
        Sheet(PLAN, *run_table(system, schedule), title=plan, text_columns=COLUMNS[:3]),
        fitted(Sheet("Batches", *batches, f"Batches, in m³. {_ONLY_SHOWN}")),
        fitted(Sheet("Levels", *levels, f"The m³ in each tank after each day. {_ONLY_SHOWN}")),
        summary_sheet(facts),
    ]
    write_workbook(path, sheets)
