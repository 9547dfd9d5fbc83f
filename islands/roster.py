"""Which islands are away on which shift, and which shifts are late."""

import time
from dataclasses import dataclass
from itertools import count

_LEAST_PATIENCE = 1.5
_PATIENCE_FACTOR = 4
# The weight of the latest shift in the running mean of their durations.
_RECENCY = 0.1


@dataclass
class _Shift:
    crew: list[int]
    sent: float = 0.0


class Roster:
    """A late shift is given to a second worker, and the first answer counts.

    A shift depends only on the islands that are sent, so it does not matter who answers.
    """

    def __init__(self) -> None:
        self.away: dict[int, _Shift] = {}
        self.calls = 0
        """The workers that are occupied, even with a shift that another has finished."""
        self._numbers = count()
        self._usual_seconds: float | None = None

    def open(self, crew: list[int]) -> int:
        """Return the number of a new shift for these islands."""
        number = next(self._numbers)
        self.away[number] = _Shift(crew)
        return number

    def check_out(self, number: int) -> list[int]:
        """Note that a worker takes this shift, and return its islands."""
        self.calls += 1
        self.away[number].sent = time.monotonic()
        return self.away[number].crew

    def check_in(self, number: int) -> list[int]:
        """Return the islands of a finished shift, or none if they are back already."""
        self.calls -= 1
        if (shift := self.away.pop(number, None)) is None:
            return []
        seconds = time.monotonic() - shift.sent
        usual = seconds if self._usual_seconds is None else self._usual_seconds
        self._usual_seconds = usual + _RECENCY * (seconds - usual)
        return shift.crew

    def late(self) -> int | None:
        """Return a shift that has taken far longer than is usual, if there is one."""
        return next((number for number, shift in self.away.items() if self._is_late(shift)), None)

    def are_all_late(self) -> bool:
        return all(map(self._is_late, self.away.values()))

    def _is_late(self, shift: _Shift) -> bool:
        if self._usual_seconds is None:
            return False
        patience = max(_LEAST_PATIENCE, _PATIENCE_FACTOR * self._usual_seconds)
        return time.monotonic() - shift.sent > patience
