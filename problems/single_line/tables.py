"""A line's data as arrays, for the mixed-integer model and the hybrid's linear programs."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from operators.arrays import Floats
from problems.single_line.instance import Contact, DepotTank, Line
from problems.single_line.tanks import NO_TANK


class Tables:
    """A slot is a place for one run. Batches are the line fill and then one for each slot.

    An event is the start or the end of a slot. A zone is a span of a period in which neither the
    tariff nor the given production changes, so that both are linear in time.
    """

    def __init__(self, line: Line) -> None:
        self.line, names = line, line.products
        self.products, self.depots, self.old = len(names), len(line.depots), len(line.fill)
        self.per_period, self.slots = line.runs_a_period, line.periods * line.runs_a_period
        self.batches = self.old + self.slots
        self.period_of = np.arange(self.slots) // self.per_period
        self.positions = np.array([depot.position for depot in line.depots])
        self.old_products = np.array([names.index(batch.product) for batch in line.fill])
        self.old_volumes = np.array([batch.volume for batch in line.fill])
        self.old_interfaces = np.array([batch.interface for batch in line.fill])
        self.old_heads = np.cumsum(self.old_volumes[::-1])[::-1]
        tails = self.old_heads - self.old_volumes
        upstream = np.clip(self.positions[:, None] - tails, 0, self.old_volumes)
        self.contents = np.pad(np.diff(upstream, axis=0, prepend=0), ((0, 0), (0, self.slots)))
        """By depot and batch: what lies between it and the depot before, at first."""
        self.fronts = (self.contents > 1e-9 * line.volume).argmax(axis=1)
        """The batch that is in front of each depot at first."""
        self._read_contacts()
        self._read_tanks()
        self._read_zones()
        planned = line.planned_production
        self.production_runs = planned.runs if planned else 0
        """The most production runs that the plan may choose, of one product in one period."""
        self.shortest_production = planned.min_hours if planned else 0.0
        self.planned_rates = np.array(
            [planned.rates.get(name, 0) if planned else 0 for name in names], float
        )
        fastest = np.maximum(self.planned_rates, self.zone_rates.max(axis=0))
        self.surplus = 1 - line.pump.min_rate / np.maximum(fastest, line.pump.min_rate)
        """The share of each product's production that pumping it may not keep up with."""

    def _read_contacts(self) -> None:
        names, interfaces = self.line.products, self.line.interfaces
        contacts = [[interfaces.between(first, then) for then in names] for first in names]

        def table(value: Callable[[Contact], float]) -> Floats:
            return np.array([[value(contact) for contact in row] for row in contacts])

        self.interface = table(lambda contact: contact.volume)
        self.interface_cost = table(lambda contact: contact.volume * contact.cost)
        self.changeover = table(lambda contact: contact.changeover_hours)
        self.allowed = np.array(
            [[not interfaces.forbids(first, then) for then in names] for first in names]
        )

    def _read_tanks(self) -> None:
        """Depots' arrays are by product and depot, and demand also by period."""
        line = self.line
        tanks = [
            [depot.tanks.get(name, NO_TANK) for depot in line.depots] for name in line.products
        ]

        def table(value: Callable[[DepotTank], float | list[float]]) -> Floats:
            return np.array([[value(tank) for tank in row] for row in tanks], float)

        self.minimum, self.capacity = (
            table(lambda tank: tank.minimum),
            table(lambda tank: tank.capacity),
        )
        self.initial, self.holding = (
            table(lambda tank: tank.initial),
            table(lambda tank: tank.holding_cost),
        )
        self.pump_cost = table(lambda tank: tank.pump_cost)
        self.demand = table(lambda tank: [tank.demand_in(period) for period in range(line.periods)])
        self.need = np.maximum(
            0, self.demand.cumsum(axis=2) - (self.initial - self.minimum)[:, :, None]
        )
        """What must have been delivered by the end of each period."""
        self.market_rates = np.array([depot.market_rate for depot in line.depots])
        self.backlog = np.array([line.backlog(depot) for depot in line.depots])
        self.refinery = list(line.refinery.values())

    def _read_zones(self) -> None:
        line = self.line
        edges = {period * line.period_hours for period in range(line.periods + 1)}
        times = {
            time for span in (*line.peaks, *line.production) for time in (span.start, span.end)
        }
        self.edges = np.array(sorted(edges | {time for time in times if time < line.horizon}))
        self.first_zones = np.searchsorted(self.edges, sorted(edges))
        """Of each period, and then the number of zones."""
        spans = list(pairwise(self.edges))
        peaks = [[peak for peak in line.peaks if peak.overlap(*span)] for span in spans]
        self.zone_costs = np.array([sum(peak.cost for peak in each) for each in peaks], float)
        self.zone_closed = np.array([any(peak.forbidden for peak in each) for each in peaks], float)
        self.zone_rates = np.zeros((len(spans), self.products))
        for run in line.production:
            inside = [run.overlap(*span) > 0 for span in spans]
            self.zone_rates[inside, line.products.index(run.product)] = run.rate

    def slots_of(self, period: int) -> range:
        return range(period * self.per_period, (period + 1) * self.per_period)

    def zones_of(self, period: int) -> range:
        return range(self.first_zones[period], self.first_zones[period + 1])

    def earliest(self, product: int) -> float:
        """Return when the very first run may start, if it is of that product."""
        rested = self.line.pump.rested_hours
        wait = self.changeover[self.old_products[-1], product]
        return 0.0 if rested is None else max(0.0, float(wait) - rested)
