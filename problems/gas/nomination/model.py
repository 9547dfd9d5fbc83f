"""The network and its limits, linearised about a point.

The unknowns are each node's potential in hundreds of bar², each branch's flow and each node's
supply. Pipes and resistors are linearised by the simulator's own kernels. Limits are soft, and
the laws of flow softer only than the mass balances, so every program has a solution.
"""

import numpy as np

from problems.gas.assembly import assemble
from problems.gas.compiling import kernel
from problems.gas.elements import MOST_BAR, Compressor
from problems.gas.kernels.cells import add_cells
from problems.gas.kernels.compressors import run_units
from problems.gas.kernels.links import FULL_LOSS_FLOW, add_links
from problems.gas.kernels.records import Floats, Integers, Network
from problems.gas.kernels.stepping import refresh_pipes
from problems.gas.nomination.check import KG_S_PER_BAR
from problems.gas.nomination.instance import Instance, Mode, Point, Switch
from problems.gas.nomination.program import Program

_POTENTIAL = 100.0
# Limits are kept by this much, as the simulator finds the point again only to its own tolerance.
_SPARE = 2e-3
_NUDGE = 1e-5
_LAW_OVER_LIMIT = 300.0


@kernel.entry
def _linearise_branches(network: Network, least_flow: float) -> None:
    points, entries, clock = network.points, network.entries, network.clock[0]
    refresh_pipes(network)
    add_cells(network.cells, points, entries, clock, least_flow, 0.0, 0.0)
    add_links(network.links, network.machines, points, entries, clock, least_flow)


class Model:
    """Costs are counted in the smallest of the prices, and `penalty` is that of a bar."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self._network = instance, assemble(instance.case)
        nodes, branches = len(instance.held_bar), len(instance.ends)
        self.flows, self.supplies = nodes + np.arange(branches), nodes + branches + np.arange(nodes)
        self._prices = instance.supply_price + instance.cut_price
        prices = np.append(self._prices, instance.nomination.price_per_mwh)
        self.unit = (
            max(float(prices[prices > 0].min(initial=prices.max())), prices.max() / 1e4) or 1.0
        )
        self.penalty = 100 * max(float(prices.max()) / self.unit, 1.0)
        limits, held = instance.bar_range, instance.held_bar
        self._top = min(1.5 * max(limits[np.isfinite(limits)].max(), held.max()) or 150, MOST_BAR)
        self.throughput = max(float(np.abs(instance.nominated).sum()) / 2, 1e-6)
        reach = np.full(
            branches + nodes, 3 * self.throughput + instance.supply_range[0].max().clip(0)
        )
        reach[branches:][~instance.supply_range.any(axis=0)] = 0.0
        floor = instance.case.floor_bar + 0.01
        self._least = np.append(np.where(held, held, floor) ** 2 / _POTENTIAL, -reach)
        self._most = np.append(np.where(held, held, self._top) ** 2 / _POTENTIAL, reach)

    def first_guess(self) -> Floats:
        bars = np.where(self.instance.held_bar, self.instance.held_bar, self._top / 2)
        return np.concatenate([bars**2 / _POTENTIAL, 0.0 * self.flows, self.instance.nominated])

    def point(self, values: Floats) -> Point:
        bars = np.sqrt(_POTENTIAL * values[: len(self.supplies)].clip(1e-6))
        return Point(bars, values[self.flows], values[self.supplies])

    def program(
        self, values: Floats, least_flow: float, strict: bool = False
    ) -> tuple[Program, float]:
        """Return what holds in any modes, and by how many bar the point misses the laws of flow.

        If `strict`, the limits of nodes are hard, and the laws give way instead.
        """
        instance, point = self.instance, self.point(values)
        program = Program(values, self._least, self._most)
        program.costs[self.supplies] = self._prices / self.unit
        nodes, (starts, ends) = np.arange(len(self.supplies)), instance.ends.T
        rows = np.concatenate([nodes, ends, starts])
        columns = np.concatenate([self.supplies, self.flows, self.flows])
        signs = np.repeat([1.0, 1.0, -1.0], [len(nodes), len(ends), len(ends)])
        surplus = np.bincount(rows, signs * values[columns])
        program.add_rows(rows, columns, signs, -surplus, -surplus)
        spare = np.minimum(np.diff(instance.bar_range, axis=0)[0] / 2, _SPARE) * (
            instance.held_bar == 0
        )
        bars = instance.bar_range + np.array([spare, -spare])
        price = self.penalty / KG_S_PER_BAR
        if strict:
            program.bound(nodes, bars**2 / _POTENTIAL)
            program.bound(self.supplies, instance.supply_range)
        else:
            per_bar = _POTENTIAL / (2 * point.pressure_bar.clip(*bars))
            self._keep(program, nodes, bars**2 / _POTENTIAL, self.penalty * per_bar)
            flowing = instance.supply_range.any(axis=0)
            self._keep(program, self.supplies[flowing], instance.supply_range[:, flowing], price)
        binding = (np.abs(instance.flow_range) < self._most[self.flows]).any(axis=0)
        binding[[switch.branch for switch in instance.switches]] = False
        self._keep(program, self.flows[binding], instance.flow_range[:, binding], price)
        law_price = self.penalty * (1.0 if strict else _LAW_OVER_LIMIT)
        return program, self._add_laws(program, point, least_flow, law_price)

    @staticmethod
    def _keep(program: Program, columns: Integers, ranges: Floats, price: Floats | float) -> None:
        least, most = ranges - program.point[columns]
        program.add_rows(np.arange(len(columns)), columns, 1.0, least, most, price)

    def _add_laws(self, program: Program, point: Point, least_flow: float, price: float) -> float:
        case, network, bars = self.instance.case, self._network, point.pressure_bar
        pipes, shorts = len(case.pipes), len(case.short_pipes)
        network.points["pressure"], network.points["potential"] = bars, bars**2
        # A fixed loss that gas can pass only one way is taken in full, even at rest.
        one_way = self.instance.flow_range[0, pipes:] >= 0
        flows = point.flow_kg_s[pipes:].clip(np.where(one_way, FULL_LOSS_FLOW, -np.inf))
        network.cells["flow"], network.links["flow"] = point.flow_kg_s[:pipes], flows
        network.links["last_tangent"] = 0.0
        _linearise_branches(network, least_flow)
        resistors = network.links[shorts : shorts + len(case.resistors)]
        lossless = {"by_start": 1e30, "by_end": 1e30, "offset": 0.0}
        by_start, by_end, offset = (
            np.concatenate([network.cells[key], np.full(shorts, value), resistors[key]])
            for key, value in lossless.items()
        )
        count = len(offset)
        (starts, ends), gap = self.instance.ends[:count].T, offset / by_end / _POTENTIAL
        short = slice(pipes, pipes + shorts)
        gap[short] = program.point[starts[short]] - program.point[ends[short]]
        factors = 1 / by_end / _POTENTIAL, -by_start / by_end, np.ones(count)
        prices = np.full(count, price)
        prices[short] = 0.0
        program.add_rows(
            np.arange(count), [self.flows[:count], starts, ends], factors, gap, gap, prices
        )
        return float(np.abs(gap * _POTENTIAL / (bars[starts] + bars[ends])).max(initial=0))

    def add_mode(
        self, program: Program, switch: Switch, mode: Mode, when: int | None = None
    ) -> None:
        """Add the rows of a mode, which hold always, or `when` a binary is set."""
        start, end = self.instance.ends[switch.branch]
        columns = np.array([start, end, self.flows[switch.branch]])
        here, compresses = program.point[columns], isinstance(switch.link, Compressor)
        rise, flow = np.array([-1.0, 1.0, 0.0]), np.array([0.0, 0.0, 1.0])
        positive = {
            "closed": (flow, -flow),
            "open": (rise, -rise),
            "forward": (rise, -rise, flow),
            "active": (rise if compresses else -rise, flow),
        }
        for factors in positive[mode.state]:
            program.require(columns, factors, factors @ here, 0.0, when)
        if mode.state == "closed":
            return
        for sign, limit in zip((1, -1), self.instance.flow_range[:, switch.branch], strict=True):
            if abs(limit) < self._most[columns[2]]:
                margin = sign * (here[2] - limit)
                program.require(columns, sign * flow, margin, self.penalty / KG_S_PER_BAR, when)
        if mode.state == "active":
            nudges = _NUDGE * np.maximum(np.abs(here), 1e-2)
            around = np.array(
                [_measure(switch, mode, at) for at in (here, *here + np.diag(nudges))]
            )
            power, *slopes = ((around[1:] - around[0]) / nudges[:, None]).T
            for margin, factors in zip(around[0, 1:], slopes, strict=True):
                program.require(columns, factors, margin - _SPARE, self.penalty, when)
            if when is None:
                program.costs[columns] += power * self.instance.nomination.price_per_mwh / self.unit


def _measure(switch: Switch, mode: Mode, values: Floats) -> list[float]:
    """Return an active link's power in MW, and then its margins."""
    (inlet, outlet), flow = np.sqrt(_POTENTIAL * values[:2]).tolist(), float(values[2])
    power = 0.0
    if mode.data:
        # Nudged off the idle point, where the power has no slope.
        power = run_units(mode.data, flow + 1e-3, inlet, outlet * 1.0001, mode.units).power / 1e6
    return [power, *switch.margins(mode, inlet, outlet, flow).values()]
