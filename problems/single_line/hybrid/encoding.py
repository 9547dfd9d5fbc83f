"""The hybrid as an encoding: genes are a pattern, and its score is that of its LP."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from operators.arrays import Genes
from operators.encoding import NO_MOVE, Advice, Encoding, Score
from operators.rng import Rng
from problems.single_line.hybrid.crossing import cross
from problems.single_line.hybrid.editor import ScheduleEditor
from problems.single_line.hybrid.edits import EDITS, invent
from problems.single_line.hybrid.pattern import Pattern, derive, gene_count
from problems.single_line.hybrid.pattern_lp import PatternLP, PatternSolution
from problems.single_line.instance import Line
from problems.single_line.plan import Plan
from problems.single_line.schedule import Schedule, from_plan, to_plan
from problems.single_line.tables import Tables

_ATTEMPTS = 10
_MOST_CROSSINGS = 12
_FRUITLESS_CROSSINGS = 2
_CROSSING_SHARE = 0.8
# Crossing is given up when this many more gains like the last would not catch up.
_HOPE = 4
_SECOND_EDIT = 0.3
_HOT, _COLD = 0.08, 0.003
# A step begins with an LP from scratch, which takes as long as a few moves.
_SLOT_MOVES_A_STEP = 120
_COOLING_MOVES_A_SLOT = 150
_UNFIT = 1e9


@dataclass(kw_only=True)
class Hybrid(Encoding):
    """A move edits the schedule, reads off its pattern, and then crosses limits while that pays.

    `score` solves from scratch and each move starts from the basis of the solution, so a step
    depends on nothing that a solver remembers from the step before.
    """

    moves: ClassVar[tuple[str, ...]] = ("cross", *EDITS)
    compiled: ClassVar[bool] = False

    program: PatternLP
    hot: float
    present: PatternSolution | None = None
    tried: PatternSolution | None = None

    @classmethod
    def of(cls, line: Line) -> Self:
        tables = Tables(line)
        genes = np.zeros(gene_count(tables), np.int32)
        return cls(genes=genes, program=PatternLP(tables), hot=_HOT * _cost_of_a_run(tables))

    def __getstate__(self) -> dict[str, Any]:
        """A basis cannot be pickled, and `score` finds it again."""
        return vars(self) | {"present": None, "tried": None}

    @property
    def tables(self) -> Tables:
        return self.program.tables

    def build(self, rng: Rng, greedy: bool) -> None:
        self.present, idle = None, from_plan(self.tables, Plan())
        self.genes[:] = derive(self.tables, idle).genes()
        for _ in range(_ATTEMPTS):
            if built := self._edited(idle, lambda editor: invent(editor, rng, greedy), rng):
                self.genes[:] = built.pattern.genes()
                return

    def repair(self, rng: Rng) -> None:
        """A user's plan may break the rules of pumping, and then has no pattern to mend."""
        if self._solve(self.genes) is None:
            self.build(rng, True)

    def score(self) -> Score:
        self.present = self._solve(self.genes)
        return (self.present.cost, self.present.violation) if self.present else (0.0, _UNFIT)

    def _solve(self, genes: Genes) -> PatternSolution | None:
        return self.program.solve(Pattern.of(self.tables, genes))

    def try_move(self, move: int, rng: Rng) -> Score:
        if (present := self.present) is None:
            return NO_MOVE
        if move == 0:
            pattern = cross(self.program, present, rng, rng.uniform(), blind=rng.chance(0.5))
            return self._offer(self._polished(pattern, rng))
        edits = [EDITS[self.moves[move]]]
        if rng.chance(_SECOND_EDIT):
            edits.append(EDITS[self.moves[1 + rng.below(len(EDITS))]])

        def edit(editor: ScheduleEditor) -> None:
            for each in edits:
                each(editor, rng)

        return self._offer(self._edited(self.program.schedule(present), edit, rng))

    def loci(self) -> int:
        return self.tables.line.periods

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        """Take one period's runs and production."""
        if self.present is None or np.array_equal(donor, self.genes):
            return NO_MOVE
        if (solved := self._solve(donor)) is None:
            return NO_MOVE
        schedule, slots = self.program.schedule(solved), self.tables.slots_of(locus)

        def edit(editor: ScheduleEditor) -> None:
            editor.periods[locus] = ScheduleEditor(self.tables, schedule).periods[locus]
            editor.production[:, locus] = schedule.production[:, locus]
            editor.readings[slots] = schedule.times[slots, 1]

        return self._offer(self._edited(self.program.schedule(self.present), edit, rng))

    def _edited(
        self, former: Schedule, edit: Callable[[ScheduleEditor], None], rng: Rng
    ) -> PatternSolution | None:
        for _ in range(_ATTEMPTS):
            edit(editor := ScheduleEditor(self.tables, former))
            if (schedule := editor.finish(rng)) is not None:
                pattern = derive(self.tables, schedule, rng.below(self.tables.line.periods))
                if not np.array_equal(pattern.genes(), self.genes):
                    return self._polished(pattern, rng)
        return None

    def _polished(self, pattern: Pattern, rng: Rng) -> PatternSolution | None:
        present, fruitless = self.present, 0
        if (
            best := self.program.solve(pattern, present.optimum.basis if present else None)
        ) is None:
            return None
        for _ in range(_MOST_CROSSINGS):
            pattern = cross(self.program, best, rng, _CROSSING_SHARE / (1 + fruitless))
            gain = 0.0
            if not np.array_equal(pattern.genes(), best.pattern.genes()):
                crossed = self.program.solve(pattern, best.optimum.basis)
                if (
                    crossed
                    and (gain := self._value(best) - self._value(crossed)) > -1e-6 * self.hot
                ):
                    best = crossed
            fruitless = 0 if gain > 1e-4 * self.hot else fruitless + 1
            behind = self._value(best) - self._value(present) if present else 0.0
            if fruitless == _FRUITLESS_CROSSINGS or behind > _HOPE * (max(gain, 0) + self.hot):
                break
        return best

    def _value(self, solved: PatternSolution) -> float:
        return solved.cost + (self.penalty or self.program.breach_price) * solved.violation

    def _offer(self, tried: PatternSolution | None) -> Score:
        self.tried, present = tried, self.present
        if tried is None or present is None:
            return NO_MOVE
        return tried.cost - present.cost, tried.violation - present.violation

    def keep(self) -> None:
        assert self.tried is not None
        self.present = self.tried
        self.genes[:] = self.tried.pattern.genes()

    def undo(self) -> None:
        self.tried = None

    def advice(self) -> Advice:
        tables = self.tables
        return Advice(
            hot=self.hot,
            cold=self.hot * _COLD / _HOT,
            penalty=self.program.breach_price / 10,
            pace=max(2, _SLOT_MOVES_A_STEP // max(tables.slots, 8)),
            cooling_moves=_COOLING_MOVES_A_SLOT * tables.slots,
            weights={
                "production": min(tables.production_runs, 1),
                "product": min(tables.products - 1, 1),
            },
        )

    def to_plan(self, genes: Genes) -> Plan:
        if (solved := self._solve(genes)) is None:
            return Plan()
        plan = to_plan(self.tables, self.program.schedule(solved))
        return replace(plan, pattern=tuple(genes.tolist()))

    def from_plan(self, plan: Plan) -> Genes:
        if len(plan.pattern) == len(self.genes):
            genes = np.array(plan.pattern, np.int32)
            if self.to_plan(genes) == plan:
                return genes
        return derive(self.tables, from_plan(self.tables, plan)).genes()


def _cost_of_a_run(tables: Tables) -> float:
    """Return roughly what is at stake in one run, as a scale for temperatures."""
    line = tables.line
    hours = line.period_hours / tables.per_period
    unit = tables.pump_cost.mean() + tables.holding.mean() * line.period_hours
    peaks = tables.zone_costs @ np.diff(tables.edges) / tables.slots
    return float(unit * line.pump.max_rate * hours + peaks + tables.interface_cost.max()) or 1.0
