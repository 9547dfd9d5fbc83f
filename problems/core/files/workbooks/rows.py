"""One row of a sheet. Cells that hold text are read just as those of a CSV file."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time

from openpyxl.utils import get_column_letter

from problems.core.errors import InputError
from problems.core.files.tables import Row
from problems.core.files.text import uniform
from problems.core.files.workbooks.archive import Unusable

_YES, _NO = ("yes", "y", "true", "x", "1"), ("no", "n", "false", "0")


@dataclass(frozen=True)
class Merged:
    """The value of a cell that is merged with those above or below it."""

    value: object


def shown(value: object) -> str:
    """Return a cell as a spreadsheet shows it, which is to 15 digits."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return f"{value:.15g}"
    return uniform(str(value)).strip()


@dataclass(frozen=True)
class SheetRow:
    """`columns` gives the number of each column by its name, and `values` the filled cells."""

    sheet: str
    line: int
    columns: Mapping[str, int]
    values: Mapping[str, object]

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.line}"

    def cell(self, column: str) -> str:
        """Return the place of a cell."""
        if column not in self.columns:
            return self.place
        return f"{self.sheet}, cell {get_column_letter(self.columns[column])}{self.line}"

    def refuse(self, column: str, cause: str) -> InputError:
        return InputError(f"{self.cell(column)}: {cause}")

    def has(self, column: str) -> bool:
        return column in self.values

    def text(self, column: str) -> str:
        return self._as_csv(column, self.value(column)).text(column)

    def number(self, column: str) -> float:
        value = self._figure(column)
        if type(value) is float and math.isfinite(value):
            return value
        return self._as_csv(column, value).number(column)

    def integer(self, column: str) -> int:
        value = self._figure(column)
        if type(value) is float and not float(shown(value)).is_integer():
            raise self.refuse(column, f"'{column}' is {shown(value)}, which is not a whole number.")
        return self._as_csv(column, value).integer(column)

    def flag(self, column: str) -> bool:
        """Return a yes or no. An empty cell is no."""
        word = self.text(column) if self.has(column) else "no"
        if word.casefold() not in (*_YES, *_NO):
            raise self.refuse(column, f"'{column}' is '{word:.40}'. Write yes or no.")
        return word.casefold() in _YES

    def moment(self, column: str) -> datetime:
        """Return a date and time. Text must be year first, as 01/02 has two readings."""
        value = self.value(column)
        if isinstance(value, date | str):
            with suppress(ValueError):
                return datetime.fromisoformat(shown(value))
        raise self.refuse(
            column, f"'{column}' is '{shown(value):.40}'. Write a date such as 2027-01-04 06:00."
        )

    def value(self, column: str) -> object:
        value = self.values.get(column, "")
        value = value.value if isinstance(value, Merged) else value
        if isinstance(value, Unusable):
            raise self.refuse(column, f"'{column}' {value.cause}")
        return value

    def _figure(self, column: str) -> object:
        if isinstance(self.values.get(column), Merged):
            raise self.refuse(
                column,
                f"'{column}' is merged over several rows, so it may be their total or hold for "
                "each. Unmerge it, and give each row its figure.",
            )
        return self.value(column)

    def _as_csv(self, column: str, value: object) -> Row:
        if isinstance(value, date | time):
            raise self.refuse(
                column,
                f"'{column}' is stored as a date or time ({value}). Give the cell the format "
                "Text or Number, and type it again.",
            )
        return Row(self.cell(column), {column: shown(value)}, delimiter="")
