"""Warnings about input that is accepted and has no effect."""

import warnings
from collections.abc import Iterable

REMARKS = ("note", "notes", "comment", "comments")
"""Columns and sheets of these names are for people, and are passed over in silence."""

_MOST_LISTED = 8


def listed(names: Iterable[str]) -> str:
    """Quote the first few of some names, and count the rest."""
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_LISTED
    shown = ", ".join(repr(name[:200]) for name in distinct[:_MOST_LISTED])
    return f"{shown} and {more:,} more" if more > 0 else shown


def warn_ignored(source: object, messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(f"{source}: {message}", stacklevel=1)
