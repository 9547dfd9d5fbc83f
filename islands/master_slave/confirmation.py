"""Repeats that choose among a noisy function's best points, and estimate the winner's cost."""

import heapq
import math
import statistics
from collections.abc import Generator
from struct import pack
from typing import NamedTuple

from islands.master_slave.evaluator import Evaluator
from operators.encoding import UNDEFINED

SHARE_OF_CALLS = 0.2
_MOST_CANDIDATES, _CALLS_A_CANDIDATE, _LEAST_SHARE_OF_WINNER = 32, 8, 0.3


class Estimate(NamedTuple):
    """The means of some repeats at a point."""

    violation: float
    cost: float
    point: bytes
    repeats: int
    standard_error: float | None


def confirm(evaluator: Evaluator, calls: int) -> Generator[None, None, Estimate | None]:
    """Halve the candidates round by round (successive halving), pausing while calls are out.

    The lowest of many noisy results is too low. So the winner's cost comes from repeats of its
    own, which took no part in choosing it.
    """
    if calls < 1:
        return None
    seen = (x for x in evaluator.known.items() if len(x[0]) == evaluator.point_bytes)
    seen = (each for each in seen if each[0] not in evaluator.unused)
    ranked = ((evaluator.unpack(scores)[::-1], point) for point, scores in seen)
    count = min(max(1, calls // _CALLS_A_CANDIDATE), _MOST_CANDIDATES)
    made = {point: 0 for _, point in heapq.nsmallest(count, ranked)}
    rounds, left = math.ceil(math.log2(len(made))), calls
    for _ in range(rounds):
        each = max(1, int((1 - _LEAST_SHARE_OF_WINNER) * calls / rounds / len(made)))
        left -= each * len(made)
        made = {point: before + each for point, before in made.items()}
        estimates = yield from _estimates(evaluator, {x: range(to) for x, to in made.items()})
        made = {x.point: x.repeats for x in sorted(estimates)[: (len(made) + 1) // 2]}
    [(winner, before)] = made.items()
    return (yield from _estimates(evaluator, {winner: range(before, before + left)}))[0]


def _estimates(
    evaluator: Evaluator, repeats: dict[bytes, range]
) -> Generator[None, None, list[Estimate]]:
    keys = {point: [point + pack("d", 1 + x) for x in each] for point, each in repeats.items()}
    yield from evaluator.use_together([key for own in keys.values() for key in own])
    scores = {point: [evaluator.unpack(evaluator.known[x]) for x in keys[point]] for point in keys}
    return [_estimate(point, own) for point, own in scores.items()]


def _estimate(point: bytes, scores: list[tuple[float, ...]]) -> Estimate:
    """Failed repeats are left out, unless all failed."""
    costs, violations = zip(*([x for x in scores if x[-1] < UNDEFINED] or scores), strict=True)
    error = statistics.stdev(costs) / math.sqrt(len(costs)) if len(costs) > 1 else None
    return Estimate(statistics.mean(violations), statistics.mean(costs), point, len(scores), error)
