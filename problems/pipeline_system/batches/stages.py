"""The stages of a first cooling: a rehearsal, the fitting of the cycles, and the search itself.

A cooling finds no feasible schedule until it is half over. So a long one begins with a rehearsal:
a whole cooling in brief, which leaves the search a schedule to return if it is stopped early. The
table then goes back to the cycles, because a hasty cooling adds batches that are hard to remove.
"""

from dataclasses import dataclass
from typing import Self

from operators.arrays import Records, records
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.evaluation import Evaluator

_BLOCKS_A_PIPE = 70
# The shares of a cooling that a rehearsal may be expected to take, and may take.
_EXPECTED, _LONGEST = 0.12, 0.25
# A rehearsal ends when no rule is broken, but not before this. Its progress stops at the second.
_SOONEST_END, _LAST = 0.6, 0.96
# A cooling is in haste unless it is longer than so many rehearsals.
_HASTY = 18
_FITTING, _REHEARSED_FITTING = 0.08, 0.2


@dataclass(kw_only=True)
class Stages:
    state: Records
    """One record, which is a part of the genes.

    It tells whether there are cycles, whether the table is just what they give, whether a
    rehearsal goes on, how many blocks of moves that has had, and how far it took the cooling.
    """
    rehearsal_blocks: int

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        names = ["has_cycles", "is_laid", "rehearses", "blocks", "rehearsed_until"]
        state = records(1, **dict.fromkeys(names, float))
        return cls(state=state, rehearsal_blocks=_BLOCKS_A_PIPE * len(arrays.pipes))

    def begin(self, has_cycles: bool) -> None:
        state = self.state[0]
        state.has_cycles = state.is_laid = state.rehearses = has_cycles
        state.blocks = state.rehearsed_until = 0

    def note_kept(self, is_laid: bool) -> None:
        """Hear of a move. Outside a rehearsal, one of single batches ends the cycles for good."""
        state = self.state[0]
        state.is_laid = is_laid
        if not is_laid and not (state.rehearses and state.blocks > 0):
            self.begin(False)

    def guide(self, evaluator: Evaluator, temperature: float, progress: float, span: float) -> None:
        state, guidance, own = self.state[0], evaluator.guidance, temperature
        if progress > _LONGEST + _FITTING:
            self.begin(False)
        if state.rehearses:
            share, state.rehearsed_until = state.blocks / self.rehearsal_blocks, progress
            is_done = share > _SOONEST_END and evaluator.breaks_no_rule()
            has_time = self.rehearsal_blocks * span < _EXPECTED and progress < _LONGEST
            state.rehearses = has_time and share < 2 and not is_done
        fitted = (progress - state.rehearsed_until) / _FITTING
        if state.rehearses:
            progress = min(state.blocks / self.rehearsal_blocks, _LAST)
            span, fitted = 1 / self.rehearsal_blocks, progress / _REHEARSED_FITTING
            state.blocks, own = state.blocks + 1, guidance.temperature(progress)
        guidance.haste = min(1.0, _HASTY * self.rehearsal_blocks * span)
        if state.has_cycles and fitted < 1:
            own = guidance.fit(fitted)
        else:
            troubles, traces = evaluator.stocks.troubles, evaluator.dispatcher.pump.traces
            guidance.update(troubles, traces, own, progress, span)
        guidance.heat = 1.0 if own == temperature else own / temperature
        evaluator.weigh_stakes()
