"""The names in a plan, matched with those of its instance after a spreadsheet has changed them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Protocol

from problems.core.errors import InputError
from problems.core.files.numerals import readings
from problems.core.files.text import uniform

_AS_TEXT = "Format the column as text, and type the name again."
_DAMAGE = (
    (r"#[\w/]+[?!]|#N/A|Err:\d+", f"a spreadsheet took the name for a formula. {_AS_TEXT}"),
    (
        r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d\d?[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-. ]+\d\d",
        f"a spreadsheet may have taken the name for a date. {_AS_TEXT}",
    ),
    (r".*[?\ufffd].*", "letters were lost in a code page that lacks them. Save it as CSV UTF-8."),
)


class Cells(Protocol):
    """A row of a CSV file or of a sheet."""

    @property
    def place(self) -> str: ...

    def text(self, column: str) -> str: ...


class Names:
    """The names of one kind of thing, such as a network's nodes."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self._exact = dict.fromkeys(names)
        self._alike: dict[str | float, list[str]] = {}
        for name in self._exact:
            for key in {*_keys(name), _misread(name)}:
                self._alike.setdefault(key, []).append(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._exact)

    def match(self, row: Cells, column: str) -> str:
        """Return the name that a cell stands for. An unknown one is left for the checker."""
        cell, place = row.text(column), row.place
        if cell in self._exact or not self._exact:
            return cell
        found = sorted({name for key in _keys(cell) for name in self._alike.get(key, ())})
        if len(found) > 1:
            raise InputError(
                f"{place}: '{cell}' may be '{found[0]}' or '{found[1]}'. Spell it as one of them."
            )
        for pattern, cause in () if found else _DAMAGE:
            if re.fullmatch(pattern, cell):
                raise InputError(f"{place}: '{cell:.200}' is unknown: {cause}")
        return found[0] if found else cell


def _keys(name: str) -> list[str | float]:
    """Return what is left of a name once its case, its spacing or its way of counting is lost."""
    bare = " ".join(unicodedata.normalize("NFKC", uniform(name)).lstrip("'").split())
    # Excel puts = before a name that starts with a sign, when the cell is edited.
    return [re.sub(r"^=(?=[+\-@])", "", bare).casefold(), *readings(bare).values()]


def _misread(name: str) -> str | float:
    """Return the key of a name whose UTF-8 was opened as Windows-1252, and saved again."""
    return _keys(name.encode(errors="replace").decode("cp1252", "replace"))[0]
