"""Medians and Markdown. None stands for a run that never got there, and ranks last."""

import math
import statistics
from collections.abc import Iterable, Sequence

Figure = float | None


def median(values: Iterable[Figure]) -> Figure:
    middle = statistics.median(math.inf if value is None else value for value in values)
    return None if middle == math.inf else middle


def least(values: Iterable[Figure]) -> Figure:
    return min((value for value in values if value is not None), default=None)


def most(values: Sequence[Figure]) -> Figure:
    return None if None in values else max(values)


def column(runs: Iterable[dict], key: str) -> list:
    return [run[key] for run in runs]


def show(value: Figure, form: str = ",.0f", absent: str = "none") -> str:
    return absent if value is None else format(value, form)


def spread(values: Sequence[Figure], form: str = ",.0f", absent: str = "none") -> str:
    """Write the median, and after it the range if the runs differ."""
    middle, low, high = (show(each(values), form, absent) for each in (median, least, most))
    return middle if low == high else f"{middle} ({low} to {high})"


def table(heads: Sequence[str], rows: Iterable[Sequence[object]], texts: int = 1) -> str:
    """The first `texts` columns are aligned left, and the others right."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in (heads, *rows)]
    lines.insert(1, "|" + "---|" * texts + "--:|" * (len(heads) - texts))
    return "\n".join(lines)
