"""The score of the table of batches, from scratch or after a move."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from operators.arrays import Floats, Ints, Records
from operators.encoding import Score
from problems.pipeline_system.batches.arrays import SystemArrays
from problems.pipeline_system.batches.dispatch import Dispatcher
from problems.pipeline_system.batches.guidance import Guidance
from problems.pipeline_system.batches.stocks import Stocks, exact
from problems.pipeline_system.batches.table import NONE

_UNTOUCHED, _LISTED, _FOLLOWED = range(3)
# Of an interface and of the troubles downstream, the share that a pipe is hoped to save.
_HOPE = 0.4


@dataclass(kw_only=True)
class Evaluator:
    """After a move it dispatches the pipes that changed, and follows the tanks that they changed.

    The violation is in m³: overdrawn, spilt, or missing from a batch that is too small. A forbidden
    contact counts as a typical tank's volume, and no move may add one.
    """

    dispatcher: Dispatcher
    stocks: Stocks
    guidance: Guidance
    pipes: Ints
    tanks: Ints
    states: Ints
    stakes: Floats
    pipe_count: int = 0
    penalty: float = 0.0
    tank_count: int = 0
    cost: float = 0.0
    violation: float = 0.0
    value: float = 0.0
    """The changes that the move makes. The value is at the guidance's prices, if that is on."""

    @classmethod
    def of(cls, arrays: SystemArrays) -> Self:
        dispatcher = Dispatcher.of(arrays)
        return cls(
            dispatcher=dispatcher,
            stocks=Stocks.of(arrays, dispatcher.pump.traces),
            guidance=Guidance.of(arrays),
            pipes=np.zeros(len(arrays.pipes), np.int32),
            tanks=np.zeros(len(arrays.tanks), np.int32),
            states=np.zeros(len(arrays.tanks), np.int32),
            stakes=np.zeros(len(arrays.pipes)),
        )

    def score(self) -> Score:
        """Score from scratch, without the holding cost that no schedule changes."""
        table, traces = self.dispatcher.pump.table, self.dispatcher.pump.traces
        cost = violation = 0.0
        for pipe in range(len(self.pipes)):
            self.dispatcher.dispatch(pipe)
            cost += traces.totals[traces.current[pipe]].cost
            violation += self._pipe_violation(traces.current[pipe])
        for tank in range(len(self.tanks)):
            self.stocks.follow(table.arrays, traces, tank)
            self.stocks.troubles[tank, 0] = self.stocks.troubles[tank, 1]
            cost += self._tank_cost(tank, 0)
            violation += self._tank_violation(tank, 0)
        return cost, violation

    def try_edits(self, penalty: float, allowance: float) -> bool:
        """Work out the changes. Return False as soon as the value must exceed `allowance`.

        Under guidance it also gives up where the pipes further down are unlikely to make amends.
        """
        table = self.dispatcher.pump.table
        self.cost, self.violation, self.value, self.penalty = 0.0, 0.0, 0.0, penalty
        if table.failed or table.saved_count == 0:
            return False
        table.mark_edited_pipes()
        for pipe in range(len(self.pipes)):
            if table.edited[pipe]:
                if self.guidance.is_on and self.pipe_count > 0:
                    limit = allowance + self._hope(pipe)
                    if not self._follow_tanks(pipe, limit) or self.value > limit:
                        return False
                if not self._try_pipe(pipe):
                    return False
        return self._follow_tanks(len(self.pipes), allowance)

    def _hope(self, first: int) -> float:
        """Guess the most that the edited pipes from `first` on will gain."""
        table, hope = self.dispatcher.pump.table, 0.0
        for pipe in range(first, len(self.pipes)):
            hope += table.edited[pipe] * (self.guidance.scale + self.stakes[pipe])
        return _HOPE * hope

    def _follow_tanks(self, next_pipe: int, allowance: float) -> bool:
        """Follow the listed tanks that no edited pipe from `next_pipe` on touches."""
        arrays, traces = self.dispatcher.pump.table.arrays, self.dispatcher.pump.traces
        for index in range(self.tank_count - 1, -1, -1):
            if self.value > allowance:
                return False
            tank = self.tanks[index]
            if self.states[tank] == _LISTED and self._is_ready(tank // arrays.products, next_pipe):
                self.stocks.follow(arrays, traces, tank)
                self._count(tank, 1, 1)
                self.states[tank] = _FOLLOWED
        return True

    def _is_ready(self, node: int, next_pipe: int) -> bool:
        table, arrays = self.dispatcher.pump.table, self.dispatcher.pump.table.arrays
        for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
            if arrays.lanes[at] >> 1 >= next_pipe and table.edited[arrays.lanes[at] >> 1]:
                return False
        return True

    def _count(self, tank: int, tried: int, sign: int) -> None:
        self.cost += sign * self._tank_cost(tank, tried)
        self.violation += sign * self._tank_violation(tank, tried)
        self.value += sign * self._tank_value(tank, tried)

    def breaks_no_rule(self) -> bool:
        violation, current = 0.0, self.dispatcher.pump.traces.current
        for pipe in range(len(self.pipes)):
            violation += self._pipe_violation(current[pipe])
        for tank in range(len(self.tanks)):
            violation += self._tank_violation(tank, 0)
        return violation == 0

    def weigh_stakes(self) -> None:
        """Note for each pipe what the troubles of the tanks at and beyond its ends are worth."""
        arrays, stakes = self.dispatcher.pump.table.arrays, self.stakes
        for pipe in range(len(self.pipes) - 1, -1, -1):
            stakes[pipe] = 0.0
            for lane in range(2 * pipe, 2 * pipe + 2):
                node = arrays.inlet[lane]
                if arrays.is_allowed(lane ^ 1):
                    for product in range(arrays.products):
                        stakes[pipe] += self._tank_value(arrays.tank_at(lane, product), 0)
                    for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
                        other = arrays.lanes[at] >> 1
                        if other > pipe and not arrays.pipes[other].reversible:
                            stakes[pipe] += stakes[other]

    def settle(self, keep: bool) -> None:
        table, traces = self.dispatcher.pump.table, self.dispatcher.pump.traces
        for index in range(self.tank_count):
            tank = self.tanks[index]
            self.states[tank] = _UNTOUCHED
            if keep:
                self.stocks.troubles[tank, 0] = self.stocks.troubles[tank, 1]
        for index in range(0 if keep else self.pipe_count):
            traces.current[self.pipes[index]] ^= 1
        for pipe in range(len(self.pipes)):
            table.edited[pipe] = 0
        self.pipe_count = self.tank_count = 0
        table.settle(keep)

    def _try_pipe(self, pipe: int) -> bool:
        traces, guidance = self.dispatcher.pump.traces, self.guidance
        old, new, totals = traces.current[pipe], traces.current[pipe] ^ 1, traces.totals
        traces.current[pipe], self.pipes[self.pipe_count] = new, pipe
        self.pipe_count += 1
        self.dispatcher.dispatch(pipe)
        if totals[new].faults > totals[old].faults:
            return False
        cost = totals[new].cost - totals[old].cost
        violation = self._pipe_violation(new) - self._pipe_violation(old)
        self.cost, self.violation = self.cost + cost, self.violation + violation
        if guidance.is_on:
            burden = guidance.burden(totals, new) - guidance.burden(totals, old)
            self.value += cost + burden + guidance.rule_price(len(self.tanks), pipe) * violation
        else:
            self.value += cost + self.penalty * violation
        self._list_tanks(pipe, 0, totals[old].runs, totals[new].runs)
        first = traces.most_runs
        differ = self._list_tanks(pipe, first, totals[old].deliveries, totals[new].deliveries)
        if differ or self.dispatcher.pump.table.is_resized(pipe):
            self._mark_followers(pipe)
        return True

    def _list_tanks(self, pipe: int, first: int, old_count: int, new_count: int) -> bool:
        """List the tanks of the flows that lie between a pipe's first and last difference.

        Tell whether there is any.
        """
        arrays, traces = self.dispatcher.pump.table.arrays, self.dispatcher.pump.traces
        old, new = traces.flows[traces.current[pipe] ^ 1], traces.flows[traces.current[pipe]]
        old_end, new_end = first + old_count, first + new_count
        while first < min(old_end, new_end) and _agree(old, first, new, first):
            first += 1
        while first < min(old_end, new_end) and _agree(old, old_end - 1, new, new_end - 1):
            old_end, new_end = old_end - 1, new_end - 1
        for at in range(first, old_end):
            self._list_tank(arrays.tank_at(2 * pipe + old[at].side, old[at].product))
        for at in range(first, new_end):
            self._list_tank(arrays.tank_at(2 * pipe + new[at].side, new[at].product))
        return first < max(old_end, new_end)

    def _list_tank(self, tank: int) -> None:
        """Take what a tank costs out of the changes, until it has been followed again."""
        state, self.states[tank] = self.states[tank], _LISTED
        if state != _LISTED:
            self._count(tank, int(state == _FOLLOWED), -1)
        if state == _UNTOUCHED:
            self.tanks[self.tank_count] = tank
            self.tank_count += 1

    def _mark_followers(self, pipe: int) -> None:
        table, arrays = self.dispatcher.pump.table, self.dispatcher.pump.table.arrays
        low, high = table.first_row(pipe), table.first_row(pipe + 1)
        for side in range(2):
            node = arrays.inlet[2 * pipe + side]
            for at in range(arrays.first_lane[node], arrays.first_lane[node + 1]):
                other = arrays.lanes[at] >> 1
                row = table.first_row(other)
                end = row + table.used[other] if other > pipe else NONE
                while row < end and not table.edited[other]:
                    batch, row = table.rows[row], row + 1
                    table.edited[other] = batch.volume > 0 and low <= batch.parent < high

    def _pipe_violation(self, trace: int) -> float:
        total = self.dispatcher.pump.traces.totals[trace]
        return float(exact(total.undersize) + total.faults * math.ceil(self.guidance.volume))

    def _tank_cost(self, number: int, tried: int) -> float:
        tank = self.dispatcher.pump.table.arrays.tanks[number]
        trouble = self.stocks.troubles[number, tried]
        lost, cut = tank.shortage * trouble.lost, tank.curtailment * trouble.cut
        return float(trouble.holding + lost + cut + tank.closing * trouble.gap)

    def _tank_violation(self, tank: int, tried: int) -> float:
        trouble = self.stocks.troubles[tank, tried]
        return float(trouble.overdrawn + trouble.spilt)

    def _tank_value(self, tank: int, tried: int) -> float:
        if self.guidance.is_on:
            tanks = self.dispatcher.pump.table.arrays.tanks
            return self.guidance.value(tanks, self.stocks.troubles, tank, tried)
        return self._tank_cost(tank, tried) + self.penalty * self._tank_violation(tank, tried)


def _agree(flows: Records, at: int, others: Records, other_at: int) -> bool:
    one, other = flows[at], others[other_at]
    is_alike = one.start == other.start and one.end == other.end and one.rate == other.rate
    return bool(
        is_alike
        and one.row == other.row
        and one.product == other.product
        and one.side == other.side
    )
