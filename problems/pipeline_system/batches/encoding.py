"""The table of batches as the searches see it."""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from operators.arrays import Genes, Ints
from operators.encoding import NO_MOVE, Advice, Encoding, Score, copy_genes
from operators.rng import Rng
from problems.pipeline_system.batches import order_moves, tank_moves, time_moves, volume_moves
from problems.pipeline_system.batches.arrays import Routing, SystemArrays
from problems.pipeline_system.batches.conversion import fill_table, schedule_of
from problems.pipeline_system.batches.crossover import copy_pipe
from problems.pipeline_system.batches.cycles import words
from problems.pipeline_system.batches.editor import Editor
from problems.pipeline_system.batches.evaluation import Evaluator
from problems.pipeline_system.batches.fitting import Fitter
from problems.pipeline_system.batches.focus import pick, pick_such
from problems.pipeline_system.batches.stages import Stages
from problems.pipeline_system.batches.table import NONE
from problems.pipeline_system.instance import System
from problems.pipeline_system.schedule import Run, Schedule

# In three groups: those that begin with a tank, with any batch, and with a leader.
_WEIGHTS = {
    **{"insert": 6, "supply": 9, "relieve": 8, "branch": 2, "adjust-follower": 6},
    **{"resize": 10, "transfer": 8, "trade": 6, "scale": 2, "pour": 3, "delete": 5},
    **{"pause": 2, "join": 2, "relink": 0.25},
    **{"shift": 8, "shift-many": 2, "rate": 5, "reverse": 3, "relocate": 2, "split": 1},
    **{"change-product": 1},
}
(
    _INSERT,
    _SUPPLY,
    _RELIEVE,
    _BRANCH,
    _ADJUST_FOLLOWER,
    _RESIZE,
    _TRANSFER,
    _TRADE,
    _SCALE,
    _POUR,
    _DELETE,
    _PAUSE,
    _JOIN,
    _RELINK,
    _SHIFT,
    _SHIFT_MANY,
    _RATE,
    _REVERSE,
    _RELOCATE,
    _SPLIT,
    _CHANGE_PRODUCT,
) = range(len(_WEIGHTS))
_REPAIRS_A_PIPE = 10
_COOLING_MOVES_A_PIPE_HOUR = 10_000


@dataclass(kw_only=True)
class Batches(Encoding):
    """The genes are the table's rows, the guidance's levels, the stage and the cycles."""

    moves: ClassVar[tuple[str, ...]] = tuple(_WEIGHTS)

    evaluator: Evaluator
    editor: Editor
    fitter: Fitter
    stages: Stages
    copies: Ints
    previous: Genes
    """The schedule that is being replaced, from which a greedy start begins; or nothing."""
    fixed_cost: float = 0.0

    @classmethod
    def of(cls, system: System, routing: Routing, idle_cost: float) -> Self:
        """`idle_cost` is what the checker finds for pumping nothing."""
        arrays = SystemArrays.of(system, routing)
        evaluator = Evaluator.of(arrays)
        table, traces = evaluator.dispatcher.pump.table, evaluator.dispatcher.pump.traces
        pairs, fitter = np.zeros((len(table.rows), 2), np.int32), Fitter.of(arrays)
        stages = Stages.of(arrays)
        others = evaluator.guidance.levels.size + len(words(stages.state)) + len(fitter.first)
        made = cls(
            genes=np.zeros(table.gene_count() + others, np.int32),
            evaluator=evaluator,
            editor=Editor(
                table=table,
                traces=traces,
                troubles=evaluator.stocks.troubles,
                levels=evaluator.guidance.levels,
                pairs=pairs,
            ),
            fitter=fitter,
            stages=stages,
            copies=np.zeros(len(table.rows), np.int32),
            previous=np.zeros(0, np.int32),
        )
        table.clear()
        made.fixed_cost = idle_cost - evaluator.score()[0]
        if system.previous and system.previous.runs:
            made.previous = made.from_schedule(system, system.previous.schedule)
        return made

    def build(self, rng: Rng, greedy: bool) -> None:
        if greedy and len(self.previous):
            self.load(self.previous)
        else:
            self.evaluator.settle(True)
            self.evaluator.guidance.fix_prices()
            self.fitter.begin(self.editor, rng, greedy)
            self.stages.begin(greedy)

    def score(self) -> Score:
        self.evaluator.settle(True)
        self.evaluator.guidance.switch_off()
        self.fitter.is_moving, self.forgiven = False, 0.0
        cost, violation = self.evaluator.score()
        return self.fixed_cost + cost, violation

    def guide(self, temperature: float, progress: float, span: float) -> None:
        self.stages.guide(self.evaluator, temperature, progress, span)

    def try_move(self, move: int, rng: Rng) -> Score:
        editor, haste = self.editor, self.evaluator.guidance.haste
        if self.evaluator.guidance.is_fitting:
            if not self.stages.state[0].is_laid:
                return self._return_to_cycles()
            self.fitter.move(editor, rng)
        elif move <= _SUPPLY:
            tank_moves.supply(editor, move == _INSERT, rng)
        elif move == _RELIEVE:
            if not volume_moves.mend_batch(editor, rng):
                tank_moves.relieve(editor, rng)
        elif move == _BRANCH:
            tank_moves.branch(editor, pick(editor, haste, rng), rng)
        elif move == _ADJUST_FOLLOWER or move >= _SHIFT:
            row = pick_such(editor, move >= _SHIFT, haste, rng)
            if row != NONE:
                _move_in_time(editor, move, row, rng)
        else:
            row = pick(editor, haste, rng)
            if row != NONE:
                _move_any_batch(editor, move, row, rng)
        return self._change()

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        copy_pipe(self.editor, donor, locus, self.copies)
        return self._change()

    def _return_to_cycles(self) -> Score:
        """Annealing keeps this move, whatever it costs."""
        self.fitter.lay_again(self.editor)
        evaluator, self.forgiven = self.evaluator, math.inf
        is_possible = evaluator.try_edits(self.penalty, math.inf)
        return (evaluator.cost, evaluator.violation) if is_possible else NO_MOVE

    def _change(self) -> Score:
        evaluator, heat = self.evaluator, self.evaluator.guidance.heat
        if not evaluator.try_edits(self.penalty, self.allowance * heat):
            return NO_MOVE
        if evaluator.guidance.is_on:
            change = evaluator.cost + self.penalty * evaluator.violation
            self.forgiven = change - evaluator.value / heat
        return evaluator.cost, evaluator.violation

    def keep(self) -> None:
        self._settle(True)

    def undo(self) -> None:
        self._settle(False)

    def _settle(self, keep: bool) -> None:
        self.evaluator.settle(keep)
        if keep:
            self.stages.note_kept(self.fitter.is_moving)
        self.fitter.settle(keep)

    def repair(self, rng: Rng) -> None:
        """Keep those moves for troubled tanks that lessen the violation, and pay their way.

        Cycles are mended as cycles, so that annealing can go on fitting them.
        """
        violation, allowance = self.score()[1], self.allowance
        price, are_cycles = self.evaluator.guidance.strict_price(), self.stages.state[0].is_laid
        self.allowance = math.inf
        for turn in range(_REPAIRS_A_PIPE * self.loci()):
            if violation <= 0:
                break
            if are_cycles:
                self.fitter.move(self.editor, rng)
            cost, change = self._change() if are_cycles else self.try_move(_SUPPLY + turn % 2, rng)
            is_better = change < 0 and cost + price * change < 0
            self._settle(is_better)
            violation += change if is_better else 0.0
        self.allowance = allowance

    def loci(self) -> int:
        return len(self.editor.table.used)

    def load(self, genes: Genes) -> None:
        self.editor.table.load(genes)
        self._copy_others(genes, True)

    def save(self, genes: Genes) -> None:
        self.editor.table.save(genes)
        self._copy_others(genes, False)

    def _copy_others(self, genes: Genes, loads: bool) -> None:
        levels, cycles = self.evaluator.guidance.levels, self.fitter.cycles
        at = self.editor.table.gene_count()
        for part in (levels.reshape(levels.size), words(self.stages.state)):
            own, at = genes[at : at + len(part)], at + len(part)
            copy_genes(own if loads else part, part if loads else own)
        if loads:
            cycles.load(genes[at:])
        else:
            cycles.save(genes[at:])

    def advice(self) -> Advice:
        guidance, arrays = self.evaluator.guidance, self.editor.table.arrays
        return Advice(
            hot=guidance.temperature(0),
            cold=guidance.temperature(1),
            penalty=guidance.strict_price(),
            pace=max(20, int(600 * min(1.0, 720 / arrays.hours))),
            cooling_moves=int(_COOLING_MOVES_A_PIPE_HOUR * len(arrays.pipes) * arrays.hours),
            weights=_WEIGHTS,
        )

    def _sample_violations(self, count: int) -> list[float]:
        """Violations are rounded so that they add up exactly, and need no tolerance."""
        return []

    def to_schedule(self, system: System, genes: Genes) -> list[Run]:
        self.editor.table.load(genes)
        for pipe in range(self.loci()):
            self.evaluator.dispatcher.dispatch(pipe)
        return schedule_of(system, self.evaluator)

    def from_schedule(self, system: System, schedule: Schedule) -> Genes:
        fill_table(system, schedule, self.evaluator, self.editor)
        genes = np.zeros_like(self.genes)
        self.editor.table.save(genes)
        return genes


def _move_any_batch(editor: Editor, move: int, row: int, rng: Rng) -> None:
    if move == _RESIZE:
        volume_moves.resize(editor, row, rng)
    elif move == _TRANSFER:
        volume_moves.transfer(editor, row, rng)
    elif move == _TRADE:
        volume_moves.trade(editor, row, rng)
    elif move == _SCALE:
        volume_moves.scale(editor, row, rng)
    elif move == _POUR:
        volume_moves.pour(editor, row, rng)
    elif move == _DELETE:
        volume_moves.delete(editor, row, rng)
    elif move == _PAUSE:
        time_moves.toggle_pause(editor, row)
    elif move == _JOIN:
        time_moves.toggle_join(editor, row, rng)
    else:
        time_moves.relink(editor, row, rng)


def _move_in_time(editor: Editor, move: int, row: int, rng: Rng) -> None:
    if move == _ADJUST_FOLLOWER:
        time_moves.adjust_follower(editor, row, rng)
    elif move == _SHIFT:
        time_moves.shift(editor, row, rng)
    elif move == _SHIFT_MANY:
        time_moves.shift_many(editor, row, rng)
    elif move == _RATE:
        time_moves.change_rate(editor, row, rng)
    elif move == _REVERSE:
        order_moves.reverse(editor, row, rng)
    elif move == _RELOCATE:
        order_moves.relocate(editor, row, rng)
    elif move == _SPLIT:
        order_moves.split(editor, row, rng)
    else:
        volume_moves.change_product(editor, row, rng)
