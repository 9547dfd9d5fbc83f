"""One step of a rolling horizon: exact pipe contents for the step, and periods after it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from problems.core.milp.formulation import Expression
from problems.pipeline_system.check import simulate
from problems.pipeline_system.instance import System, TankKey
from problems.pipeline_system.lines import Line
from problems.pipeline_system.models.days import realistic
from problems.pipeline_system.models.periods import Contents, State, open_hours
from problems.pipeline_system.schedule import Run, Schedule

Lane = tuple[str, str]
"""A pipe and an inlet."""
_TRACE = 0.01


class Step:
    """Each pipe stands, injects one product from a tank, or passes on all that another delivers.

    The tanks' limits are kept in the worst case, so the runs are feasible whenever they begin.
    """

    def __init__(
        self, system: System, past: Schedule, edges: Sequence[float], rates: Mapping[str, float]
    ) -> None:
        self.system, self.start, self.end = system, edges[0], edges[1]
        simulation = simulate(system, past)
        self.lines, levels, settled = simulation.lines, {}, {}
        for key, history in simulation.tanks.items():
            hours, *figures = np.array(history.points).T
            levels[key], settled[key] = (
                float(np.interp(self.start, hours, x)) for x in figures[:2]
            )
        contents = {
            n: [(x.product, x.volume) for x in line.slugs] for n, line in self.lines.items()
        }
        self.periods = periods = realistic(system, edges, State(contents, levels), rates)
        self.lanes = [(pipe.name, inlet) for pipe in system.pipes for inlet in pipe.inlets]
        self.drawn: dict[Lane, dict[str, Expression]] = {}
        self.follows: dict[tuple[Lane, Lane], Expression] = {}
        self._modes: dict[str, list[Expression]] = defaultdict(list)
        self._passed: dict[tuple[Lane, str], list[Expression]] = defaultdict(list)
        for lane in self.lanes:
            self._add_lane(lane)
        for lane in self.lanes:
            for product in system.products:
                drawn = self.drawn[lane].get(product, 0)
                volume = periods.injected[*lane, product][0]
                periods.require(volume == drawn + sum(self._passed[lane, product]))
            if feeding := [x for (first, _), x in self.follows.items() if first == lane]:
                periods.require(sum(feeding) <= 1)
        for modes in self._modes.values():
            periods.require(sum(modes) <= 1)
        for tank in system.tanks:
            demand = periods.volumes(system.demand_flows.get(tank.key, ()))[0]
            supply = periods.volumes(system.supply_flows.get(tank.key, ()))[0]
            stock = settled[tank.key] - tank.minimum - demand
            self._limit(tank.key, stock, tank.capacity - levels[tank.key] - supply)
        self.model = periods.finish()

    def _limit(self, key: TankKey, stock: float, room: float) -> None:
        node, product = key
        lanes = [lane for lane in self.lanes if lane[1] == node]
        drawn = sum(self.drawn[lane].get(product, 0) for lane in lanes)
        arrived, left = self.periods.piped(key, 0)
        self.periods.require(drawn <= max(stock, 0))
        self.periods.require(arrived - (left - drawn) <= max(room, 0))

    def _ahead(self, lane: Lane) -> Contents:
        """Return the contents in the order in which they would leave."""
        contents = self.periods.state.contents[lane[0]]
        return contents[::-1] if lane[1] == self.lines[lane[0]].pipe.source else contents

    def _outlet(self, lane: Lane) -> str:
        return self.lines[lane[0]].pipe.other_end(lane[1])

    def _add_lane(self, lane: Lane) -> None:
        periods, line, system = self.periods, self.lines[lane[0]], self.system
        pipe, inlet, ahead = line.pipe, lane[1], self._ahead(lane)
        hours = sum(end - start for start, end, _ in open_hours(pipe, self.start, self.end))
        most, self.drawn[lane] = pipe.max_rate * hours, {}
        for product in system.products:
            if (inlet, product) in system.tank_by_key and (
                legal := self._legal(line, lane, [(product, most)])
            ):
                is_on = periods.binary(legal[0][1] + pipe.start_cost / 2)
                self.drawn[lane][product] = volume = periods.variable()
                periods.require(volume <= most * is_on)
                self._modes[pipe.name].append(is_on)
        beyond = {product: periods.variable() for product in self.drawn[lane]}
        if most <= pipe.volume:
            beyond = {}
        for product, volume in beyond.items():
            has_tank = (self._outlet(lane), product) in system.tank_by_key
            periods.require(volume <= (self.drawn[lane][product] if has_tank else 0))
        parts = periods.add_order(ahead, sum(beyond.values()), most)
        for product in system.products:
            old = sum(x for x, (each, _) in zip(parts, ahead, strict=True) if each == product)
            periods.require(periods.delivered[*lane, product][0] == old + beyond.get(product, 0))
        for first in self.lanes:
            if first[0] != pipe.name and self._outlet(first) == inlet:
                self._add_following(first, lane, most)

    def _add_following(self, first: Lane, lane: Lane, most: float) -> None:
        periods, line, coming = self.periods, self.lines[lane[0]], self._ahead(first)
        pipes = self.lines[first[0]].pipe, line.pipe
        if (
            all((lane[1], product) in self.system.tank_by_key for product, _ in coming)
            or max(pipe.min_rate for pipe in pipes) > min(pipe.max_rate for pipe in pipes)
            or not (legal := self._legal(line, lane, coming))
        ):
            return
        self.follows[first, lane] = follows = periods.binary(legal[0][1] + line.pipe.start_cost / 2)
        self._modes[lane[0]].append(follows)
        limit, shares = pipes[0].max_rate * (self.end - self.start), []
        for product in self.system.products:
            delivered, passed = periods.delivered[*first, product][0], periods.variable()
            periods.require(passed <= delivered)
            periods.require(passed >= delivered - limit * (1 - follows))
            self._passed[lane, product].append(passed)
            shares.append(passed)
        periods.require(sum(shares) <= min(most, sum(volume for volume, _ in legal)) * follows)

    def _legal(self, line: Line, lane: Lane, coming: Contents) -> list[tuple[float, float]]:
        """Return the volume and the interface cost of each content, as far as they may enter."""
        last, batch, interfaces = (
            self._ahead(lane)[-1][0],
            line.batch_volume,
            self.system.interfaces,
        )
        turns, legal = line.inlet != lane[1], []
        for product, volume in coming:
            if turns or product != last:
                if batch < line.pipe.min_batch - _TRACE or interfaces.forbids(last, product):
                    break
                batch = 0 if product != last else np.inf
            legal.append((volume, interfaces.price(last, product)))
            last, batch, turns = product, batch + volume, False
        return legal

    def runs(self) -> list[Run]:
        """Read the solution. Pipes that follow each other share the slowest rate that fits."""
        following = {first: then for (first, then), x in self.follows.items() if x.value > 0.5}
        runs = []
        for lane, drawn in self.drawn.items():
            for product, variable in drawn.items():
                if (volume := variable.value) < _TRACE:
                    continue
                chain = [lane]
                while chain[-1] in following:
                    chain.append(following[chain[-1]])
                slowest = max(self.lines[name].pipe.min_rate for name, _ in chain)
                rate = max(volume / (self.end - self.start), slowest)
                coming: Contents = [(product, volume)]
                for link in chain:
                    done = 0.0
                    for content, size in coming:
                        if (part := min(size, volume - done)) > _TRACE / 100:
                            hours = self.start + done / rate, self.start + (done + part) / rate
                            runs.append(Run(*link, content, *hours, part))
                        done += part
                    coming = self._ahead(link)
        return runs
