"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

MOST_LISTED = 12


class InputError(ValueError):
    """Bad input. The message names the file, the place, the cause and the cure."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the choice nearest to `word`, or else lists the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = get_close_matches(word.strip().casefold(), by_folded, n=1, cutoff=0.7)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    names = list(by_folded.values())
    more = ", ..." if len(names) > MOST_LISTED else ""
    return f"Choose from: {', '.join(names[:MOST_LISTED])}{more}."
