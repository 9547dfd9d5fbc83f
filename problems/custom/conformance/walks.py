"""Checks of an encoding's moves against its score from scratch."""

import math
import time
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from operators.arrays import Genes
from operators.encoding import UNDEFINED, Score
from operators.rng import Rng
from problems.custom.conformance.probe import CutShort, Probe

CROSSOVER = "try_copy"
_TRIALS_A_START = 25
_MOST_STARTS = 100


class NoFiniteScore(CutShort):
    """No solution that was built has a finite score."""


def agree(first: float, second: float, scale: float = 0.0) -> bool:
    """Whole numbers must be equal. Others may differ by the rounding of 32-bit floats."""
    scale = max(abs(first), abs(second), abs(scale))
    exact = scale < 2**40 and float(first).is_integer() and float(second).is_integer()
    return abs(first - second) <= (0.0 if exact else 2e-6 * scale)


def same_score(first: Score, second: Score) -> bool:
    return all(map(agree, first, second))


def start(probe: Probe, rng: Rng, greedy: bool) -> Genes:
    """Begin as a search does."""
    for attempt in range(_MOST_STARTS):
        probe.build(rng, greedy and attempt == 0)
        probe.repair(rng)
        genes, score = probe.genes(), probe.score()
        if not same_score(score, again := probe.take(genes)):
            raise probe.fail(
                f"one solution scored {score} and then {again}. The score must depend only on the "
                "solution, and must not change it."
            )
        if score[1] < UNDEFINED:
            return genes
    raise NoFiniteScore


def check_moves(
    probe: Probe,
    judge: Callable[[Genes], Score],
    rng: Rng,
    trials: int,
    seconds: float,
    made: Counter[str],
) -> None:
    """Try each move about `trials` times, and count in `made` those that changed something."""
    sizes = 0.0, 0.0
    donor, deadline = start(probe, rng, False), time.perf_counter() + seconds
    for trial in range(trials):
        if trial % _TRIALS_A_START == 0:
            present = judge(start(probe, rng, greedy=trial // _TRIALS_A_START % 2 == 1))
        tries = {
            name: partial(probe.try_move, move, rng)
            for move, name in enumerate(probe.encoding.moves)
        }
        tries[CROSSOVER] = partial(probe.try_copy, donor, rng.below(probe.loci()), rng)
        for name, attempt in tries.items():
            before, change = probe.genes(), attempt()
            moved = math.isfinite(sum(change))
            keep = moved and (trial == 0 or rng.chance(0.6))
            probe.settle(keep)
            after = judge(probe.genes())
            # Terms that cancel leave a residue, which is small beside the scores before.
            sizes = max(sizes[0], 1e-3 * abs(present[0])), max(sizes[1], 1e-3 * present[1])
            if keep:
                _check_change(probe, name, present, change, after, sizes)
            elif not (np.array_equal(before, probe.genes()) and same_score(present, after)):
                raise probe.fail(f"undo() after '{name}' did not bring back the solution.")
            present, made[name] = after, made[name] + moved
        if time.perf_counter() > deadline:
            break


def _check_change(
    probe: Probe, move: str, before: Score, change: Score, after: Score, sizes: Score
) -> None:
    tolerance, names = probe.encoding._violation_tolerance, ("cost", "violation")
    for what, old, stated, new, size in zip(names, before, change, after, sizes, strict=True):
        is_rounding = what == "violation" and abs(old + stated - new) <= tolerance
        if not (agree(old + stated, new, max(abs(old), size)) or is_rounding):
            raise probe.fail(
                f"the move '{move}' said that the {what} would change by {stated:.12g}, but from "
                f"scratch it went from {old:.12g} to {new:.12g}, a change of {new - old:.12g}. "
                "Mend the incremental cost, or what keep() and undo() leave behind."
            )


def check_forgetting(used: Probe, fresh: Probe, steps: int) -> None:
    """Check that a walk depends only on its start and its generator, as repeatable runs need."""
    ends = []
    for probe in (used, fresh):
        rng = Rng.seeded(1)
        probe.build(rng, False)
        probe.repair(rng)
        probe.take(probe.genes())
        for step in range(steps):
            change = probe.try_move(step % len(probe.encoding.moves), rng)
            probe.settle(math.isfinite(sum(change)))
        ends.append(probe.genes())
    if not np.array_equal(ends[0], ends[1]):
        raise used.fail(
            "the same seed gave two different walks. Draw only from `rng`, make build() ignore "
            "the solution before it, and make score() reset all that the moves rely on."
        )
    if used.try_copy(ends[0], 0, Rng.seeded(1))[0] != math.inf:
        raise used.fail("try_copy() must return NO_MOVE where the donor agrees with the solution.")
    used.settle(False)
