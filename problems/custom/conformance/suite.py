"""The conformance check, from an encoding's form to its agreement with the checker."""

import copy
import math
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from operators.arrays import Genes
from operators.encoding import Encoding, Score
from operators.rng import Rng
from operators.scored import Scored
from operators.walker import TINY
from problems.core.errors import InputError, suggest
from problems.core.problem import Problem
from problems.custom.conformance.probe import Probe
from problems.custom.conformance.walks import (
    agree,
    check_forgetting,
    check_moves,
    same_score,
    start,
)
from problems.custom.guarded import as_problem
from problems.custom.user_errors import blamed_on

_PENALTY = 1000.0


def check_conformance(
    subject: Problem[Any] | Encoding, *, trials: int = 1000, seconds: float = 5.0, seed: int = 1
) -> dict[str, dict[str, int]]:
    """Raise an InputError at the first breach of the contract. Else count the moves checked.

    Each move of each encoding is tried `trials` times as plain Python, which notices an index
    out of range, and again compiled. Either walk is cut short after `seconds`.
    """
    if trials < 1 or seed < 0 or not seconds > 0:
        raise InputError("trials and seconds must be above 0, and the seed must not be negative.")
    problem = subject if isinstance(subject, Problem) else as_problem(subject)
    source = getattr(problem, "source", problem.name)
    if not problem.encodings or isinstance(problem.encodings, str):
        raise InputError(f'{source}: `encodings` must be a tuple of names, such as ("plain",).')
    with blamed_on(source, "packing it to send to the workers"):
        cloudpickle.dumps(problem)
    counts = {}
    for name in problem.encodings:
        label = f"{source}, encoding '{name}'" if len(problem.encodings) > 1 else source
        with blamed_on(label, "checking it"):
            counts[name] = _check_encoding(problem, name, label, Rng.seeded(seed), trials, seconds)
    return counts


def _check_encoding(
    problem: Problem[Any], name: str, label: str, rng: Rng, trials: int, seconds: float
) -> dict[str, int]:
    encoding = problem.encoding(name)
    _check_form(Probe(encoding, False, label))
    encoding.penalty = encoding.advice().penalty or _PENALTY
    with blamed_on(label, "packing it to send to the workers"):
        cloudpickle.dumps(encoding)
    made: Counter[str] = Counter()
    for compiled in (False, True) if encoding.compiled else (False,):
        probe, twin, fresh = (Probe(copy.deepcopy(encoding), compiled, label) for _ in range(3))
        genes = start(probe, rng, False)
        if compiled:
            _check_twins(probe, Probe(encoding, False, label), genes)
        _check_checker(problem, probe, genes)
        made += (walked := check_moves(probe, partial(_judge, problem, twin), rng, trials, seconds))
        check_forgetting(probe, fresh, max(1, walked.total() // 10))
        _check_checker(problem, probe, start(probe, rng, True) if compiled else probe.genes())
    return {move: made[move] for move in walked}


def _judge(problem: Problem[Any], twin: Probe, genes: Genes) -> Score:
    score = twin.take(genes)
    if isinstance(twin.encoding, Scored) and score[0] == 0 < score[1]:
        # This is how it reports a cost that is no number, which the checker can tell us.
        problem.check(problem.decode(twin.encoding, genes))
    return score


def _check_form(probe: Probe) -> None:
    encoding = probe.encoding
    if not isinstance(encoding, Encoding):
        raise probe.fail(f"encoding() gave {type(encoding).__name__}, and not an Encoding.")
    genes, moves, advice = encoding.genes, encoding.moves, encoding.advice()
    if not (isinstance(genes, np.ndarray) and genes.dtype == np.int32 and genes.ndim == 1):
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
        if not 0 <= (getattr(advice, key) or 0) < 1e18:
            raise probe.fail(f"`{key}` in advice() must be above 0 and below 1e18, or left out.")
    if advice.hot and advice.cold and advice.cold >= advice.hot:
        raise probe.fail("`cold` in advice() must be below `hot`.")


def _check_twins(compiled: Probe, plain: Probe, genes: Genes) -> None:
    if not same_score(fast := compiled.take(genes), slow := plain.take(genes)):
        raise compiled.fail(
            f"one solution scores {fast} compiled, but {slow} as plain Python. The usual cause is "
            "overflow in narrow integers: store the data as np.int64 or np.float64."
        )


def _check_checker(problem: Problem[Any], probe: Probe, genes: Genes) -> None:
    """Check that the encoding, the checker and the solution file tell one story."""
    solution = problem.decode(probe.encoding, genes)
    verdict = problem.check(solution)
    cost, violation = probe.take(genes)
    if violation < TINY and not (verdict.feasible and agree(cost, verdict.cost)):
        raise probe.fail(
            f"the encoding calls a solution feasible at a cost of {cost:.12g}, but check() gives "
            f"{verdict.cost:.12g} and {len(verdict.broken)} broken rules. Make the two agree."
        )
    if violation < TINY:
        encoded = np.array(problem.encode(probe.encoding, solution), np.int32)
        if encoded.shape != genes.shape or not same_score(probe.take(encoded), (cost, violation)):
            raise probe.fail("encode() does not give back the solution that decode() was given.")
    with tempfile.TemporaryDirectory() as folder:
        problem.write_solution(solution, path := Path(folder, problem.solution_file))
        if not agree(problem.check(problem.read_solution(path)).cost, verdict.cost):
            raise probe.fail("read_solution() does not give back what write_solution() wrote.")
