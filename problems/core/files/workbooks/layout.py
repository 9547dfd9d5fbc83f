"""What the workbooks of all kinds of instance share: annotated sheets, settings and names."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from problems.core.errors import InputError, suggest
from problems.core.files.tables import fold
from problems.core.files.workbooks.reading import Workbook
from problems.core.files.workbooks.rows import SheetRow
from problems.core.files.workbooks.writing import Sheet, write_workbook


class Layout(NamedTuple):
    name: str
    title: str
    required: dict[str, str]
    """The columns that the header must have, each with its note."""
    optional: Mapping[str, str] = {}

    @property
    def columns(self) -> dict[str, str]:
        return {**self.required, **self.optional}


def settings_layout(title: str) -> Layout:
    return Layout(
        "Settings",
        title,
        {"setting": "Keep these names.", "value": "Fill these in."},
        {"notes": "Any sheet may have a column of notes, which is not read."},
    )


def filled_settings(
    rows: Iterable[SheetRow], known: Collection[str]
) -> Iterator[tuple[str, SheetRow]]:
    """Yield each setting that has a value, in a row whose one column has the setting's name."""
    for row in rows:
        if (key := fold(row.text("setting"))) not in known:
            raise row.refuse("setting", f"unknown setting '{key}'. {suggest(key, known)}")
        if row.has("value"):
            cell, value = row.columns["value"], row.values["value"]
            yield key, replace(row, columns={key: cell}, values={key: value})


def stated_kind(path: Path) -> str:
    """Return the setting `kind`. Without it, only a system has a sheet Tanks and none of Nodes."""
    book = Workbook(path)
    if row := book.value_beside("Settings", "kind"):
        return row.text("kind").casefold()
    is_system = book.title_of("Tanks") and not book.title_of("Nodes")
    return "pipeline-system" if is_system else "network"


def new_name(row: SheetRow, column: str, taken: Collection[str]) -> str:
    if (name := row.text(column)) in taken:
        raise row.refuse(column, f"'{name}' is given twice. Remove or rename one.")
    return name


def known_name(row: SheetRow, column: str, kind: str, names: Collection[str]) -> str:
    if (name := row.text(column)) not in names:
        hint = suggest(name, names) if names else f"Add it to the sheet of {kind}s."
        raise row.refuse(column, f"unknown {kind} '{name:.200}'. {hint}")
    return name


def write_sheets(
    path: Path,
    layouts: Iterable[Layout],
    entries: Sequence[tuple[Layout, Sequence[object]]],
    text_columns: Sequence[str],
) -> None:
    """Write every sheet, even an empty one, so that there is a place for all that may be added."""
    sheets = []
    for each in layouts:
        rows = [row for home, row in entries if home is each]
        header = list(each.columns)
        sheets.append(Sheet(each.name, header, rows, each.title, each.columns, text_columns))
    write_workbook(path, sheets)


def check_sheets(
    book: Workbook, path: Path, needed: Sequence[Layout], known: Sequence[Layout], cure: str
) -> None:
    """Refuse a workbook that lacks a `needed` sheet, and warn of any that is not `known`."""
    for sheet in needed:
        if book.title_of(sheet.name) is None:
            titles = ", ".join(book.titles)
            raise InputError(f"{path}: has no sheet {sheet.name}, only {titles:.200}. {cure}")
    book.notice_other_sheets([sheet.name for sheet in known])
