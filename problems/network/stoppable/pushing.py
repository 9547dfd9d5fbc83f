"""The encoding for stoppable networks in which products must push one another.

Its genes are those of `slots`. It adds the distance from the goal to the violation, and the move
`replan`.
"""

from dataclasses import dataclass, fields, replace
from typing import ClassVar

from operators.arrays import Genes, Ints
from operators.encoding import NO_MOVE, Advice, Score, copy_genes
from operators.rng import Rng
from problems.network.grids import clear
from problems.network.instance import Network
from problems.network.stoppable import building, encoding, moves
from problems.network.stoppable.board import Board
from problems.network.stoppable.moves import WEIGHTS
from problems.network.stoppable.planner import Planner

_REPLAN = len(WEIGHTS)
# Falling short must weigh less than a forbidden contact or a loan from an empty tank. Otherwise
# the search reaches the goal by breaking those rules, and has no slope to follow from there.
_PUSH_AWAY, _PACKAGE_AMISS = 1 / 32, 1 / 8
_REPLAN_WEIGHT, _FROM_THE_OPENING = 1 / 64, 0.3
_NARROWEST, _WIDENING, _WIDEST = 4, 4, 4096


@dataclass(kw_only=True)
class Pushing(encoding.Pumping):
    moves: ClassVar[tuple[str, ...]] = (*WEIGHTS, "replan")

    board: Board
    planner: Planner
    closing: Ints
    """The position after the last slot."""
    tried_closing: Ints
    distance: int = 0
    tried_distance: int = 0

    def build(self, rng: Rng, greedy: bool) -> None:
        """The greedy plan is empty, which breaks no rule but the goal. `replan` fills it."""
        clear(self.lines.actions)
        if not greedy:
            building.fill_at_random(self.lines, rng)

    def repair(self, rng: Rng) -> None:
        """In a plan that breaks rules, drop the pushes without stock or in forbidden contact."""
        if self.lines.score()[1] > 0:
            self.planner.recall(self.lines.arrays.horizon)
            self.planner.schedule()

    def score(self) -> Score:
        cost, violation = self.lines.score()
        for pipe in range(len(self.lines.pipes)):
            self._note_contents(pipe)
        for node in range(len(self.board.places)):
            for product in range(1, self.board.kinds):
                self._note_level(node, product)
        self.distance = self._measure()
        copy_genes(self.tried_closing, self.closing)
        return cost, violation + _PUSH_AWAY * self.distance

    def try_move(self, move: int, rng: Rng) -> Score:
        if move == _REPLAN:
            last = 0 if rng.chance(_FROM_THE_OPENING) else rng.below(self.lines.arrays.horizon)
            self.planner.replan(last, _draw_width(rng), rng)
        else:
            moves.make(self.lines, move, rng)
        return self._change()

    def try_copy(self, donor: Genes, locus: int, rng: Rng) -> Score:
        pipes = len(self.lines.pipes)
        self.lines.edit(locus % pipes, locus // pipes + 1, donor[locus])
        return self._change()

    def keep(self) -> None:
        self.lines.keep()
        copy_genes(self.tried_closing, self.closing)
        self.distance = self.tried_distance

    def _change(self) -> Score:
        lines = self.lines
        if lines.edited_count == 0:
            return NO_MOVE
        cost, violation = lines.change()
        if cost + self.penalty * (violation - _PUSH_AWAY * self.distance) > self.allowance:
            return NO_MOVE
        copy_genes(self.closing, self.tried_closing)
        for index in range(lines.edited_count):
            self._note_contents(lines.edited[index].pipe)
        for index in range(lines.tanks.changed_count):
            self._note_level(lines.tanks.changed[index].node, lines.tanks.changed[index].product)
        return cost, violation + _PUSH_AWAY * (self._measure() - self.distance)

    def _note_contents(self, pipe: int) -> None:
        lines, first = self.lines, self.board.first_cell[pipe]
        lines.play(pipe)
        for depth in range(lines.pipes[pipe].length):
            self.tried_closing[first + depth] = lines.contents[lines.head + depth]

    def _note_level(self, node: int, product: int) -> None:
        account = self.lines.tanks.accounts[node, product]
        self.tried_closing[node * self.board.kinds + product] = account.closing + account.net

    def _measure(self) -> int:
        self.tried_distance = 0
        for product in range(1, self.board.kinds):
            self.tried_distance += self.board.distance(self.tried_closing, product)
        return self.tried_distance

    def advice(self) -> Advice:
        advice, scale = super().advice(), self.lines.typical_cost()
        # A beam takes longer with each lane to try, each place to look in, and each push to make.
        beam = len(self.board.lanes) * len(self.board.opening) * self.planner.beam.patience
        return replace(
            advice,
            penalty=8 * scale / _PUSH_AWAY,
            hot_penalty=8 * scale / _PUSH_AWAY,
            pace=max(1, int(1 / (1 / advice.pace + beam / 1e8))),
            cooling_moves=len(self.genes) ** 2,
            weights=WEIGHTS | {"replan": _REPLAN_WEIGHT},
        )


def _draw_width(rng: Rng) -> int:
    """No one width of the beam suits every puzzle, so each gets about equal time."""
    width = _NARROWEST
    while width < _WIDEST and rng.chance(1 / _WIDENING):
        width *= _WIDENING
    return width


def create(network: Network) -> Pushing:
    plain = encoding.create(network)
    plain.lines.tanks.closing_weight = _PACKAGE_AMISS
    board = Board.of(plain.lines)
    return Pushing(
        **{field.name: getattr(plain, field.name) for field in fields(plain) if field.init},
        board=board,
        planner=Planner.of(plain.lines, board, plain.lines.typical_cost()),
        closing=board.opening.copy(),
        tried_closing=board.opening.copy(),
    )
