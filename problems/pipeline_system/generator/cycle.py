"""One cycle of a fixed schedule, and the pipes that are built to carry it.

All pipes stand still between two cycles, and hold what the cycle leaves in them. So the system
is in a steady state at hour 0, and its fills are round figures.
"""

import math
import random
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from problems.core.interfaces import Interfaces
from problems.pipeline_system.generator.layout import Layout, Link, Place, pipe_name
from problems.pipeline_system.generator.products import DIESEL, Grade, sequence
from problems.pipeline_system.generator.runs import TURNDOWN, batch_sizes, fill_after, stripped
from problems.pipeline_system.instance import System
from problems.pipeline_system.lines import Delivery, Line
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import Run

_DUST = 1e-6


class Cycle:
    """Builds the `pipes`, and their `runs` in the first `hours`."""

    def __init__(
        self,
        rng: random.Random,
        grades: Sequence[Grade],
        interfaces: Interfaces,
        hours: int,
        horizon: int,
    ) -> None:
        self.rng, self.grades, self.hours, self.horizon = rng, grades, hours, horizon
        self.pipes: list[Pipe] = []
        self.runs: list[Run] = []
        # A line reads no more than this of its system, which does not exist yet.
        rules: dict[str, Any] = {"products": [grade.name for grade in grades], "hours": hours}
        self._rules = System.model_construct(interfaces=interfaces, **rules)
        self._peaks = rng.choice(
            [[(18, 21)], [(17, 21)], [(16, 22)], [(7, 10), (17, 20)], [(8, 20)]]
        )
        self._surcharge = rng.uniform(2, 7) / sum(last - first for first, last in self._peaks)
        self._start_cost = rng.choice([200, 300, 300, 500])

    def run(self, layout: Layout) -> None:
        for refinery in layout.refineries:
            self._send_on(refinery, [])
        for link in layout.links:
            self._shuttle(link)

    def repeated(self, horizon: float) -> list[Run]:
        """Return the runs of all cycles up to `horizon`."""
        runs = (
            run._replace(start=run.start + shift, end=run.end + shift).within(0, horizon)
            for shift in range(0, math.ceil(horizon), self.hours)
            for run in self.runs
        )
        return [run for run in runs if run and run.volume > _DUST]

    def _send_on(self, place: Place, arrivals: list[Delivery]) -> None:
        if place.role in ("refinery", "hub"):
            plans = [self._from_tanks(place, target) for target in place.onward]
        else:
            plans = stripped(place, arrivals)
        for target, runs in zip(place.onward, plans, strict=True):
            top = max(run.rate for run in runs)
            volume = _round_up(top * self.rng.uniform(9, 40), 100)
            pipe = self._add_pipe(place, target, runs, fill_after(runs, volume))
            steps = Line.after(self._rules, pipe, runs).steps
            parts = (part for step in steps for part in step.deliveries)
            self._send_on(target, [part for part in parts if part.end - part.start > _DUST])

    def _from_tanks(self, place: Place, target: Place) -> list[Run]:
        batches = sequence(self.grades, target.intake)
        first = self.rng.randrange(len(batches))
        loads = [(place, *batch) for batch in batches[first:] + batches[:first]]
        return self._timed(pipe_name(place, target), loads)

    def _timed(self, pipe: str, loads: list[tuple[Place, str, int]]) -> list[Run]:
        """Pump at one rate for most of the cycle, with one pause."""
        total = sum(volume for _, _, volume in loads)
        rate = _round_up(total / (self.hours * self.rng.uniform(0.62, 0.82)), 10)
        idle = int(self.hours - total / rate)
        now, pause = float(self.rng.randint(0, idle // 4)), self.rng.randint(0, idle * 3 // 4)
        pauses_after, runs = self.rng.randrange(len(loads)), []
        for number, (place, product, volume) in enumerate(loads):
            runs.append(Run(pipe, place.name, product, now, now + volume / rate, volume))
            now += volume / rate + pause * (number == pauses_after)
        return runs

    def _shuttle(self, link: Link) -> None:
        """Each end sends its load, and pushes it through with as much diesel as the pipe holds."""
        volume = self.rng.randrange(1200, 3001, 100)
        loads = [
            (end, *batch)
            for end, load in zip(link.ends, link.loads, strict=True)
            for batch in (*load.items(), (DIESEL, volume))
        ]
        runs = self._timed(pipe_name(*link.ends), loads) if any(link.loads) else []
        self._add_pipe(*link.ends, runs, [(DIESEL, volume)], reversible=True)

    def _add_pipe(
        self,
        source: Place,
        target: Place,
        runs: list[Run],
        fill: list[tuple[str, int]],
        reversible: bool = False,
    ) -> Pipe:
        """Set the pipe's limits so that `runs` keep them."""
        rng = self.rng
        rates = [run.rate for run in runs] or [rng.uniform(140, 240)]
        max_rate = _round_up(max(rates) * rng.uniform(1.05, 1.15), 10)
        min_batch = min([max_rate * rng.uniform(2.5, 8), *batch_sizes(runs)])
        pump_cost = round(rng.uniform(0.5, 2.4), 2)
        peak_cost = round(pump_cost * self._surcharge, 2)
        data = {
            "name": pipe_name(source, target),
            "from": source.name,
            "to": target.name,
            "reversible": reversible,
            "min_rate": min(TURNDOWN * max_rate, *rates) // 10 * 10,
            "max_rate": max_rate,
            "min_batch": min_batch // 100 * 100,
            "pump_cost": pump_cost,
            "start_cost": self._start_cost * rng.choice([2, 3, 5]),
            "fill": [{"product": product, "volume": volume} for product, volume in fill],
            "tariffs": [
                {"from_hour": first, "to_hour": last, "every": 24, "cost": peak_cost}
                for first, last in self._peaks
            ],
            "closed": list(self._closures(runs)),
        }
        self.pipes.append(pipe := Pipe.model_validate(data))
        self.runs += runs
        return pipe

    def _closures(self, runs: list[Run]) -> Iterator[dict[str, int]]:
        """Close two pipes in five once a month, at a time when the cycle leaves them idle."""
        busy = [(0.0, 0.0), *((run.start, run.end) for run in runs), (self.hours, self.hours)]
        gaps = [(math.ceil(end), int(start)) for (_, end), (start, _) in pairwise(busy)]
        first, last = max(gaps, key=lambda gap: gap[1] - gap[0])
        for shift in range(0, self.horizon, self.hours):
            length = min(self.rng.choice([12, 24, 36]), (last - first) // 6 * 6)
            if length > 0 and self.rng.random() < 0.4 * self.hours / 720:
                start = shift + self.rng.randint(first, last - length)
                if start + length <= self.horizon:
                    yield {"from_hour": start, "to_hour": start + length}


def _round_up(value: float, step: int) -> int:
    return math.ceil(value / step) * step
