"""The pumping of every pipe, and the change in cost and violation of editing it.

An action is 0 for a stop. Otherwise its size is 1 more than the product injected, so that 1 is
filler, and it is negative if the injection is at the pipe's `to` end.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from operators.arrays import Floats, Ints, Records, records
from operators.encoding import NO_MOVE, Score
from problems.network.arrays import NetworkArrays
from problems.network.edges import Edges
from problems.network.graph import Graph
from problems.network.instance import FILLER, Network
from problems.network.tank_ledger import TankLedger

STOP = 0


@dataclass(kw_only=True)
class Lines:
    """An edit changes what comes out of a pipe later, so each edited pipe is played again."""

    arrays: NetworkArrays
    tanks: TankLedger
    pipes: Records
    """`source`, `target`, `length`, `reversible`; and the `cost` and `violation` of its pumping."""
    fill: Ints
    pumping: Floats
    tariff: Floats
    is_open: NDArray[np.bool_]
    actions: Ints
    """By pipe and slot, with the open edits."""
    outflow: Ints
    """The product pushed out."""
    kept_actions: Ints
    kept_outflow: Ints
    edges: Edges
    """Those of the kept actions."""
    contents: Ints
    """The contents of the pipe last played are at `head` and after it."""
    edited: Records
    head: int = 0
    edited_count: int = 0

    @classmethod
    def of(cls, network: Network, graph: Graph) -> Self:
        arrays, contents = NetworkArrays.of(network, graph), (FILLER, *network.products)
        slots, longest = range(network.horizon + 2), max(pipe.length for pipe in network.pipes)
        ends = dict.fromkeys(("source", "target", "length"), np.int32)
        pipes = records(
            len(network.pipes),
            **ends,
            reversible=np.bool_,
            edited=np.bool_,
            cost=float,
            violation=float,
        )
        fill = np.zeros((len(pipes), longest), np.int32)
        for number, pipe in enumerate(network.pipes):
            nodes = graph.nodes[pipe.source], graph.nodes[pipe.target]
            pipes[number] = (*nodes, pipe.length, pipe.reversible, False, 0, 0)
            fill[number, : len(pipe.fill or ())] = [contents.index(x) for x in pipe.fill or ()]
        actions, outflow, kept_actions, kept_outflow = np.zeros(
            (4, len(pipes), len(slots)), np.int32
        )
        return cls(
            arrays=arrays,
            tanks=TankLedger.of(arrays, closing_weight=arrays.horizon // 2 + 1),
            pipes=pipes,
            fill=fill,
            pumping=np.array(
                [[pipe.pumping(x) for x in contents] for pipe in network.pipes], float
            ),
            tariff=np.array([[pipe.tariff(x) for x in slots] for pipe in network.pipes], float),
            is_open=np.array([[not pipe.is_closed(x) for x in slots] for pipe in network.pipes]),
            actions=actions,
            outflow=outflow,
            kept_actions=kept_actions,
            kept_outflow=kept_outflow,
            edges=Edges.of(len(pipes), network.horizon),
            contents=np.zeros(2 * len(slots) + longest, np.int32),
            edited=records(len(pipes), pipe=np.int32, cost=float, violation=float),
        )

    def typical_cost(self) -> float:
        return self.arrays.typical_cost(float(self.pumping.mean() + self.tariff.mean()))

    def edit(self, pipe: int, slot: int, action: int) -> None:
        if self.actions[pipe, slot] != action:
            self.actions[pipe, slot] = action
            if not self.pipes[pipe].edited:
                self.pipes[pipe].edited = True
                self.edited[self.edited_count].pipe = pipe
                self.edited_count += 1

    def play(self, pipe: int) -> Score:
        """Work out a pipe's outflow. Return the cost and violation of its contacts and pumping."""
        contents, actions, outflow = self.contents, self.actions[pipe], self.outflow[pipe]
        head, length = self.arrays.horizon, self.pipes[pipe].length
        for place in range(length):
            contents[head + place] = self.fill[pipe, place]
        cost = violation = 0.0
        for slot in range(1, self.arrays.horizon + 1):
            action, outflow[slot] = actions[slot], 0
            if action == STOP:
                continue
            product = abs(action) - 1
            if action > 0:
                touched, outflow[slot] = contents[head], contents[head + length - 1]
                head -= 1
                contents[head] = product
            else:
                touched, outflow[slot] = contents[head + length - 1], contents[head]
                contents[head + length] = product
                head += 1
            cost += self.pumping[pipe, product] + self.tariff[pipe, slot]
            violation += 0.0 if self.is_open[pipe, slot] else self.tanks.closing_weight
            if touched != product:
                cost += self.arrays.contact_cost[touched, product]
                violation += self.arrays.forbidden[touched, product]
        self.head = head
        return cost, violation

    def _book(self, pipe: int, slot: int, action: int, outflow: int, sign: int) -> None:
        row = self.pipes[pipe]
        inlet, outlet = (row.source, row.target) if action > 0 else (row.target, row.source)
        if abs(action) > 1:
            self.tanks.book(inlet, abs(action) - 1, slot, -sign)
        if outflow:
            self.tanks.book(outlet, outflow, slot, sign)

    def score(self) -> Score:
        cost = violation = 0.0
        self.edited_count = 0
        self.tanks.forget()
        for pipe in range(len(self.pipes)):
            row = self.pipes[pipe]
            row.edited = False
            row.cost, row.violation = self.play(pipe)
            cost, violation = cost + row.cost, violation + row.violation
            for slot in range(1, self.arrays.horizon + 1):
                self._book(pipe, slot, self.actions[pipe, slot], self.outflow[pipe, slot], 1)
            self._keep_pipe(pipe)
        holding, missed = self.tanks.restart()
        return cost + holding, violation + missed

    def change(self) -> Score:
        """Return what the open edits do to the score."""
        if self.edited_count == 0:
            return NO_MOVE
        cost = violation = 0.0
        for index in range(self.edited_count):
            entry = self.edited[index]
            pipe = entry.pipe
            entry.cost, entry.violation = self.play(pipe)
            cost += entry.cost - self.pipes[pipe].cost
            violation += entry.violation - self.pipes[pipe].violation
            for slot in range(1, self.arrays.horizon + 1):
                action, outflow = self.actions[pipe, slot], self.outflow[pipe, slot]
                was, came = self.kept_actions[pipe, slot], self.kept_outflow[pipe, slot]
                if action != was or outflow != came:
                    self._book(pipe, slot, was, came, -1)
                    self._book(pipe, slot, action, outflow, 1)
        return cost + self.tanks.holding, violation + self.tanks.violation_change()

    def keep(self) -> None:
        for index in range(self.edited_count):
            entry = self.edited[index]
            row = self.pipes[entry.pipe]
            row.cost, row.violation, row.edited = entry.cost, entry.violation, False
            self._keep_pipe(entry.pipe)
        self.edited_count = 0
        self.tanks.keep()

    def _keep_pipe(self, pipe: int) -> None:
        _copy_row(pipe, self.actions, self.kept_actions)
        _copy_row(pipe, self.outflow, self.kept_outflow)
        self.edges.find(self.actions, pipe)

    def undo(self) -> None:
        for index in range(self.edited_count):
            pipe = self.edited[index].pipe
            self.pipes[pipe].edited = False
            _copy_row(pipe, self.kept_actions, self.actions)
        self.edited_count = 0
        self.tanks.forget()


def _copy_row(row: int, source: Ints, target: Ints) -> None:
    for column in range(source.shape[1]):
        target[row, column] = source[row, column]
