"""Finds the sheets, headers and rows of a workbook, however people have arranged them."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection, Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path

from openpyxl.utils import get_column_letter

from problems.core.errors import InputError
from problems.core.files.documents import refuse_newer
from problems.core.files.ignored import REMARKS, warn_ignored
from problems.core.files.tables import fold
from problems.core.files.workbooks import FORMAT_VERSION
from problems.core.files.workbooks.archive import Archive, Grid
from problems.core.files.workbooks.rows import Merged, SheetRow, shown


class Workbook:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._archive = Archive(path)
        self.titles = self._archive.titles

    def title_of(self, sheet: str) -> str | None:
        """Return the sheet's name as the workbook spells it, if it has that sheet."""
        found = [title for title in self.titles if fold(title) == fold(sheet)]
        if len(found) > 1:
            raise InputError(f"{self.path}: has sheets '{found[0]}' and '{found[1]}'. Remove one.")
        return found[0] if found else None

    def place(self, sheet: str) -> str:
        return f"{self.path}, sheet {(self.title_of(sheet) or sheet).strip()}"

    def check_version(self, sheet: str) -> None:
        """Look anywhere in a sheet for `format_version`, as a newer layout may differ."""
        if row := self.value_beside(sheet, "format_version"):
            refuse_newer(row.integer("format_version"), FORMAT_VERSION, self.path)

    def value_beside(self, sheet: str, key: str) -> SheetRow | None:
        """Return the cell to the right of the first that holds `key`, as a row with that column."""
        title = self.title_of(sheet)
        for line, cells in self._archive.grid(title).rows.items() if title else ():
            for column, value in cells.items():
                if _heading(value) == key and column + 1 in cells:
                    place = self.place(sheet)
                    return SheetRow(place, line, {key: column + 1}, {key: cells[column + 1]})
        return None

    def notice_other_sheets(self, known: Sequence[str]) -> None:
        _report_unknown({f"{self.path}, sheet '{title}'": title for title in self.titles}, known)

    def rows(
        self,
        sheet: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        homes: Mapping[str, str] | None = None,
    ) -> list[SheetRow]:
        """Read the rows below the first header with all of `required`. An absent sheet has none.

        `homes` names the sheet of each column that belongs in another.
        """
        title, place = self.title_of(sheet), self.place(sheet)
        grid = Grid({}, []) if title is None else self._archive.grid(title)
        if not grid.rows:
            return []
        top = _header_line(place, grid, required, optional)
        header = {column: _heading(value) for column, value in grid.rows[top].items()}
        columns = _columns(place, top, header, (*required, *optional))
        body = {line: cells for line, cells in grid.rows.items() if line > top}
        used = sorted({column for cells in body.values() for column in cells} | {*columns.values()})
        names = {_cell(place, top, column): header.get(column, "") for column in used}
        for cell, name in list(names.items()):
            if homes and name in homes:
                cure = f"Move it to sheet {homes[names.pop(cell)]}, or give it another name."
                warn_ignored(place, [f"the column '{name}' is not read here. {cure}"])
        _report_unknown(names, (*required, *optional))
        rows = {
            line: values
            for line, cells in body.items()
            if (values := {name: cells[at] for name, at in columns.items() if at in cells})
        }
        _spread_merges(place, grid, columns, rows)
        return [SheetRow(place, line, columns, values) for line, values in rows.items()]


def _heading(value: object) -> str:
    return fold(shown(value))


def _cell(place: str, line: int, column: int) -> str:
    return f"{place}, cell {get_column_letter(column)}{line}"


def _header_line(place: str, grid: Grid, required: Sequence[str], optional: Sequence[str]) -> int:
    nearest: set[str] = set()
    for line, cells in grid.rows.items():
        nearest = max(nearest, {*required} & {*map(_heading, cells.values())}, key=len)
        if len(nearest) == len(required):
            return line
    missing = [column for column in required if column not in nearest]
    raise InputError(
        f"{place}: no header row has the column{'s' * (len(missing) > 1)} {', '.join(missing)}. "
        f"Its columns are {', '.join((*required, *optional))}."
    )


def _columns(
    place: str, top: int, header: Mapping[int, str], known: Collection[str]
) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, name in header.items():
        if name in known and columns.setdefault(name, column) != column:
            raise InputError(
                f"{_cell(place, top, column)}: the header has '{name}' twice. Remove one."
            )
    return columns


def _report_unknown(found: Mapping[str, str], known: Sequence[str]) -> None:
    """People add sheets and columns of their own. While one of ours is absent, they may mean it."""
    ours, present = {fold(name): name for name in known}, {*map(fold, found.values())}
    absent = [name for name in ours if name not in present]
    unknown = {at: name for at, name in found.items() if fold(name) not in (*ours, *REMARKS)}
    for place, name in unknown.items():
        if near := get_close_matches(fold(name), absent, n=1, cutoff=0.8):
            raise InputError(
                f"{place}: '{name}' is not known. Did you mean '{ours[near[0]]}'? "
                "If not, give it a name that is less alike."
            )
    cure = f" If it should be, name it one of: {', '.join(ours[name] for name in absent)}."
    for place, name in unknown.items():
        heading = f" Its heading is {name!r:.80}." if name and not place.endswith("'") else ""
        warn_ignored(place, [f"is not read.{heading}{cure * bool(absent)}"])


def _spread_merges(
    place: str, grid: Grid, columns: Mapping[str, int], rows: Mapping[int, dict[str, object]]
) -> None:
    """Give each row the value of a merged cell that reaches over it."""
    lines = list(rows)
    for merge in grid.merges:
        value = grid.rows.get(merge.top, {}).get(merge.left)
        names = [name for name, column in columns.items() if merge.left <= column <= merge.right]
        if value is None or not names or merge.top not in rows:
            continue
        if len(names) > 1 or columns[names[0]] != merge.left:
            raise InputError(
                f"{_cell(place, merge.top, merge.left)}: is merged across the column "
                f"'{names[-1]}'. Unmerge it, and give each column its own value."
            )
        covered = lines[bisect_left(lines, merge.top) : bisect_right(lines, merge.bottom)]
        for line in covered if len(covered) > 1 else ():
            rows[line][names[0]] = Merged(value)
