"""An experiment in the terminal: its plan, its progress and its findings."""

import shlex
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, Self

from rich import box
from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table as Grid
from rich.text import Text

from experiments.cli.terminal import console, errors
from experiments.report.page import Table
from experiments.sweeps.execution import SweepWatcher
from experiments.sweeps.running import Preview, Sweep

_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_FRAMES = 0.2
_MOST_FAILURES = 5
_MOST_ROWS = 15
_MOST_SEEDS = 6
_WIDTH_OF_A_LOG = 250


class SweepDisplay(SweepWatcher):
    """One live line on a terminal, and plain lines anywhere else."""

    def __init__(self) -> None:
        self._live = Live(console=errors, transient=True, auto_refresh=False)
        self._began: tuple[float, int] | None = None
        self._next_update = 0.0
        self._failures = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def stage(self, text: str) -> None:
        errors.print(f"{text}...")

    def failure(self, labels: Mapping[str, Any], error: str) -> None:
        self._failures += 1
        if self._failures <= _MOST_FAILURES:
            errors.print(f"A run failed ({_name(labels)}): {error.splitlines()[0]}")

    def advance(self, finished: int, total: int) -> None:
        now = time.monotonic()
        began, before = self._began = self._began or (now, finished)
        if now < self._next_update and finished < total:
            return
        line = f"{finished:,} of {total:,} runs"
        line += f", {self._failures:,} failed" * bool(self._failures)
        if before < finished < total:
            line += f", {_duration((now - began) * (total - finished) / (finished - before))} left"
        if errors.is_terminal:
            row = Grid.grid(padding=(0, 2))
            row.add_row(ProgressBar(total, finished, width=24), Text(line))
            self._live.start()
            self._live.update(row, refresh=True)
            self._next_update = now + _SECONDS_BETWEEN_FRAMES
        else:
            errors.print(line)
            self._next_update = now + max(_SECONDS_BETWEEN_LINES, (now - began) / 20)


def print_preview(preview: Preview) -> None:
    seeds = defaultdict(list)
    for labels in preview.runs:
        seeds[labels.get("instance", ""), labels.get("variant", "")].append(labels.get("seed"))
    rows = [[*names, len(own), _seeds(own)] for names, own in seeds.items()]
    _print_table(Table(["Instance", "Variant", "Runs", "Seeds"], rows), len(rows))
    if later := preview.total - len(preview.runs):
        console.print(f"... and {later:,} runs whose settings depend on earlier results.")
    console.print(
        f"{preview.total:,} runs. Estimated time on {preview.workers} "
        f"worker{'s' * (preview.workers > 1)}: {_duration(preview.estimate.seconds)}, "
        f"apart from starting and compiling ({preview.estimate.basis})."
    )


def print_sweep(sweep: Sweep) -> None:
    if sweep.findings:
        for section in sweep.findings.tables:
            console.print(f"\n{section.heading}", style="bold")
            console.print(section.text, soft_wrap=not console.is_terminal)
            if section.table:
                _print_table(section.table, _MOST_ROWS)
        console.print()
        for sentence in sweep.findings.verdict:
            console.print(sentence, style="bold", soft_wrap=not console.is_terminal)
    if sweep.finished < sweep.total:
        console.print(
            f"{'Interrupted. ' * sweep.interrupted}{sweep.finished:,} of {sweep.total:,} runs have "
            f"finished. Go on with: islands resume {shlex.quote(str(sweep.folder))}"
        )


def _print_table(table: Table, most_rows: int) -> None:
    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in table.header:
        grid.add_column(Text(name), overflow="fold")
    for row in table.rows[:most_rows]:
        grid.add_row(*(Text(str(cell)) for cell in row))
    if console.is_terminal:
        console.print(grid)
    else:
        with (log := Console(width=_WIDTH_OF_A_LOG)).capture() as captured:
            log.print(grid)
        console.print("\n".join(map(str.rstrip, captured.get().splitlines())))
    if len(table.rows) > most_rows:
        console.print(f"... and {len(table.rows) - most_rows:,} more in report.html.")


def _name(labels: Mapping[str, Any]) -> str:
    seed = None if labels.get("seed") is None else f"seed {labels['seed']}"
    return "; ".join(filter(None, [labels.get("instance"), labels.get("variant"), seed]))


def _seeds(seeds: Sequence[int | None]) -> str:
    shown = [str(seed) for seed in seeds if seed is not None]
    if len(shown) > _MOST_SEEDS:
        shown[2:-1] = ["..."]
    return ", ".join(shown)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"about {max(seconds, 1):.0f} s"
    return f"about {seconds / 60:.0f} min" if seconds < 7200 else f"about {seconds / 3600:,.1f} h"
