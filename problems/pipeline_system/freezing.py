"""What can still be carried out of a frozen stretch, when the system is not as it was planned."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from problems.pipeline_system.instance import System
from problems.pipeline_system.levels import History
from problems.pipeline_system.lines import Line
from problems.pipeline_system.schedule import HOUR_TOLERANCE, VOLUME_TOLERANCE, Run, Schedule
from problems.pipeline_system.state import runs_before, simulate_until

_SHORTEST_HOURS = 0.1
"""What a cut leaves of a run is not worth starting the pumps for, if it is shorter."""


class Cut(NamedTuple):
    """A time in which a pipe has to stand still, and why."""

    start: float
    end: float
    pipe: str
    reason: str


def keep_possible(
    system: System, schedule: Schedule, hours: float, most_cuts: float = math.inf
) -> tuple[list[Run], list[tuple[Run, str]]]:
    """Return a schedule whose first `hours` break no rule, and each part taken out, with why.

    The earliest fault is mended first, since it may cause or cure those after it. After
    `most_cuts`, all pipes stop for good at the next fault, and that part is not listed.
    """
    kept, removed = list(schedule), list[tuple[Run, str]]()
    while cut := _next_cut(system, kept, hours, [run for run, _ in removed]):
        if (most_cuts := most_cuts - 1) < 0:
            last_end = max(run.end for run in kept)
            kept = runs_before(kept, min(cut.start, last_end - _SHORTEST_HOURS))
            continue
        runs, kept = kept, []
        for run in runs:
            if run.pipe != cut.pipe or not run.within(cut.start, cut.end):
                kept.append(run)
                continue
            start = run.start if cut.start < run.start + _SHORTEST_HOURS else cut.start
            end = min(run.end, hours) if cut.end > run.end - _SHORTEST_HOURS else cut.end
            kept += filter(None, (run.within(run.start, start), run.within(end, run.end)))
            removed += [(part, cut.reason) for part in [run.within(start, end)] if part]
    return kept, sorted(removed, key=lambda each: each[0].start)


def _next_cut(system: System, schedule: Schedule, hours: float, removed: Schedule) -> Cut | None:
    frozen = runs_before(schedule, hours)
    lines = (past := simulate_until(system, frozen, hours)).lines
    cuts = [cut for line in lines.values() for cut in _pipe_cuts(line, frozen)]
    cuts += [cut for tank in past.tanks.values() for cut in _tank_cuts(tank, lines)]
    cuts = cuts or [cut for line in lines.values() for cut in _stranded(line, removed)]
    return min(cuts, default=None)


def _pipe_cuts(whole: Line, frozen: Schedule) -> Iterator[Cut]:
    """Yield the cure for the first run that breaks a rule of the pipe."""
    if not whole.broken:
        return
    pipe, line = whole.pipe, Line.after(whole.system, whole.pipe)
    for run in sorted((run for run in frozen if run.pipe == pipe.name), key=lambda run: run.start):
        short, batch = _short_batch(line), line.steps and line.steps[-1].batch
        turns = run.source != line.inlet
        line.carry_out(run)
        if not line.broken:
            continue
        closed = [span for each in pipe.closed for span in each.spans(run.start, run.end)]
        if closed := [span for span in closed if span[1] - span[0] > HOUR_TOLERANCE]:
            yield Cut(*min(closed), pipe.name, "the pipe is closed")
        elif short and (turns or line.steps[-1].batch != batch):
            yield short
        else:
            cause = line.broken[0].rpartition(": ")[2].rstrip(".")
            yield Cut(run.start, run.end, pipe.name, cause)
        return


def _short_batch(line: Line) -> Cut | None:
    """Return the cut that removes the batch at the inlet, if it is short and has not begun."""
    if not line.steps or line.batch_volume >= line.pipe.min_batch - VOLUME_TOLERANCE:
        return None
    _, steps = next(groupby(reversed(line.steps), lambda step: (step.batch, step.run.source)))
    runs = [step.run for step in steps]
    if sum(run.volume for run in runs) < line.batch_volume - 1e-6:
        return None
    reason = f"its batch would not reach min_batch of {line.pipe.min_batch:,.0f}"
    return Cut(runs[-1].start, runs[0].end, line.pipe.name, reason)


def _stranded(line: Line, removed: Schedule) -> Iterator[Cut]:
    """A last batch that a cut has left short might never be finished, and would block the pipe."""
    cut = _short_batch(line)
    if cut and any(run.pipe == cut.pipe and run.end >= cut.start for run in removed):
        yield cut


def _tank_cuts(history: History, lines: dict[str, Line]) -> Iterator[Cut]:
    """Yield, for each limit, a stop of the run that first takes the tank past it."""
    tank, points = history.tank, history.points
    exists = tank.key in history.system.tank_by_key
    for fills, excesses in (
        (True, [(point.hour, point.level - tank.capacity) for point in points]),
        (False, [(point.hour, tank.minimum - point.settled) for point in points]),
    ):
        if not (breach := _first_breach(excesses)):
            continue
        since, during, until = breach
        run = max(_runs_at(lines, history, during, fills), key=lambda run: run.start)
        if exists:
            reason = f"the tank of {tank} would {'overflow' if fills else 'run dry'}"
            since, until = math.floor(since * 100 + 1e-6) / 100, run.end
        else:  # It can go on as soon as the pipe beside it does.
            fault = "pass it on" if fills else "receive it"
            reason = f"{tank.node} has no tank for {tank.product}, and would not {fault}"
        yield Cut(max(run.start, since), min(run.end, until), run.pipe, reason)


def _first_breach(excesses: list[tuple[float, float]]) -> tuple[float, float, float] | None:
    """Return when an excess begins to grow, a time at which it is too much, and a time after."""
    since = 0.0
    for (start, before), (end, after) in pairwise(excesses):
        if after <= max(before, 0.0) + 1e-9:
            since = end
        elif before < 0:
            since = start + (end - start) * before / (before - after)
        if after > VOLUME_TOLERANCE:
            return since, (max(since, start) + end) / 2, end
    return None


def _runs_at(lines: dict[str, Line], history: History, hour: float, fills: bool) -> Iterator[Run]:
    """Yield the runs that fill the tank at `hour`, or else those that draw on it."""
    for line in lines.values():
        for run, _, deliveries in line.steps:
            flows = [(part.node, part.product, part.start, part.end) for part in deliveries]
            for *key, start, end in flows if fills else [(run.source, run.product, *run[3:5])]:
                if tuple(key) == history.tank.key and start <= hour <= end:
                    yield run
