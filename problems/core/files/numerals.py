"""Numbers as they are typed, and as spreadsheets write them in each country."""

import math
import re
from collections.abc import Iterable

_LONGEST = 60
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ ,'\u2019])\d{3}(\1\d{3})*(\.\d*)?")
_WIDE_SIGNS = str.maketrans("\uff0e\uff0c\uff0b\uff0d−", ".,+--")
_SWAP_MARKS = str.maketrans(".,", ",.")


def plain_number(text: str) -> float | None:
    """Return a finite number that is written with a decimal point, or else None."""
    text = _narrow(text).strip()
    if len(text) > _LONGEST or not _PLAIN.fullmatch(text):
        return None
    return value if math.isfinite(value := float(text)) else None


def readings(text: str) -> dict[str, float]:
    """Return a number's value under each decimal mark that fits it. `1,234` has two."""
    text, values = _narrow(text), {}
    for mark, spelt in ((".", text), (",", text.translate(_SWAP_MARKS))):
        if grouped := _GROUPED.fullmatch(spelt):
            spelt = spelt.replace(grouped[1], "")
        if (value := plain_number(spelt)) is not None:
            values[mark] = value
    return values


def _narrow(text: str) -> str:
    return text if text.isascii() else text.translate(_WIDE_SIGNS)


def marks_shown(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell can only be read with."""
    found = (readings(cell) for cell in cells if "." in cell or "," in cell)
    return {mark for values in found if len(values) == 1 for mark in values}
