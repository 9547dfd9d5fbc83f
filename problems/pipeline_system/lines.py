"""What a schedule's runs do to the contents of one pipe."""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from problems.pipeline_system.instance import System
from problems.pipeline_system.parts import Pipe
from problems.pipeline_system.schedule import (
    HOUR_TOLERANCE,
    RATE_TOLERANCE,
    VOLUME_TOLERANCE,
    Run,
)

_TRACE = 0.001


@dataclass
class Slug:
    """As much of a batch as is in the pipe. Batches are numbered from 0, the fill first."""

    batch: int
    product: str
    volume: float


class Delivery(NamedTuple):
    """A part of a batch that leaves a pipe at a constant rate."""

    batch: int
    node: str
    product: str
    start: float
    end: float
    rate: float


class Step(NamedTuple):
    """A run, the batch that it adds to, and what it pushes out."""

    run: Run
    batch: int
    deliveries: list[Delivery]


@dataclass
class Line:
    """A pipe as it carries out runs, with their costs and the rules that they break."""

    system: System
    pipe: Pipe
    slugs: deque[Slug] = field(default_factory=deque)
    """Its contents, from the `from` end."""
    inlet: str = ""
    stopped_at: float = -math.inf
    batch_volume: float = math.inf
    """The size of the batch at the inlet, or infinity if it made no new interface."""
    batches: int = 0
    steps: list[Step] = field(default_factory=list)
    terms: dict[str, float] = field(default_factory=dict)
    broken: list[str] = field(default_factory=list)

    @classmethod
    def after(cls, system: System, pipe: Pipe, runs: Iterable[Run] = ()) -> "Line":
        """Return the pipe after some of its runs, which may come in any order."""
        line = cls(system, pipe, inlet=pipe.source, batches=len(pipe.fill))
        line.slugs += (Slug(n, part.product, part.volume) for n, part in enumerate(pipe.fill))
        line.terms = dict.fromkeys(("interfaces", "pumping", "starts", "tariffs"), 0.0)
        if last := pipe.last_run:
            line.inlet, line.stopped_at = last.source, 0.0 if last.running else -math.inf
            line.batch_volume = math.inf if last.batch is None else last.batch
        for run in sorted(runs, key=lambda run: (run.start, run.end, run.volume, run)):
            line.carry_out(run)
        return line

    def carry_out(self, run: Run) -> None:
        if cause := self._why_void(run):
            self._note(run, [cause])
            return
        self._note(run, self._faults(run))
        pipe, ahead, turns = self.pipe, self._slug_at(run.source), run.source != self.inlet
        self.terms["interfaces"] += self.system.interfaces.price(ahead.product, run.product)
        self.terms["pumping"] += pipe.pump_cost * run.volume
        if turns or run.start > self.stopped_at + HOUR_TOLERANCE:
            self.terms["starts"] += pipe.start_cost
        for tariff in pipe.tariffs:
            self.terms["tariffs"] += (
                tariff.cost * run.rate * tariff.hours_within(run.start, run.end)
            )
        if ahead.product != run.product:
            self.batch_volume = 0.0
        elif turns:
            self.batch_volume = math.inf
        self.batch_volume += run.volume
        self.inlet, self.stopped_at = run.source, run.end
        self.steps.append(self._push(run))

    def _note(self, run: Run, causes: Iterable[str]) -> None:
        for cause in causes:
            self.broken.append(f"Pipe {run.pipe}, {self.system.moment(run.start)}: {cause}.")

    def _slug_at(self, node: str) -> Slug:
        return self.slugs[0 if node == self.pipe.source else len(self.slugs) - 1]

    def _why_void(self, run: Run) -> str | None:
        """A run that makes no sense is left out, so that the others can be scored."""
        if run.product not in self.system.products:
            return f"there is no product '{run.product}'"
        if run.source not in self.pipe.inlets:
            return f"it cannot inject at '{run.source}', only at {' or '.join(self.pipe.inlets)}"
        if run.volume <= 0 or run.start >= run.end:
            return "the run has no volume, or no duration"
        if run.start < -HOUR_TOLERANCE or run.end > self.system.hours + HOUR_TOLERANCE:
            return f"the run lies outside the horizon of {self.system.hours:g} hours"
        return None

    def _faults(self, run: Run) -> Iterator[str]:
        pipe, ahead = self.pipe, self._slug_at(run.source).product
        if not pipe.min_rate / RATE_TOLERANCE <= run.rate <= pipe.max_rate * RATE_TOLERANCE:
            limits = f"{pipe.min_rate:g} to {pipe.max_rate:g}"
            yield f"the rate is {run.rate:,.1f} m³/h, and must be from {limits}"
        if run.start < self.stopped_at - HOUR_TOLERANCE:
            yield f"the run before goes on until hour {self.stopped_at:g}"
        if any(each.hours_within(run.start, run.end) > HOUR_TOLERANCE for each in pipe.closed):
            yield "it pumps while it is closed"
        ends_batch = run.source != self.inlet or ahead != run.product
        if ends_batch and self.batch_volume < pipe.min_batch - VOLUME_TOLERANCE:
            sizes = f"{self.batch_volume:,.0f} m³, below min_batch of {pipe.min_batch:,.0f}"
            yield f"the batch before ends at {sizes}"
        if self.system.interfaces.forbids(ahead, run.product):
            yield f"{run.product} may not follow {ahead}"

    def _push(self, run: Run) -> Step:
        slugs, forward = self.slugs, run.source == self.pipe.source
        if not forward:
            slugs.reverse()
        if slugs[0].product != run.product:
            slugs.appendleft(Slug(self.batches, run.product, 0.0))
            self.batches += 1
        slugs[0].volume += run.volume
        step = Step(run, slugs[0].batch, [])
        node, now, left = self.pipe.other_end(run.source), run.start, run.volume
        while left > 1e-9:
            last = slugs.pop()
            volume = min(left, last.volume)
            until = now + volume / run.rate
            step.deliveries.append(Delivery(last.batch, node, last.product, now, until, run.rate))
            now, left, last.volume = until, left - volume, last.volume - volume
            if last.volume > _TRACE:
                slugs.append(last)
            else:
                slugs[len(slugs) - 1].volume += last.volume
        if not forward:
            slugs.reverse()
        return step
