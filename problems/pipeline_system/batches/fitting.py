"""Moves that change the cycles themselves, and so fit them to the stocks and fills of hour 0.

A few dozen numbers describe all cycles, and one change mends every repetition. So a small share of
a search finds a schedule with few troubles, which moves of single batches would take long to reach.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Genes
from operators.rng import Rng
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.cycles import Cycles
from problems.pipeline_system.batches.editor import Editor, sign, spread
from problems.pipeline_system.batches.table import NONE


@dataclass(kw_only=True)
class Fitter:
    cycles: Cycles
    first: Genes
    before: Genes
    """The cycles as they were first drawn up, and as they were before the move in hand."""
    is_moving: bool = False

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        cycles = Cycles.of(arrays)
        first = np.zeros(cycles.gene_count(), np.int32)
        cycles.save(first)
        return cls(cycles=cycles, first=first, before=first.copy())

    def begin(self, editor: Editor, rng: Rng, greedy: bool) -> None:
        """Lay the first cycles. A random start has any length and phases."""
        cycles, factor = self.cycles, spread(rng, 0.95, 1.05) if greedy else spread(rng, 0.5, 2.0)
        cycles.load(self.first)
        for pipe in range(len(cycles.plans)):
            cycles.plans[pipe].hours *= factor
            cycles.plans[pipe].phase = 0.0 if greedy else rng.uniform()
        editor.table.clear()
        cycles.lay(editor, NONE)
        editor.table.settle(True)
        self.is_moving = False

    def lay_again(self, editor: Editor) -> None:
        """As a move, put the cycles back into the table."""
        self.cycles.save(self.before)
        self.is_moving = True
        self.cycles.lay(editor, NONE)

    def move(self, editor: Editor, rng: Rng) -> None:
        cycles, plans = self.cycles, self.cycles.plans
        cycles.save(self.before)
        self.is_moving, pipe = True, rng.below(len(plans))
        for _ in range(4):
            if plans[pipe].follows or plans[pipe].turns == 0:
                pipe = rng.below(len(plans))
        if plans[pipe].above != NONE and (plans[pipe].follows or rng.chance(0.06)):
            plans[pipe].follows ^= 1
        elif plans[pipe].turns == 0:
            return
        elif rng.chance(0.25):
            _reorder(cycles, pipe, rng)
        else:
            _retime(cycles, pipe, editor.table.arrays, rng)
        cycles.lay(editor, pipe)

    def settle(self, keep: bool) -> None:
        if self.is_moving and not keep:
            self.cycles.load(self.before)
        self.is_moving = False


def _retime(cycles: Cycles, pipe: int, arrays: SystemArrays, rng: Rng) -> None:
    plan, data, choice = cycles.plans[pipe], arrays.pipes[pipe], rng.below(12)
    one = cycles.turns[pipe, rng.below(plan.turns)]
    if choice < 4:
        plan.phase = (plan.phase + sign(rng) * spread(rng, 0.005, 0.6)) % 1.0
    elif choice < 6:
        rate = plan.rate * math.exp(sign(rng) * spread(rng, 0.02, 0.4))
        plan.rate = min(max(rate, data.min_rate), data.max_rate)
    elif choice < 9:
        for _ in range(plan.turns):
            one = one if one.rest > 0 else cycles.turns[pipe, rng.below(plan.turns)]
        share = one.rest * (1.0 if rng.chance(0.5) else rng.uniform())
        one.rest -= share
        cycles.turns[pipe, rng.below(plan.turns)].rest += share
    else:
        weight = one.weight * math.exp(sign(rng) * spread(rng, 0.05, 1.0))
        one.weight = min(max(weight, 0.01), 100.0)


def _reorder(cycles: Cycles, pipe: int, rng: Rng) -> None:
    """Move a batch, split it in two, or merge it into others. The last turn is spare room."""
    plan, turns, spare = cycles.plans[pipe], cycles.turns[pipe], cycles.turns.shape[1] - 1
    one, other, choice = rng.below(plan.turns), rng.below(plan.turns), rng.below(4)
    turns[spare] = turns[one]
    if choice == 0 and plan.turns < spare:
        turns[spare].rest, turns[spare].flush = 0.0, 0.0
    else:
        has_twin = cycles.share(pipe, one) < 1
        plan.turns -= 1
        for turn in range(one, plan.turns):
            turns[turn] = turns[turn + 1]
        if choice == 1 and has_twin:
            turns[(one + plan.turns - 1) % plan.turns].rest += turns[spare].rest
            return
    for turn in range(plan.turns, other, -1):
        turns[turn] = turns[turn - 1]
    turns[other], plan.turns = turns[spare], plan.turns + 1
