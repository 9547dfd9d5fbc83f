"""`islands report`."""

from pathlib import Path
from typing import Annotated

import typer

from experiments.cli.terminal import console


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
) -> None:
    """Print an experiment's statistics, and write its report.html again, finished or not.

    Example: islands report results/topologies
    """
    from experiments.cli.sweep_display import print_sweep
    from experiments.sweeps import report_sweep

    print_sweep(report_sweep(folder))
    console.print(f"Wrote {folder / 'report.html'}")
