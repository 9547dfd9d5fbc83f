"""Tables to an .xlsx file that is ready for people to read and fill in."""

import io
import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from problems.core.errors import InputError
from problems.core.files.tables import as_text
from problems.core.files.text import write_atomically

MAX_ROWS = 1_000_000

_NARROWEST, _WIDEST, _NOTE_WIDTH, _LINE_HEIGHT = 10, 80, 24, 13
_FIRST_YEAR = 1901
_TEXT = "@"
_LEFT, _RIGHT = Alignment(horizontal="left"), Alignment(horizontal="right")
_TITLE_FONT = Font("Calibri", 12, bold=True)
_NOTE_FONT = Font("Calibri", 9, italic=True, color="5A6675")
_HEADER_FONT = Font("Calibri", 11, bold=True, color="FFFFFF")
_HEADER_FILL = PatternFill("solid", "3D4B5C")


class Sheet(NamedTuple):
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    notes: Mapping[str, str] = {}
    """What to write above each column."""
    text_columns: Sequence[str] = ()
    """Columns in which a name such as 1-2 or 007 will stay as it is typed."""


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> None:
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: workbooks are written only as .xlsx. Change the name's ending.")
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "pipeline-islands"
    for sheet in sheets:
        if len(sheet.rows) > MAX_ROWS:
            raise InputError(f"{path}: sheet {sheet.name} would pass {MAX_ROWS:,} rows. Use CSV.")
        _fill(book.create_sheet(sheet.name), sheet)
    content = io.BytesIO()
    book.save(content)
    write_atomically(path, content.getvalue())


def _fill(page: Any, sheet: Sheet) -> None:
    top = 1 + bool(sheet.title) + bool(sheet.notes)
    if sheet.title:
        page.cell(1, 1, sheet.title).font = _TITLE_FONT
    if sheet.notes:
        _annotate(page, top - 1, [sheet.notes[name] for name in sheet.header])
    for column in range(1, len(sheet.header) + 1):
        _fill_column(page, sheet, top, column)
    page.freeze_panes = f"A{top + 1}"
    page.page_setup.orientation, page.page_setup.fitToHeight = "landscape", 0
    page.sheet_properties.pageSetUpPr.fitToPage = True


def _fill_column(page: Any, sheet: Sheet, top: int, column: int) -> None:
    name, values = sheet.header[column - 1], [row[column - 1] for row in sheet.rows]
    filled = {line: value for line, value in enumerate(values, top + 1) if value not in (None, "")}
    heading = _put(page.cell(top, column), name)
    heading.font, heading.fill = _HEADER_FONT, _HEADER_FILL
    cells = [_put(page.cell(line, column), value) for line, value in filled.items()]
    # The column's own style is that of the cells that people add.
    whole = page.column_dimensions[get_column_letter(column)]
    longest = max(len(str(value)) for value in (name, *filled.values()))
    whole.width = min(max(longest + 3, _NOTE_WIDTH if sheet.notes else _NARROWEST), _WIDEST)
    if not sheet.notes and all(cell.data_type != "s" for cell in cells):
        heading.alignment = _RIGHT
        return
    for each in (whole, *cells):
        each.alignment = _LEFT
        if name in sheet.text_columns:
            each.number_format = _TEXT


def _annotate(page: Any, row: int, notes: Sequence[str]) -> None:
    for column, note in enumerate(notes, 1):
        cell = page.cell(row, column, note)
        cell.font, cell.alignment = _NOTE_FONT, Alignment(wrap_text=True, vertical="top")
    lines = max(math.ceil(len(note) / _NOTE_WIDTH) for note in notes)
    page.row_dimensions[row].height = _LINE_HEIGHT * lines + 4


def _put(cell: Any, value: object) -> Any:
    """Set a cell. What a spreadsheet's numbers and dates cannot hold exactly goes in as text."""
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        value = repr(value)
    elif isinstance(value, datetime):
        if value.tzinfo or value.microsecond or value.year < _FIRST_YEAR:
            value = value.isoformat(" ")
        else:
            cell.number_format = "yyyy-mm-dd hh:mm"
    elif isinstance(value, bool):
        value = "yes" if value else "no"
    if not isinstance(value, str):
        cell.value = value
        return cell
    # The reader takes an apostrophe off as it does in CSV, since such files get saved as .xlsx.
    cell.value = as_text(value) if value.startswith("'") else value
    cell.data_type = "s"
    if as_text(value) != value:
        cell.quotePrefix = True  # It then stays text when someone edits the cell.
    return cell
