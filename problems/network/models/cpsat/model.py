"""The CP-SAT model of shipments. A `Child` runs `work`, so this file imports nothing of ours.

A shipment stays whole, takes one of a few routes, and may wait in tanks on the way. Each leg is
an optional interval. In each direction of a pipe, batches that touch form a tour from filler back
to filler, whose arcs carry the interface costs.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise, permutations, product
from types import SimpleNamespace
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

FILLER = "filler"
_MANY_SHIPMENTS = 40


class Leg(NamedTuple):
    product: str
    packages: int
    used: cp_model.IntVar
    start: cp_model.IntVar


class Shipments:
    def __init__(self, job: SimpleNamespace) -> None:
        self.job, self.model = job, cp_model.CpModel()
        self.costs: list[Any] = []
        self.legs: dict[int, list[Leg]] = defaultdict(list)
        self.stays: dict[tuple[str, str, int], list[Any]] = defaultdict(list)
        self.prices = {(first, then): price for first, then, price in job.contacts}
        for shipment, hint in zip(job.shipments, job.hints, strict=True):
            self._route(shipment, hint)
        busy = {lane: self._sequence(legs) for lane, legs in self.legs.items()}
        for lane, intervals in busy.items():
            opposite = job.lanes[lane].opposite
            if opposite not in busy or lane < opposite:
                self.model.add_no_overlap(intervals + busy.get(opposite, []))
            if opposite in busy and lane < opposite:
                self._keep_apart(lane, opposite)
        for (_, _, capacity), stays in self.stays.items():
            self.model.add_cumulative(*zip(*stays, strict=True), capacity)
        self.model.minimize(sum(self.costs))

    def _route(self, shipment: SimpleNamespace, hint: list[int] | None) -> None:
        model, lanes, packages = self.model, self.job.lanes, shipment.packages
        takers, turns = defaultdict(list), defaultdict(list)
        windows: dict[int, list[int]] = defaultdict(list)
        # What each slot costs that the shipment spends at its source, and at its target.
        at_source, at_target = (packages * cost for cost in shipment.holding_costs)
        choices = [model.new_bool_var("") for _ in shipment.routes]
        model.add_exactly_one(choices)
        for route, chosen in zip(shipment.routes, choices, strict=True):
            earliest, travel = 1, sum(lanes[lane].length for lane in route)
            room = self.job.horizon + 1 - packages - travel
            self.costs.append(-at_target * travel * chosen)
            if room < 0:
                model.add(chosen == 0)
            for lane in route:
                takers[lane].append(chosen)
                windows[lane] += [earliest, earliest + max(room, 0)]
                earliest += lanes[lane].length
            for turn in pairwise(route):
                turns[turn].append(chosen)
        legs = {}
        for lane, window in windows.items():
            start = model.new_int_var(min(window), max(window), "")
            legs[lane] = Leg(shipment.product, packages, self._any(takers[lane]), start)
            self.legs[lane].append(legs[lane])
        departure = model.new_int_var(1, self.job.horizon, "")
        for lane in {route[0] for route in shipment.routes}:
            model.add(legs[lane].start == departure).only_enforce_if(legs[lane].used)
        self.costs.append((at_source - at_target) * departure)
        for (inward, outward), chosen in turns.items():
            wait = self._wait(legs[inward], legs[outward], lanes[inward], self._any(chosen))
            self.costs.append(-at_target * wait)
        if hint:
            number, slot = hint
            model.add_hint(choices[number], True)
            for lane in shipment.routes[number]:
                model.add_hint(legs[lane].start, slot)
                slot += lanes[lane].length

    def _any(self, choices: list[cp_model.IntVar]) -> cp_model.IntVar:
        taken = self.model.new_bool_var("")
        self.model.add(taken == sum(choices))
        return taken

    def _wait(
        self, inward: Leg, outward: Leg, lane: SimpleNamespace, taken: cp_model.IntVar
    ) -> cp_model.IntVar:
        """A waiting shipment reserves its peak level in the tank for the whole of its stay."""
        model, packages = self.model, inward.packages
        capacity, holding_cost = getattr(lane.tanks, inward.product)
        longest = capacity if packages > capacity else self.job.horizon
        wait, arrival = model.new_int_var(0, longest, ""), inward.start + lane.length
        model.add(outward.start == arrival + wait).only_enforce_if(taken)
        model.add(wait == 0).only_enforce_if(~taken)
        self.costs.append(holding_cost * packages * wait)
        if capacity:
            peak = model.new_int_var(0, min(packages, capacity), "")
            model.add_min_equality(peak, [wait, packages])
            stay = model.new_optional_interval_var(
                arrival, wait + packages - 1, outward.start + packages - 1, taken, ""
            )
            self.stays[lane.target, inward.product, capacity].append((stay, peak))
        return wait

    def _sequence(self, legs: list[Leg]) -> list[cp_model.IntervalVar]:
        """Return the intervals of one direction. The last of a tour includes a slot of filler."""
        model, arcs, intervals = self.model, [], []
        for node, leg in enumerate(legs, 1):
            opens, closes = model.new_bool_var(""), model.new_bool_var("")
            arcs += [(0, node, opens), (node, 0, closes), (node, node, ~leg.used)]
            for pair, arc in (((FILLER, leg.product), opens), ((leg.product, FILLER), closes)):
                if pair in self.prices:
                    self.costs.append(self.prices[pair] * arc)
                else:
                    model.add(arc == 0)
            end = model.new_int_var(1, self.job.horizon + 2, "")
            size = leg.packages + closes
            intervals.append(model.new_optional_interval_var(leg.start, size, end, leg.used, ""))
        for (tail, first), (head, then) in permutations(enumerate(legs, 1), 2):
            if (price := self.prices.get((first.product, then.product))) is not None:
                touches = model.new_bool_var("")
                model.add(then.start == first.start + first.packages).only_enforce_if(touches)
                arcs.append((tail, head, touches))
                self.costs.append(price * touches)
        # A tour through a spare node lets the direction stay empty.
        spare = len(legs) + 1
        model.add_multiple_circuit([*arcs, (0, spare, True), (spare, 0, True)])
        return intervals

    def _keep_apart(self, lane: int, opposite: int) -> None:
        """Launches in opposite directions are at least the pipe's length apart."""
        model, clearance = self.model, self.job.lanes[lane].length - 1
        for one, other in product(self.legs[lane], self.legs[opposite]):
            sooner = model.new_bool_var("")
            for first, then, holds in ((one, other, sooner), (other, one, ~sooner)):
                rule = model.add(then.start >= first.start + first.packages + clearance)
                rule.only_enforce_if(holds, one.used, other.used)


class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, shipments: Shipments, send: Callable[[str, Any], None]) -> None:
        super().__init__()
        self.job, self.legs, self.send = shipments.job, shipments.legs, send

    def on_solution_callback(self) -> None:
        lanes = self.job.lanes
        plan = [
            (lanes[at].source, lanes[at].target, leg.product, self.value(leg.start), leg.packages)
            for at, legs in self.legs.items()
            for leg in legs
            if self.value(leg.used)
        ]
        self.send("plan", (self.wall_time, plan))


def work(data: dict[str, Any], send: Callable[[str, Any], None]) -> None:
    job = json.loads(json.dumps(data), object_hook=lambda fields: SimpleNamespace(**fields))
    shipments, solver = Shipments(job), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = job.seconds
    solver.parameters.random_seed = job.seed
    # With two workers, version 9.15 aborts on models like this one.
    solver.parameters.num_workers = max(8, job.threads)
    # Most gains come from small neighbourhoods, so they get six workers and short turns.
    solver.parameters.num_full_subsolvers = 2
    solver.parameters.subsolvers.extend(["quick_restart_no_lp", "default_lp"])
    solver.parameters.lns_initial_deterministic_limit = 0.005
    solver.parameters.lns_initial_difficulty = 0.3
    if len(job.shipments) > _MANY_SHIPMENTS:
        # These would delay the first plan by up to ten seconds.
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.solve(shipments.model, Reporter(shipments, send))
    send("end", solver.status_name(status).lower())
