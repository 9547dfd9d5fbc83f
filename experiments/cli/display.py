"""The progress of a search."""

from experiments.cli.status import Status
from experiments.cli.terminal import errors
from experiments.tracking import Progress, Watcher
from problems.core.verdict import format_cost


class SearchDisplay(Status, Watcher):
    def __init__(self) -> None:
        super().__init__("the problem")

    def progress(self, progress: Progress) -> None:
        if progress.best is None:
            return
        best = format_cost(progress.best.cost) + ("" if progress.best.feasible else " (infeasible)")
        rate = progress.evaluations / progress.seconds
        left = progress.seconds * (1 / progress.share_done - 1)
        clock = "" if errors.is_terminal else f"{progress.seconds:7.1f} s  "
        text = f"{clock}best {best}  {rate:,.0f} evaluations/s  {left:,.0f} s left"
        self.show(progress.share_done, text)
