"""Files that are a run of numbers, such as QAPLIB's and Taillard's."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from operators.arrays import Counts
from problems.core.errors import InputError
from problems.core.files.documents import refuse_newer
from problems.core.files.numerals import plain_number
from problems.core.files.text import read_text, write_atomically

FORMAT_VERSION = 1
MAX_LINES = 3_000_000

_WORD = re.compile(r"[^\s,;\"]+")
_FILLED_LINE = re.compile(r"[^\s,;\"][^\n]*")
_DIGIT = re.compile(r"[0-9]")
_VERSION = re.compile(r"#\s*format_version\s*=\s*([0-9]{1,9})")
_LONGEST_HEADING = 8


class NumberFile:
    """Reads numbers in turn, past comments, titles and labels, and knows the line of each."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: list[int] = []
        """The line of each number read so far."""
        text = read_text(path)
        if text.count("\n") > MAX_LINES:
            raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines.")
        self._words = self._split(text)

    def heading(self) -> list[float]:
        """Return the first few numbers of the first line that has any, without using them up."""
        ahead = list(islice(self._words, _LONGEST_HEADING))
        if not ahead:
            raise InputError(f"{self.path}: holds no numbers. Check that it is the right file.")
        self._words = chain(ahead, self._words)
        return [self._number(line, word) for line, word in ahead if line == ahead[0][0]]

    def read(self, most: int) -> list[float]:
        """Read up to `most` numbers."""
        numbers = []
        for line, word in islice(self._words, most):
            self.lines.append(line)
            numbers.append(self._number(line, word))
        return numbers

    def whole(self, numbers: Sequence[float], what: str, low: int, high: int) -> Counts:
        """Check that the numbers last read are whole, and from `low` to `high`."""
        values = np.array(numbers, np.float64)
        wrong = np.flatnonzero((values < low) | (values > high) | (values != np.round(values)))
        if len(wrong):
            line = self.lines[len(self.lines) - len(values) + int(wrong[0])]
            raise InputError(
                f"{self.path}, line {line}: {what} must be a whole number from {low:,} to "
                f"{high:,}, not {values[wrong[0]]:.15g}."
            )
        return values.astype(np.int64)

    def count(self, what: str, most: int) -> int:
        """Read one number that says how many there are of something."""
        numbers = self.read(1)
        if not numbers:
            raise InputError(f"{self.path}: ends before {what}. Check that it is the right file.")
        return int(self.whole(numbers, what, 1, most)[0])

    def _split(self, text: str) -> Iterator[tuple[int, str]]:
        line, counted, begun = 1, 0, False
        for found in _FILLED_LINE.finditer(text):
            line, counted = line + text.count("\n", counted, found.start()), found.start()
            if version := _VERSION.match(found[0]):
                refuse_newer(int(version[1]), FORMAT_VERSION, self.path)
            content = found[0].partition("#")[0]
            if content[:1].isalpha() and not (begun and _DIGIT.search(content)):
                continue
            for word in _WORD.finditer(content):
                begun = True
                yield line, word[0]

    def _number(self, line: int, word: str) -> float:
        if (value := plain_number(word)) is None:
            raise InputError(f"{self.path}, line {line}: {word[:40]!r} is not a number. Mend it.")
        return value


def write_numbers(numbers: Sequence[int], path: Path) -> None:
    write_atomically(path, f"# format_version = {FORMAT_VERSION}\n{' '.join(map(str, numbers))}\n")
