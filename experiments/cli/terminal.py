"""What all commands share: the consoles, the exit codes and the common options."""

from enum import IntEnum
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

# Markup is off so that users' names, which may hold brackets, are printed as they are.
console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


class ExitCode(IntEnum):
    DONE = 0
    INFEASIBLE = 1
    BAD_INPUT = 2
    INTERRUPTED = 130


Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Force = Annotated[bool, typer.Option("--force", help="Overwrite results in the output folder.")]
Instance = Annotated[Path, typer.Argument(metavar="INSTANCE", help="The instance file.")]
ProblemName = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="qap, flowshop, or file.py:name. A TOML instance names its own kind."
    ),
]
RuntimeName = Annotated[
    str, typer.Option(metavar="NAME", help="ray, or inline to work in this process.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="W", help="Worker processes. [default: one a core]")
]
Address = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Join a Ray cluster instead of starting a private Ray."),
]
