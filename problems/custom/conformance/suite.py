"""The conformance check, from an encoding's form to its agreement with the checker."""

import copy
import math
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from operators.arrays import Genes
from operators.compiler import discard, refresh
from operators.encoding import Encoding
from operators.rng import Rng
from problems.core.errors import InputError, suggest
from problems.core.problem import Problem
from problems.custom.conformance.probe import Allowance, CutShort, Probe
from problems.custom.conformance.walks import (
    NoFiniteScore,
    agree,
    check_forgetting,
    check_moves,
    same_score,
    start,
)
from problems.custom.user_errors import blamed_on, compiled_differently

_PENALTY = 1000.0


class _TwinsDiffer(InputError):
    """Compiled and plain code score one solution differently."""


def check_fully(
    problem: Problem[Any], trials: int, seconds: float, seed: int
) -> dict[str, dict[str, int]]:
    if trials < 1 or seed < 0 or not seconds > 0:
        raise InputError("trials and seconds must be above 0, and the seed must not be negative.")
    check = _Check(problem, trials, seconds, Allowance())
    counts = check.run(seed)
    if any(isinstance(each, NoFiniteScore) for each in check.cuts) and not any(counts.values()):
        raise InputError(f"{check.source}: no solution that it built has a finite score.")
    return counts


def try_out(problem: Problem[Any], trials: int, seconds: float, allowance: Allowance) -> bool:
    """Check as far as the allowance goes, and tell whether that was to the end."""
    (check := _Check(problem, trials, seconds, allowance)).run(seed=1)
    return not check.cuts


class _Check:
    def __init__(
        self, problem: Problem[Any], trials: int, seconds: float, allowance: Allowance
    ) -> None:
        self.problem, self.trials, self.seconds = problem, trials, seconds
        self.allowance, self.source = allowance, getattr(problem, "source", problem.name)
        self.cuts: list[CutShort] = []

    def run(self, seed: int) -> dict[str, dict[str, int]]:
        names, source, counts = self.problem.encodings, self.source, {}
        if not names or isinstance(names, str):
            raise InputError(f'{source}: `encodings` must be a tuple of names, such as ("plain",).')
        with blamed_on(source, "packing it to send to the workers"):
            cloudpickle.dumps(self.problem)
        refresh()
        for name in names:
            label = f"{source}, encoding '{name}'" if len(names) > 1 else source
            with blamed_on(label, "checking it"):
                counts[name] = self._check_encoding(name, label, Rng.seeded(seed))
        return counts

    def _check_encoding(self, name: str, label: str, rng: Rng) -> dict[str, int]:
        encoding, whole = self.problem.encoding(name), self.allowance
        _check_form(Probe(encoding, False, label, whole))
        encoding.penalty = encoding.advice().penalty or _PENALTY
        with blamed_on(label, "packing it to send to the workers"):
            cloudpickle.dumps(encoding)
        made: Counter[str] = Counter()
        modes = (False, True) if encoding.compiled else (False,)
        for compiled in modes:
            share = Allowance(whole.calls / len(modes) / len(self.problem.encodings), whole.seconds)
            model = Probe(encoding, compiled, label, share)
            try:
                try:
                    self._walk(model, rng, made)
                except _TwinsDiffer:
                    discard(encoding)
                    self._walk(model, rng, made)
            except CutShort as cut:
                self.cuts.append(cut)
            whole.used += share.used
        return dict(made)

    def _walk(self, model: Probe, rng: Rng, made: Counter[str]) -> None:
        probe, twin, fresh = (replace(model, encoding=copy.deepcopy(model.encoding)) for _ in "abc")
        genes, before = start(probe, rng, False), made.total()
        if probe.compiled:
            _check_twins(probe, replace(model, compiled=False), genes)
        _check_checker(self.problem, probe, genes)
        check_moves(probe, twin.take, rng, self.trials, self.seconds, made)
        check_forgetting(probe, fresh, max(1, (made.total() - before) // 10))
        last = start(probe, rng, True) if probe.compiled else probe.genes()
        if probe.compiled:
            _check_twins(probe, replace(model, compiled=False), last)
        _check_checker(self.problem, probe, last)


def _check_form(probe: Probe) -> None:
    encoding = probe.encoding
    if not isinstance(encoding, Encoding):
        raise probe.fail(f"encoding() gave {type(encoding).__name__}, and not an Encoding.")
    genes, moves, advice = encoding.genes, encoding.moves, encoding.advice()
    if not (
        isinstance(genes, np.ndarray) and genes.dtype in (np.int32, np.int64) and genes.ndim == 1
    ):
        raise probe.fail("`genes` must be a one-dimensional array of np.int32.")
    if not (isinstance(moves, tuple | list) and moves and len(set(moves)) == len(moves)):
        raise probe.fail('`moves` must be a tuple of different names, such as ("swap",).')
    if probe.loci() < 1:
        raise probe.fail("loci() must be at least 1.")
    for move in advice.weights.keys() - set(moves):
        raise probe.fail(f"advice() weighs an unknown move '{move}'. {suggest(move, moves)}")
    weights = [advice.weights.get(move, 1) for move in moves]
    if not (all(0 <= weight < math.inf for weight in weights) and any(weights)):
        raise probe.fail("the weights in advice() must be finite, not negative, and not all 0.")
    for key in ("hot", "cold", "penalty", "hot_penalty", "pace", "cooling_moves"):
        if not 0 <= (getattr(advice, key) or 0) < 1e150:
            raise probe.fail(f"`{key}` in advice() must be above 0 and below 1e150, or left out.")
    if advice.acceptance and not 1 > advice.acceptance[0] > advice.acceptance[-1] > 0:
        raise probe.fail("`acceptance` in advice() must be two falling shares, between 1 and 0.")
    if advice.hot and advice.cold and advice.cold >= advice.hot:
        raise probe.fail("`cold` in advice() must be below `hot`.")


def _check_twins(compiled: Probe, plain: Probe, genes: Genes) -> None:
    if not same_score(fast := compiled.take(genes), slow := plain.take(genes)):
        raise _TwinsDiffer(f"{compiled.source}: {compiled_differently(fast, slow)}")


def _check_checker(problem: Problem[Any], probe: Probe, genes: Genes) -> None:
    """Check that the encoding, the checker and the solution file tell one story."""
    solution = problem.decode(probe.encoding, genes)
    verdict = problem.check(solution)
    cost, violation = probe.take(genes)
    is_feasible = violation <= probe.encoding._violation_tolerance
    if is_feasible and not (verdict.feasible and agree(cost, verdict.cost)):
        raise probe.fail(
            f"the encoding calls a solution feasible at a cost of {cost:.12g}, but check() gives "
            f"{verdict.cost:.12g} and {len(verdict.broken)} broken rules. Make the two agree."
        )
    if is_feasible:
        encoded = np.array(problem.encode(probe.encoding, solution), np.int32)
        if encoded.shape != genes.shape or not same_score(probe.take(encoded), (cost, violation)):
            raise probe.fail("encode() does not give back the solution that decode() was given.")
    with tempfile.TemporaryDirectory() as folder:
        problem.write_solution(solution, path := Path(folder, problem.solution_file))
        if not agree(problem.check(problem.read_solution(path)).cost, verdict.cost):
            raise probe.fail("read_solution() does not give back what write_solution() wrote.")
