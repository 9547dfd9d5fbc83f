"""`islands gas steady` and `islands gas simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.terminal import ExitCode, Force, Out, console, errors

if TYPE_CHECKING:
    from problems.gas import Case, History

gas = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

CaseFile = Annotated[
    Path, typer.Argument(metavar="CASE", help="A .toml case, or a GasLib or morgen .net file.")
]
Scenario = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The .scn or .ini file of a .net network.")
]
Demands = Annotated[
    Path | None,
    typer.Option(metavar="CSV", help="Demand curves, as rows of time_s, node and demand_kg_s."),
]
Ratio = Annotated[
    float | None, typer.Option(metavar="R", help="Run every compressor at this pressure ratio.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the case, such as inlet.pressure_bar=70. May be repeated.",
    ),
]


def _seconds(help: str) -> Any:
    return typer.Option(metavar="SECONDS", help=help)


@gas.callback()
def overview() -> None:
    """Solve and simulate gas networks.

    Example: islands gas simulate triangle.toml --out results/triangle
    """


@gas.command()
def steady(
    case: CaseFile,
    out: Out,
    scenario: Scenario = None,
    demands: Demands = None,
    ratio: Ratio = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Find the pressures and flows of a network at rest, at time 0.

    Example: islands gas steady GasLib-40.net --ratio 1.1 --out results/gaslib40
    """
    from experiments.gas import steady

    loaded = _load(case, scenario, demands, ratio, settings, {})
    with errors.status("Solving (the first run compiles the solver)"):
        history = steady(loaded, out, force=force)
    _finish(history, out)


@gas.command()
def simulate(
    case: CaseFile,
    out: Out,
    scheme: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="crank-nicolson (default) or characteristics."),
    ] = None,
    duration: Annotated[float | None, _seconds("How long to simulate.")] = None,
    output_step: Annotated[float | None, _seconds("The time between results.")] = None,
    step: Annotated[float | None, _seconds("The scheme's step; automatic if left out.")] = None,
    cell: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The grid's interval; automatic if left out."),
    ] = None,
    scenario: Scenario = None,
    demands: Demands = None,
    ratio: Ratio = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Follow a network through time, from its steady state.

    Example: islands gas simulate triangle.toml --scheme characteristics --out results/triangle
    """
    from rich.progress import Progress

    from experiments.gas import simulate

    options = {"duration_s": duration, "output_step_s": output_step, "solver.scheme": scheme}
    options |= {"solver.step_s": step, "solver.cell_m": cell}
    loaded = _load(case, scenario, demands, ratio, settings, options)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Starting (the first run compiles the solver)", total=loaded.duration_s)

        def show(time_s: float) -> None:
            bar.update(task, completed=time_s, description=f"Simulated {time_s / 3600:.1f} h")

        history = simulate(loaded, out, force=force, progress=show)
    _finish(history, out)


def _load(
    path: Path,
    scenario: Path | None,
    demands: Path | None,
    ratio: float | None,
    assignments: list[str] | None,
    options: dict[str, Any],
) -> "Case":
    from experiments.gas.loading import load, parse_settings

    settings = parse_settings(assignments or [])
    settings |= {key: value for key, value in options.items() if value is not None}
    case = load(path, scenario=scenario, demands=demands, ratio=ratio, settings=settings)
    for note in case.notes:
        errors.print(f"Note: {note}")
    return case


def _finish(history: "History", out: Path) -> None:
    from experiments.gas.summary import headlines

    console.print(history.case.name, style="bold")
    for name, figure in headlines(history).items():
        console.print(f"  {name}: {figure}")
    console.print(f"Results are in {out}. Open {out / 'report.html'}.")
    if history.failure:
        errors.print(history.failure.message, style="bold red")
        raise typer.Exit(ExitCode.INFEASIBLE)
    if history.interrupted:
        errors.print("Interrupted. The results so far are saved.")
        raise typer.Exit(ExitCode.INTERRUPTED)
