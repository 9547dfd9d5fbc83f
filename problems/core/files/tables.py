"""CSV tables as spreadsheets save them."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import NamedTuple

from problems.core.errors import InputError
from problems.core.files.documents import refuse_newer
from problems.core.files.ignored import REMARKS, listed, warn_ignored
from problems.core.files.numerals import marks_shown, readings
from problems.core.files.text import read_text, write_atomically

FORMAT_VERSION = 1
MAX_ROWS = 500_000
MAX_LINES = 2**20
"""As many as a sheet has, since some programs save all of its empty rows."""
MAX_CELLS = 10_000_000
MAX_INTEGER = 10**9

_DELIMITERS = ",;\t|"
_USUAL_MARK = {",": ".", ";": ","}
_ROWS_ABOVE_HEADER = 100
_FILLED_LINE = re.compile(r'[^\s,;|"].*')
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")

Column = str | tuple[str, ...]
"""A column's name, or names of which any one will do."""


@dataclass(frozen=True, slots=True)
class Row:
    """One row of a table, which knows where it came from."""

    place: str
    cells: dict[str, str]
    delimiter: str
    marks: Callable[[], set[str]] = set
    """Returns the decimal marks that the table's other numbers show."""

    def has(self, column: str) -> bool:
        return bool(self.cells.get(fold(column)))

    def moment(self, column: str) -> datetime:
        """Return a date and time. It must be year first, as 01/02 has two readings."""
        cell = self.text(column)
        try:
            return datetime.fromisoformat(cell)
        except ValueError:
            raise self._refusal(column, "is not a date such as 2027-01-04 06:00.") from None

    def text(self, column: str) -> str:
        """Return a cell that must not be empty."""
        cell = self.cells.get(fold(column), "")
        if not cell:
            raise InputError(f"{self.place}: '{column}' is empty. Fill it in.")
        if _CONTROL.search(cell):
            raise InputError(
                f"{self.place}: '{column}' is {cell!r:.80}, with a control character. Remove it."
            )
        return _from_text(cell)

    def number(self, column: str) -> float:
        """Return a finite number, written with a decimal point or a decimal comma."""
        return self._value(column, trust_delimiter=True)

    def integer(self, column: str) -> int:
        """Return a whole number; `3.0` counts as one."""
        value = self._value(column, trust_delimiter=False)
        if not value.is_integer():
            raise self._refusal(column, "is not a whole number.")
        if abs(value) > MAX_INTEGER:
            raise self._refusal(column, f"is beyond the limit of {MAX_INTEGER:,}.")
        return int(value)

    def _value(self, column: str, *, trust_delimiter: bool) -> float:
        cell = self.text(column)
        values = readings(cell)
        if not values:
            raise self._refusal(column, "is not a number.")
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        written, usual = "," if "," in cell else ".", _USUAL_MARK.get(self.delimiter)
        shown = self.marks()
        if shown == {written} or (not shown and written == usual and trust_delimiter):
            return values[written]
        if usual and shown == {usual}:
            return values[usual]
        raise self._refusal(
            column,
            "may hold decimals or thousands. Write it without a thousands separator, or with "
            "other than three decimals.",
        )

    def _refusal(self, column: str, cause: str) -> InputError:
        return InputError(f"{self.place}: '{column}' is '{self.text(column):.60}', which {cause}")


class _Line(NamedTuple):
    number: int
    cells: list[str]


def read_table(
    path: Path,
    columns: Sequence[Column],
    names: Iterable[str] = (),
    most_rows: int = MAX_ROWS,
    optional: Sequence[str] = (),
) -> list[Row]:
    """Read the rows below the first header that has all of `columns`, in any order and case.

    `names` that the table may hold help to tell its code page. A column that is neither among
    `columns` nor `optional` gets a warning.
    """
    text = read_text(path, names)
    _refuse_oversized(text, most_rows, path)
    choices = [(column,) if isinstance(column, str) else column for column in columns]
    missing, refusal = choices, None
    for delimiter, lines in _layouts(text, path):
        try:
            top = list(islice(lines, _ROWS_ABOVE_HEADER + 1))
        except InputError as error:  # It may come only from trying the wrong delimiter.
            refusal = refusal or error
            continue
        for above, line in enumerate(top):
            header = [fold(_from_text(cell)) for cell in line.cells]
            _check_version(path, header, top[above + 1 : above + 2])
            absent = [each for each in choices if set(map(fold, each)).isdisjoint(header)]
            if not absent:
                rows = _rows(path, header, chain(top[above + 1 :], lines), delimiter)
                _report_unread(
                    path, [x for x in line.cells if fold(x) not in optional], choices, rows
                )
                return rows
            missing = min(missing, absent, key=len)
    lacking = ", ".join(" or ".join(each) for each in missing)
    raise refusal or InputError(
        f"{path}: no header row has the column{'s' * (len(missing) > 1)} {lacking}. "
        f"The table needs the header {','.join(each[0] for each in choices)}."
    )


def _report_unread(
    path: Path, headings: list[str], choices: list[tuple[str, ...]], rows: list[Row]
) -> None:
    """Of the names that one column may have, only the first that is present is read."""
    unread = {fold(_from_text(heading)): heading for heading in headings}
    read = [next(name for name in map(fold, each) if name in unread) for each in choices]
    filled = [
        heading or "(no heading)"
        for name, heading in unread.items()
        if name not in (*read, *REMARKS, "format_version")
        and any(row.cells.get(name) for row in rows)
    ]
    if filled:
        warn_ignored(path, [f"these columns are not read: {listed(filled)}."])


def _check_version(path: Path, header: list[str], below: list[_Line]) -> None:
    """A table of version 1 need not say so. A later one has a column that does."""
    for number, cells in below if "format_version" in header else ():
        row = Row(f"{path}, line {number}", dict(zip(header, cells, strict=False)), "")
        refuse_newer(row.integer("format_version"), FORMAT_VERSION, path)


def _refuse_oversized(text: str, most_rows: int, path: Path) -> None:
    if (lines := text.count("\n")) > MAX_LINES:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines.")
    if lines >= most_rows and next(islice(_FILLED_LINE.finditer(text), most_rows, None), None):
        raise InputError(f"{path}: has more than the limit of {most_rows:,} rows.")
    if max(map(text.count, _DELIMITERS)) > MAX_CELLS:
        raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells.")


def _layouts(text: str, path: Path) -> Iterator[tuple[str, Iterator[_Line]]]:
    """Yield each way to split the text. Lines are split only as far as they are asked for."""
    lines = text.split("\n")
    for delimiter in _DELIMITERS:
        yield delimiter, _split(lines, delimiter, path)
    # Where Excel expects semicolons, it takes each row of ours for one cell, and may quote it.
    yield ",", _split([*map(_unwrapped, lines)], ",", path)


def _unwrapped(line: str) -> str:
    line = line.rstrip(";")
    return line[1:-1].replace('""', '"') if line[:1] == line[-1:] == '"' else line


def _split(lines: list[str], delimiter: str, path: Path) -> Iterator[_Line]:
    """Yield the rows that are not empty."""
    # A quote that is never closed takes in the extra line, and is then found out.
    ended = (f"{line}\n" for line in chain(lines, [""]))
    reader, first = csv.reader(ended, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for cells in reader:
            if reader.line_num > first and not _is_quoted_well(
                lines[first - 1 : reader.line_num], delimiter
            ):
                raise InputError(f'{path}, line {first}: a quote (") is not closed. Close it.')
            if any(cells := [cell.strip() for cell in cells]):
                yield _Line(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first}: is not valid CSV: {error}.") from None


def _is_quoted_well(lines: list[str], delimiter: str) -> bool:
    """Tell a cell with line breaks from a stray quote, which would swallow the rows after it."""
    bare = re.sub(r'(?<![^,;\t|]) *"(?:[^"]|"")*+" *(?![^,;\t|])', "", "\n".join(lines))
    return "\n" not in bare and not re.search(f'(^|[{delimiter}]) *"', bare)


def _rows(path: Path, header: list[str], lines: Iterable[_Line], delimiter: str) -> list[Row]:
    repeated = [name for name, count in Counter(header).items() if name and count > 1]
    if repeated:
        raise InputError(f"{path}: the header has the column '{repeated[0]}' twice. Remove one.")
    while not header[-1]:
        header.pop()
    rows: list[Row] = []
    marks = cache(lambda: marks_shown(cell for row in rows for cell in row.cells.values()))
    for number, cells in lines:
        place = f"{path}, line {number}"
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}: has more cells than the header. Give each column a heading, and quote "
                f"any cell that holds {delimiter!r}."
            )
        if len(rows) * len(header) > MAX_CELLS:
            raise InputError(f"{path}: has more than the limit of {MAX_CELLS:,} cells.")
        named = dict(zip_longest(header, cells[: len(header)], fillvalue=""))
        rows.append(Row(place, named, delimiter, marks))
    return rows


def fold(name: str) -> str:
    """Return a heading in the form in which headings are compared."""
    return "_".join(name.casefold().replace("_", " ").replace("-", " ").split()) or name.strip()


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(as_text, header))
    writer.writerows(map(as_text, row) for row in rows)
    text = buffer.getvalue()
    # Without a byte-order mark, Excel opens UTF-8 in a Windows code page.
    write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def _from_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
