"""What the `islands gas` commands share: their options, their progress and their summary."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from experiments.cli.assignments import set_option
from experiments.cli.terminal import console, errors, leave, option

if TYPE_CHECKING:
    from problems.gas import Case, History

CaseFile = Annotated[
    Path, typer.Argument(metavar="CASE", help="A .toml case, or a GasLib or morgen .net file.")
]
Scenario = Annotated[Path | None, option("FILE", "The .scn or .ini file of a .net network.")]
Demands = Annotated[
    Path | None, option("FILE", "Demand curves, as CSV rows of time_s, node and demand_kg_s.")
]
Ratio = Annotated[float | None, option("FACTOR", "Run every compressor at this pressure ratio.")]
Assignments = Annotated[
    list[str] | None, set_option("Change a key of the case, such as inlet.pressure_bar=70.")
]


@contextmanager
def working_on(case: "Case") -> Iterator[Callable[[float], None]]:
    """Print the case's notes, and yield a function that shows how far a simulation has come."""
    from experiments.cli.status import Status

    def show(time_s: float) -> None:
        if case.duration_s:
            text = f"{time_s / 3600:,.1f} of {case.duration_s / 3600:,.1f} h simulated"
            status.show(time_s / case.duration_s, text)

    for note in case.notes:
        errors.print(f"Note: {note}")
    with Status("the gas solver") as status:
        yield show


def print_headlines(case: "Case", headlines: Mapping[str, str], out: Path) -> None:
    console.print(case.name, style="bold")
    for heading, figure in headlines.items():
        console.print(f"  {heading}: {figure}")
    console.print(f"Saved in {out}; open report.html")


def conclude(history: "History", *, within_limits: bool = True) -> NoReturn:
    if history.failure:
        errors.print(history.failure.message, style="bold red")
    if history.interrupted:
        errors.print("Interrupted. The results so far are saved.")
    leave(succeeded=within_limits and not history.failure, interrupted=history.interrupted)
