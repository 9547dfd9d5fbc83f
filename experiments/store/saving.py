"""The course that every gas command takes: hold the folder, work, and write what came of it."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from experiments.interrupts import stop_requests, termination_as_interrupt
from experiments.store.folders import output_folder

Result = TypeVar("Result")


def run_and_save(
    work: Callable[[], Result],
    save: Callable[[Result, Path], None],
    out: Path | str | None,
    force: bool,
) -> Result:
    """Without a folder nothing is written."""
    if out is None:
        return work()
    with output_folder(Path(out), force=force) as folder:
        with termination_as_interrupt():
            result = work()
        # Ctrl-C at this point would leave some files of this run beside some of the last.
        with stop_requests():
            save(result, folder)
    return result
