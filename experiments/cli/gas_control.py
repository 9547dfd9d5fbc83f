"""`islands gas identify` and `islands gas control`."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from experiments.cli.gas import CaseFile, Demands, Ratio, Scenario, gas
from experiments.cli.terminal import ExitCode, Force, Out, console, errors

if TYPE_CHECKING:
    from problems.gas import Case
    from problems.gas.control.settings import ControlSettings

__all__ = ["gas"]

_MOST_BREACHES = 8

Period = Annotated[float | None, typer.Option(metavar="SECONDS", help="The sampling period.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the case, such as control.margin_bar=0.5. May be repeated.",
    ),
]


def _name(help: str) -> Any:
    return typer.Option(metavar="NAME", help=help)


def _number(help: str) -> Any:
    return typer.Option(metavar="N", help=help)


@gas.command()
def identify(
    case: CaseFile,
    out: Out,
    signal: Annotated[str | None, _name("sinusoids (default) or prbs.")] = None,
    order: Annotated[int | None, _number("The states of each pipe; 3 by default.")] = None,
    period: Period = None,
    seed: Annotated[int | None, _number("The seed of the signals.")] = None,
    scenario: Scenario = None,
    ratio: Ratio = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Fit linear models of the pipes, assemble the network's, and test it on fresh data.

    Example: islands gas identify compression.toml --signal prbs --out results/model
    """
    from experiments.gas.controlling.identifying import identify
    from problems.gas.state import NetworkError

    options: dict[str, Any] = {"identification.signal": signal, "identification.order": order}
    options |= {"identification.seed": seed, "period_s": period}
    loaded, chosen = _load(case, settings, options, scenario=scenario, ratio=ratio)
    try:
        with errors.status("Identifying (the first run compiles the simulator)"):
            found = identify(loaded, out, settings=chosen, force=force)
    except NetworkError as error:
        errors.print(str(error), style="bold red")
        raise typer.Exit(ExitCode.INFEASIBLE) from None
    _print(loaded.name, found.headlines(), out)


@gas.command()
def control(
    case: CaseFile,
    out: Out,
    mode: Annotated[str | None, _name("constant, fixed, two-stage (default) or hybrid.")] = None,
    loop: Annotated[str | None, _name("closed (default) or open.")] = None,
    robust: Annotated[
        bool | None, typer.Option("--robust/--nominal", help="Allow for errors in the forecast.")
    ] = None,
    horizon: Annotated[int | None, _number("How many periods to look ahead.")] = None,
    period: Period = None,
    forecast_error: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The real demand's excess over the forecast, as 0.1."),
    ] = None,
    algorithm: Annotated[
        str | None, _name("The hybrid's search: annealing (default), genetic or maga.")
    ] = None,
    backend: Annotated[str | None, _name("The QP solver: riccati (default) or highs.")] = None,
    seed: Annotated[int | None, _number("The seed of the search.")] = None,
    scenario: Scenario = None,
    demands: Demands = None,
    ratio: Ratio = None,
    settings: Settings = None,
    force: Force = False,
) -> None:
    """Control a network's supplies and stations, as the case's [control] table asks.

    Example: islands gas control compression.toml --mode hybrid --out results/hybrid
    """
    from rich.progress import Progress

    from experiments.gas.controlling.running import control
    from experiments.gas.controlling.summary import describe, headlines
    from problems.gas.control.check import breaches

    options: dict[str, Any] = {
        "mode": mode,
        "loop": loop,
        "robust": robust,
        "horizon": horizon,
        "seed": seed,
    }
    options |= {"period_s": period, "actual.forecast_error": forecast_error}
    options |= {"search.algorithm": algorithm, "backend": backend}
    loaded, chosen = _load(case, settings, options, scenario=scenario, demands=demands, ratio=ratio)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Starting (the first run compiles)", total=loaded.duration_s)

        def show(time_s: float) -> None:
            bar.update(task, completed=time_s, description=f"Controlled {time_s / 3600:.1f} h")

        run = control(loaded, out, settings=chosen, force=force, progress=show)
    _print(loaded.name, headlines(run), out)
    broken = breaches(run.history)
    for breach in broken[:_MOST_BREACHES]:
        errors.print(describe(breach), style="yellow")
    if len(broken) > _MOST_BREACHES:
        errors.print(f"... and {len(broken) - _MOST_BREACHES:,} more in violations.csv.")
    if run.history.failure:
        errors.print(run.history.failure.message, style="bold red")
    if run.history.interrupted:
        errors.print("Interrupted. The results so far are saved.")
        raise typer.Exit(ExitCode.INTERRUPTED)
    if broken or run.history.failure:
        raise typer.Exit(ExitCode.INFEASIBLE)


def _load(
    path: Path, assignments: list[str] | None, options: Mapping[str, Any], **changes: Any
) -> tuple["Case", "ControlSettings"]:
    from experiments.gas.controlling.loading import PREFIX, load_controlled
    from experiments.gas.loading import parse_settings

    settings = parse_settings(assignments or [])
    settings |= {PREFIX + key: value for key, value in options.items() if value is not None}
    case, chosen = load_controlled(path, settings=settings, **changes)
    for note in case.notes:
        errors.print(f"Note: {note}")
    return case, chosen


def _print(name: str, headlines: Mapping[str, str], out: Path) -> None:
    console.print(name, style="bold")
    for heading, figure in headlines.items():
        console.print(f"  {heading}: {figure}")
    console.print(f"Results are in {out}. Open {out / 'report.html'}.")
