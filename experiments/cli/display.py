"""The live display of a search: one line on a terminal, and plain lines anywhere else."""

from typing import Self

from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from experiments.cli.terminal import errors
from experiments.tracking import Progress, Watcher
from problems.verdict import format_cost

_SECONDS_BETWEEN_LINES = 2.0
_SECONDS_BETWEEN_FRAMES = 0.2


class Display(Watcher):
    def __init__(self) -> None:
        self._live = Live(console=errors, transient=True, auto_refresh=False)
        self._next_update = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    def stage(self, text: str) -> None:
        errors.print(f"{text}...")

    def begin(self) -> None:
        if errors.is_terminal:
            self._live.start()

    def progress(self, progress: Progress) -> None:
        if progress.seconds < self._next_update or progress.best is None:
            return
        if errors.is_terminal:
            row = Table.grid(padding=(0, 2))
            row.add_row(ProgressBar(1, progress.share_done, width=16), Text(_describe(progress)))
            self._live.update(row, refresh=True)
            self._next_update = progress.seconds + _SECONDS_BETWEEN_FRAMES
        else:
            errors.print(f"{progress.seconds:7.1f} s  {_describe(progress)}")
            self._next_update = progress.seconds + max(
                _SECONDS_BETWEEN_LINES, progress.seconds / 20
            )


def _describe(progress: Progress) -> str:
    assert progress.best is not None
    best = format_cost(progress.best.cost) + ("" if progress.best.feasible else " (infeasible)")
    rate = progress.evaluations / progress.seconds
    left = progress.seconds * (1 / progress.share_done - 1)
    return f"best {best}  {rate:,.0f} evaluations/s  {left:,.0f} s left"
