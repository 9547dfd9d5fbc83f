"""A pipeline system as arrays for compiled code.

Pipes are numbered so that those upstream come first. A lane is one direction of a pipe: twice the
pipe's number, plus the end at which it injects (0 for `from`). Every node has a tank for every
product, numbered node by node; one that the system lacks has no capacity.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from operators.arrays import Floats, Ints, Records, records
from problems.pipeline_system.instance import System
from problems.pipeline_system.levels import stretches
from problems.pipeline_system.parts import Pipe, Tank
from problems.pipeline_system.schedule import Flow

Routing = Mapping[tuple[str, str, str], float]
"""The volume that is expected in the whole horizon, by pipe, inlet and product."""

_ROWS_A_DAY, _SPARE_ROWS = 2.5, 24


@dataclass(kw_only=True)
class SystemArrays:
    hours: float
    products: int
    step: int
    rows_a_pipe: int
    pipes: Records
    original: Ints
    """Each pipe's position in the system."""
    inlet: Ints
    """The node at which each lane injects."""
    lanes: Ints
    first_lane: Ints
    """`lanes[first_lane[node]:first_lane[node + 1]]` start at a node, allowed or not."""
    fills: Records
    calendar: Records
    """Stretches of one tariff. A pipe's last one is closed for ever."""
    tanks: Records
    markets: Records
    contacts: Records
    expected: Floats
    """The routing, by lane and product."""
    previous: Records
    change_cost: float
    change_hours: float

    def is_allowed(self, lane: int) -> bool:
        return lane & 1 == 0 or bool(self.pipes[lane >> 1].reversible)

    def tank_at(self, lane: int, product: int) -> int:
        """Return the tank from which a lane draws. It delivers to that of `lane ^ 1`."""
        return int(self.inlet[lane] * self.products + product)

    def has_tank(self, lane: int, product: int) -> bool:
        return bool(self.tanks[self.tank_at(lane, product)].exists)

    def fill_at(self, lane: int) -> int:
        """Return the product that stands at a lane's inlet at hour 0."""
        data = self.pipes[lane >> 1]
        return int(self.fills[data.first_fill + (lane & 1) * (data.fills - 1)].product)

    def forbids(self, ahead: int, product: int) -> bool:
        return bool(self.contacts[ahead * self.products + product].forbidden)

    def rounded(self, volume: float) -> int:
        return self.step * math.floor(min(volume, 1e9) / self.step + 0.5)

    def rounded_up(self, volume: float) -> int:
        return self.step * max(1, math.ceil(min(volume, 1e9) / self.step))

    @classmethod
    def of(cls, system: System, routing: Routing) -> Self:
        order = _upstream_first(system, routing)
        pipes = [system.pipes[index] for index in order]
        ends = [(pipe, end) for pipe in pipes for end in (pipe.source, pipe.target)]
        node_number = {node: number for number, node in enumerate(system.nodes)}
        inlet = np.array([node_number[end] for _, end in ends], np.int32)
        lanes = np.argsort(inlet, kind="stable").astype(np.int32)
        products, rules, past = system.products, system.interfaces, system.previous
        fills = [[(products.index(x.product), x.volume) for x in pipe.fill] for pipe in pipes]
        calendars = [_calendar(pipe, system.hours) for pipe in pipes]
        runs = [_previous_runs(system, pipe) for pipe in pipes]
        tanks = [
            system.tank_by_key.get((node, product), Tank(node=node, product=product, capacity=0))
            for node in system.nodes
            for product in products
        ]
        markets = [_market(system, tank) for tank in tanks]
        pairs = [(first, then) for first in products for then in products]
        contacts = [(rules.price(*pair), rules.forbids(*pair)) for pair in pairs]
        most = max(len(fill) + len(own) for fill, own in zip(fills, runs, strict=True))
        return cls(
            hours=float(system.hours),
            products=len(products),
            step=system.volume_step,
            rows_a_pipe=most + _SPARE_ROWS + int(_ROWS_A_DAY * system.hours / 24),
            pipes=_pipe_table(pipes, fills, calendars, runs),
            original=np.array(order, np.int32),
            inlet=inlet,
            lanes=lanes,
            first_lane=np.searchsorted(inlet[lanes], range(len(node_number) + 1)).astype(np.int32),
            fills=_joined(fills, product=np.int32, volume=float),
            calendar=_joined(calendars, end=float, price=float, closed=np.int32),
            tanks=_tank_table(system, tanks, markets),
            markets=_joined(markets, end=float, supply=float, demand=float, release=float),
            contacts=_joined([contacts], price=float, forbidden=np.int32),
            expected=np.array(
                [[routing.get((pipe.name, end, x), 0.0) for x in products] for pipe, end in ends]
            ),
            previous=_joined(
                runs, start=float, end=float, rate=float, product=np.int32, side=np.int32
            ),
            change_cost=float(past.change_cost) if past else 0.0,
            change_hours=float(system.hours if not past or past.to_hour is None else past.to_hour),
        )


Groups = Sequence[Sequence[tuple[Any, ...]]]


def _joined(groups: Groups, **fields: type) -> Records:
    rows = [row for group in groups for row in group]
    table = records(len(rows), **fields)
    table[:] = rows
    return table


def _columns(**columns: Sequence[float]) -> Records:
    """Columns of whole numbers and of truth values become 32-bit."""
    kinds = {key: float if isinstance(x[0], float) else np.int32 for key, x in columns.items()}
    return _joined([list(zip(*columns.values(), strict=True))], **kinds)


def _offsets(groups: Groups) -> list[int]:
    return [0, *np.cumsum([len(group) for group in groups]).tolist()][: len(groups)]


def _pipe_table(pipes: list[Pipe], fills: Groups, calendars: Groups, runs: Groups) -> Records:
    copied = ("min_rate", "max_rate", "min_batch", "pump_cost", "start_cost", "volume")
    lasts = [pipe.last_run for pipe in pipes]
    return _columns(
        **{key: [float(getattr(pipe, key)) for pipe in pipes] for key in copied},
        reversible=[pipe.reversible for pipe in pipes],
        last_side=[bool(x.last_run and x.last_run.source != x.source) for x in pipes],
        last_batch=[float(x.batch if x and x.batch is not None else math.inf) for x in lasts],
        stopped_at=[0.0 if last and last.running else -math.inf for last in lasts],
        first_fill=_offsets(fills),
        fills=[len(fill) for fill in fills],
        first_stretch=_offsets(calendars),
        stretches=[len(calendar) for calendar in calendars],
        first_previous=_offsets(runs),
        previous_runs=[len(own) for own in runs],
    )


def _tank_table(system: System, tanks: list[Tank], markets: Groups) -> Records:
    copied = "capacity minimum initial initial_settled closing_target settling_hours holding_cost"
    prices = [tank.prices(system.costs) for tank in tanks]
    return _columns(
        **{key: [float(getattr(tank, key)) for tank in tanks] for key in copied.split()},
        **{key: [float(getattr(own, key)) for own in prices] for key, _ in system.costs},
        exists=[tank.key in system.tank_by_key for tank in tanks],
        first_market=_offsets(markets),
    )


def _calendar(pipe: Pipe, hours: float) -> list[tuple[float, float, bool]]:
    tariffs = [Flow(*span, x.cost) for x in pipe.tariffs for span in x.spans(0, hours)]
    closed = [Flow(*span, 1.0) for window in pipe.closed for span in window.spans(0, hours)]
    noise = 1e-12 * max((tariff.cost for tariff in pipe.tariffs), default=0.0)
    rows = [(end, x * (x > noise), y > 0.5) for end, (x, y) in stretches(hours, tariffs, closed)]
    return [*rows, (math.inf, 0.0, True)]


def _market(system: System, tank: Tank) -> list[tuple[float, ...]]:
    flows = system.supply_flows.get(tank.key, ()), system.demand_flows.get(tank.key, ())
    rows = list(stretches(system.hours, *flows, tank.releases))
    following = [rates for _, rates in rows[1:]] + [[]]
    return [
        (end, *(max(rate, 0.0) for rate in rates))
        for (end, rates), after in zip(rows, following, strict=True)
        if rates != after
    ]


def _previous_runs(system: System, pipe: Pipe) -> list[tuple[float, float, float, int, bool]]:
    return sorted(
        (x.start, x.end, x.rate, system.products.index(x.product), x.source != pipe.source)
        for x in (system.previous.schedule if system.previous else ())
        if x.pipe == pipe.name
    )


def _upstream_first(system: System, routing: Routing) -> list[int]:
    """Order the pipes along their main flows. A loop is broken at the pipe that carries most."""
    loads, ends = [], []
    for pipe in system.pipes:
        load, inlet = max(
            (
                sum(routing.get((pipe.name, end, x), 0.0) for x in system.products),
                end == pipe.source,
            )
            for end in pipe.inlets
        )
        loads.append(load)
        ends.append((pipe.source, pipe.target)[:: 1 if inlet else -1])
    order: list[int] = []
    waiting = sorted(range(len(loads)), key=lambda index: -loads[index])
    while waiting:
        fed = {ends[x][1] for x in waiting if loads[x] or not system.pipes[x].reversible}
        order.append(next((x for x in waiting if ends[x][0] not in fed), waiting[0]))
        waiting.remove(order[len(order) - 1])
    return order
