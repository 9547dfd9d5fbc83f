"""What the workbooks of plans share: a sheet that is read back, and others for people."""

from collections.abc import Sequence
from pathlib import Path

from problems.core.errors import InputError
from problems.core.files.workbooks import FORMAT_VERSION
from problems.core.files.workbooks.reading import Workbook
from problems.core.files.workbooks.rows import SheetRow
from problems.core.files.workbooks.writing import Sheet
from problems.core.verdict import Verdict

PLAN, _SUMMARY = "Plan", "Summary"
_MOST_RULES = 500
_MOST_CELLS = 150_000
"""For each of the sheets for people, so that the workbook stays small enough to be read back."""


def plan_rows(path: Path, columns: Sequence[str], optional: Sequence[str] = ()) -> list[SheetRow]:
    """Read sheet Plan or, as when a plan.csv is saved as a workbook, the only sheet."""
    book = Workbook(path)
    book.check_version(_SUMMARY)
    title = book.titles[0] if len(book.titles) == 1 else book.title_of(PLAN)
    if title is None:
        raise InputError(
            f"{path}: has no sheet {PLAN}, only {', '.join(book.titles):.200}. "
            f"Give that name to the sheet with the columns {', '.join(columns)}."
        )
    return book.rows(title, columns, optional)


def fitted(sheet: Sheet) -> Sheet:
    most = _MOST_CELLS // len(sheet.header)
    if len(sheet.rows) <= most:
        return sheet
    title = f"{sheet.title} These are the first {most:,} rows of {len(sheet.rows):,}."
    return sheet._replace(rows=sheet.rows[:most], title=title.strip())


def summary_sheet(facts: Sequence[Sequence[object]]) -> Sheet:
    title = f"As written: edits to sheet {PLAN} do not show here."
    return Sheet(_SUMMARY, ("item", "value"), [*facts, ("format_version", FORMAT_VERSION)], title)


def verdict_rows(verdict: Verdict) -> list[Sequence[object]]:
    return [
        ("feasible", verdict.feasible),
        ("total cost", float(f"{verdict.cost:.15g}")),
        *((f"cost of {term}", float(f"{cost:.15g}")) for term, cost in verdict.terms.items()),
        ("broken rules", len(verdict.broken)),
        *(("broken rule", rule) for rule in verdict.broken[:_MOST_RULES]),
    ]
