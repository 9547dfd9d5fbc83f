"""Calls an encoding's methods one at a time, either compiled or as plain Python."""

import math
import time
from dataclasses import dataclass

import numpy as np

from operators.arrays import Genes
from operators.compiler import run
from operators.encoding import UNDEFINED, Encoding, Score, is_undefined_when_compiled
from operators.rng import Rng
from problems.core.errors import InputError
from problems.custom.user_errors import blamed_on

_BUILD, _SCORE, _MOVE, _COPY, _KEEP, _UNDO, _REPAIR, _LOAD, _SAVE, _LOCI = range(10)
_NAMES = "build score try_move try_copy keep undo repair load save loci"


class CutShort(Exception):
    """A walk cannot go on, through no fault of the encoding."""


@dataclass
class Allowance:
    """How many calls of the objective a check may make, and for how long as plain Python."""

    calls: float = math.inf
    seconds: float = math.inf
    used: int = 0


@dataclass
class Probe:
    encoding: Encoding
    compiled: bool
    source: str
    """What to call the encoding in messages."""
    allowance: Allowance

    def fail(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def build(self, rng: Rng, greedy: bool) -> None:
        self._call(_BUILD, int(greedy), rng)

    def repair(self, rng: Rng) -> None:
        self._call(_REPAIR, 0, rng)

    def score(self) -> Score:
        cost, violation = self._call(_SCORE)
        if not math.isfinite(cost + violation):
            return 0.0, UNDEFINED
        if violation < -self.encoding._violation_tolerance:
            raise self.fail(f"a solution has a violation of {violation}. It must not be negative.")
        return cost, violation

    def try_move(self, move: int, rng: Rng) -> Score:
        return self._call(_MOVE, move, rng)

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        return self._call(_COPY, locus, rng, donor)

    def settle(self, keep: bool) -> None:
        self._call(_KEEP if keep else _UNDO)

    def take(self, genes: Genes) -> Score:
        self._call(_LOAD, genes=genes)
        return self.score()

    def genes(self) -> Genes:
        genes = np.zeros(len(self.encoding.genes), np.int32)
        self._call(_SAVE, genes=genes)
        return genes

    def loci(self) -> int:
        return int(self._call(_LOCI)[0])

    def _call(
        self, action: int, number: int = 0, rng: Rng | None = None, genes: Genes | None = None
    ) -> Score:
        arguments = (
            self.encoding,
            action,
            number,
            rng or _NO_RNG,
            _NO_GENES if genes is None else genes,
        )
        allowance, began = self.allowance, time.perf_counter()
        if action in (_SCORE, _MOVE, _COPY):
            if allowance.used >= allowance.calls or allowance.seconds <= 0:
                raise CutShort
            allowance.used += 1
        with blamed_on(self.source, f"{_NAMES.split()[action]}()", CutShort):
            try:
                return run(_act, *arguments) if self.compiled else _act(*arguments)
            except Exception as error:
                if self.compiled or not is_undefined_when_compiled(self.encoding, error):
                    raise
                raise CutShort from error
            finally:
                allowance.seconds -= 0 if self.compiled else time.perf_counter() - began


_NO_RNG, _NO_GENES = Rng.seeded(0), np.zeros(0, np.int32)


def _act(encoding: Encoding, action: int, number: int, rng: Rng, genes: Genes) -> Score:
    """One kernel serves every method, so that there is only one to compile."""
    if action == _SCORE:
        return _floats(encoding.score())
    if action == _MOVE:
        return _floats(encoding.try_move(number, rng))
    if action == _COPY:
        return _floats(encoding.try_copy(genes, number, rng))
    if action == _LOCI:
        return float(encoding.loci()), 0.0
    if action == _BUILD:
        encoding.build(rng, number == 1)
    elif action == _KEEP:
        encoding.keep()
    elif action == _UNDO:
        encoding.undo()
    elif action == _REPAIR:
        encoding.repair(rng)
    elif action == _LOAD:
        encoding.load(genes)
    else:
        encoding.save(genes)
    return 0.0, 0.0


def _floats(score: Score) -> Score:
    cost, violation = score
    return float(cost), float(violation)
