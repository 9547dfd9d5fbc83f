"""CSV tables as spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from problems.errors import InputError
from problems.files.text import read_text, write_atomically

_DELIMITERS = ",;\t|"
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Row:
    """One row of a table, which knows where it came from."""

    place: str
    cells: dict[str, str]
    delimiter: str

    def text(self, column: str) -> str:
        """Return a cell that must not be empty."""
        cell = self.cells.get(_fold(column), "")
        if not cell:
            raise InputError(f"{self.place}: '{column}' is empty. Fill it in.")
        if _CONTROL.search(cell):
            raise InputError(f"{self.place}: '{column}' is {cell!r}, with a control character.")
        return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell

    def number(self, column: str) -> float:
        """Return a finite number, written with a decimal point or a decimal comma."""
        cell = self.text(column)
        if "," in cell and self.delimiter != ";":
            self._refuse_grouping(column, cell)
        try:
            value = float(cell.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(f"{self.place}: '{column}' is '{cell}', which is not a number.")
        return value

    def integer(self, column: str) -> int:
        """Return a whole number; `3.0` counts as one."""
        cell = self.text(column)
        self._refuse_grouping(column, cell)
        value = self.number(column)
        if not value.is_integer():
            raise InputError(f"{self.place}: '{column}' is '{cell}', which is not a whole number.")
        return int(value)

    def _refuse_grouping(self, column: str, cell: str) -> None:
        if _MAYBE_THOUSANDS.fullmatch(cell):
            raise InputError(
                f"{self.place}: '{column}' is '{cell}', which may hold decimals or thousands. "
                "Write it without a thousands separator."
            )


def read_table(path: Path, columns: Sequence[str]) -> list[Row]:
    """Read the rows below the first header that has all of `columns`, in any order and case."""
    text = read_text(path)
    wanted = {_fold(column) for column in columns}
    nearest: set[str] = set()
    for delimiter in _DELIMITERS:
        lines = _split(text, delimiter, path)
        for index, (_, cells) in enumerate(lines):
            header = [_fold(cell) for cell in cells]
            if wanted <= set(header):
                return _rows(path, header, lines[index + 1 :], delimiter)
            nearest = max(nearest, wanted & set(header), key=len)
    missing = [column for column in columns if _fold(column) not in nearest]
    raise InputError(
        f"{path}: no header row has the column{'s' * (len(missing) > 1)} {', '.join(missing)}. "
        f"The table needs the header {','.join(columns)}."
    )


def _split(text: str, delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        lines = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: is not valid CSV: {error}.") from None
    return [(number, cells) for number, cells in lines if any(cells)]


def _rows(
    path: Path, header: list[str], lines: list[tuple[int, list[str]]], delimiter: str
) -> list[Row]:
    repeated = [name for name in header if name and header.count(name) > 1]
    if repeated:
        raise InputError(f"{path}: the header has the column '{repeated[0]}' twice. Remove one.")
    rows = []
    for number, cells in lines:
        place = f"{path}, line {number}"
        if any(cells[len(header) :]):
            raise InputError(
                f"{place}: has more cells than the header. Quote any cell that holds '{delimiter}'."
            )
        rows.append(Row(place, dict(zip(header, cells, strict=False)), delimiter))
    return rows


def _fold(name: str) -> str:
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file. Text that a spreadsheet would run as a formula gets an apostrophe."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_as_text, header))
    writer.writerows(map(_as_text, row) for row in rows)
    write_atomically(path, buffer.getvalue())


def _as_text(cell: object) -> object:
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
