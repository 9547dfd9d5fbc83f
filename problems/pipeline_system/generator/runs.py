"""What follows from the runs of one cycle: a pipe's fill, its batches, and the runs beyond it."""

from collections.abc import Iterator, Sequence
from itertools import cycle, groupby

from problems.pipeline_system.generator.layout import Place, pipe_name
from problems.pipeline_system.lines import Delivery
from problems.pipeline_system.schedule import HOUR_TOLERANCE, Run

TURNDOWN = 0.45
"""The usual ratio of `min_rate` to `max_rate`."""


def fill_after(runs: Sequence[Run], volume: int) -> list[tuple[str, int]]:
    """Return what a pipe of `volume` holds, from its inlet, after `runs` have been repeated."""
    fill: list[tuple[str, int]] = []
    batches = cycle(reversed(_batches(runs)))
    while volume:
        _, product, size = next(batches)
        size = min(size, volume)
        volume -= size
        if fill and fill[-1][0] == product:
            size += fill.pop()[1]
        fill.append((product, size))
    return fill


def batch_sizes(runs: Sequence[Run]) -> list[int]:
    """Return the sizes of the batches, of which the last may go on in the next cycle."""
    batches = _batches(runs)
    sizes = [size for _, _, size in batches]
    if len(batches) > 1 and batches[0][:2] == batches[-1][:2]:
        return [sizes[0] + sizes[-1], *sizes[1:-1]]
    return sizes


def _batches(runs: Sequence[Run]) -> list[tuple[str, str, int]]:
    groups = groupby(runs, lambda run: (run.source, run.product))
    return [(*key, round(sum(run.volume for run in group))) for key, group in groups]


def stripped(place: Place, arrivals: Sequence[Delivery]) -> list[list[Run]]:
    """Return the runs of each onward pipe, which takes its share of a batch while that arrives."""
    to_come, owed = place.intake, [target.intake for target in place.onward]
    plans: list[list[Run]] = [[] for _ in owed]
    for parts in _unbroken(arrivals):
        product, start, end = parts[0].product, parts[0].start, parts[-1].end
        whole = round(sum(part.rate * (part.end - part.start) for part in parts))
        flows = [(start, end, whole / (end - start))]
        if product in place.tankless:
            flows = [(part.start, part.end, part.rate) for part in parts]
        left, claims = whole, to_come[product]
        to_come[product] -= whole
        for target, debts, runs in zip(place.onward, owed, plans, strict=True):
            # Shares of what is still owed add up exactly, however each is rounded.
            share = round(left * debts[product] / claims / 10) * 10 if debts[product] else 0
            left, claims = left - share, claims - debts[product]
            debts[product] -= share
            for first, last, rate in flows if share else ():
                volume = rate * (last - first) * share / whole
                runs.append(Run(pipe_name(place, target), place.name, product, first, last, volume))
    return [_hastened(runs, place) for runs in plans]


def _unbroken(arrivals: Sequence[Delivery]) -> Iterator[Sequence[Delivery]]:
    """Yield the stretches in which one product arrives without a pause."""
    first = 0
    for index, part in enumerate(arrivals, 1):
        following = arrivals[index] if index < len(arrivals) else None
        if (
            not following
            or following.product != part.product
            or following.start > part.end + HOUR_TOLERANCE
        ):
            yield arrivals[first:index]
            first = index


def _hastened(runs: list[Run], place: Place) -> list[Run]:
    """Shorten the runs that are too slow for the pipe's pumps, where a tank allows it."""
    least = 1.2 * TURNDOWN * max(run.rate for run in runs)
    return [
        run._replace(end=run.start + run.volume / least)
        if run.rate < least and run.product not in place.tankless
        else run
        for run in runs
    ]
