"""Compares the scores that workers give, with the search's own code, with plain ones made here.

It is the net under the compiler's fingerprints and under the sending of a user's code.
"""

import copy
import math
import warnings

import numpy as np

from islands.archipelago import Archipelago
from islands.runtime.base import Runtime, Shared
from islands.runtime.inline import InlineRuntime
from islands.tasks import Sample, plain_score, sample_scores
from operators.arrays import Genes
from operators.compiler import discard, refresh
from operators.encoding import Encoding, Score
from problems.core.errors import InputError
from problems.custom.user_errors import compiled_differently, describe_score

_EVALUATIONS_A_SAMPLE = 100
_MOST_SAMPLES = 4
_SECONDS_FOR_LAST_WORKER = 10


class CrossCheck:
    """`calls` counts the scorings that the checks took."""

    def __init__(
        self, archipelago: Archipelago, runtime: Runtime, shared: Shared[Encoding], source: str
    ) -> None:
        self.calls = 0
        self._archipelago, self._runtime, self._shared = archipelago, runtime, shared
        self._source, self._encoding = source, copy.deepcopy(archipelago.encoding)
        self._known: dict[bytes, Score] = {}
        budget = archipelago.budget
        allowed = budget.evaluations or archipelago.islands[0].pace * (
            budget.time_limit or math.inf
        )
        self._allowed = int(max(1, min(allowed / _EVALUATIONS_A_SAMPLE, 1e9)))

    def at_start(self) -> None:
        self._verify([None] * min(self._allowed, _MOST_SAMPLES))

    def at_end(self) -> bool:
        """Tell whether the search ran on sound code. If not, sound code is ready by now."""
        best = self._archipelago.best().copy()
        if not self._verify([best]):
            return False
        violation, cost = self._archipelago.record
        if not self._agree((cost, violation), exact := self._plain(best), is_running_sum=True):
            warnings.warn(
                f"{self._source}: by its moves the search took its best solution to have "
                f"{describe_score((cost, violation))}, but it has {describe_score(exact)}. "
                "The search was misled: `islands conform` finds moves that state a wrong change.",
                stacklevel=2,
            )
        return True

    def _verify(self, starts: list[Genes | None]) -> bool:
        """Return False if a disagreement ended with compiling afresh, and raise if it did not."""
        is_local = isinstance(self._runtime, InlineRuntime)
        if is_local and not self._encoding.compiled:
            return True
        if self._disagreement(starts, afresh=False) is None:
            return True
        discard(self._encoding)
        self._archipelago.generation, self._known = refresh(), {}
        if (sample := self._disagreement(starts, afresh=True)) is None:
            return False
        here = self._plain(sample.genes)
        if self._agree(sample.plain or here, here) and self._encoding.compiled:
            raise InputError(f"{self._source}: {compiled_differently(sample.score, here)}")
        raise InputError(
            f"{self._source}: the workers disagree with this process. A solution has "
            f"{describe_score(sample.score)} there, and {describe_score(here)} here. The score "
            "depends on chance, or on something that is not sent to workers: a file, a node's "
            "environment, or a global of an installed package or of a module imported inside a "
            'function. Keep that in a field of the problem, or use runtime="inline".'
        )

    def _disagreement(self, starts: list[Genes | None], afresh: bool) -> Sample | None:
        archipelago, runtime = self._archipelago, self._runtime
        count = runtime.workers if afresh else min(runtime.workers, self._allowed)
        arguments = (
            self._shared,
            archipelago.generation,
            archipelago.one_of_each_algorithm(),
            starts,
            afresh,
        )
        patience = math.inf if afresh else _SECONDS_FOR_LAST_WORKER
        answers = runtime.on_workers(count, patience, sample_scores, *arguments)
        samples = [sample for answer in answers for sample in answer]
        self.calls += (2 + afresh) * len(samples)
        return next((x for x in samples if not self._agree(x.score, self._plain(x.genes))), None)

    def _plain(self, genes: Genes) -> Score:
        if (key := genes.tobytes()) not in self._known:
            self.calls += 1
            self._known[key] = plain_score(self._encoding, genes)
        return self._known[key]

    def _agree(self, score: Score, plain: Score, is_running_sum: bool = False) -> bool:
        """Rounding is small both beside the number itself and beside the steps that moves make."""
        search = self._archipelago.islands[0].search
        steps = search.smallest_step, search.smallest_step / search.first_penalty
        floors = 0.0, 2 * search.violation_tolerance
        for found, exact, step, floor in zip(score, plain, steps, floors, strict=True):
            size = max(abs(found), abs(exact))
            is_single = size < 1e38 and float(np.float32(exact)) == exact
            allowed = 1e-5 * size if is_single else max(min(1e-5 * size, step), 1e-13 * size)
            if abs(found - exact) > allowed + floor + (0.1 if is_running_sum else 1e-6) * step:
                return False
        return True
