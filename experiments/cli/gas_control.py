"""`islands gas identify` and `islands gas control`."""

from collections.abc import Mapping
from typing import Annotated, Any

import typer

from experiments.cli.assignments import given, read_assignments
from experiments.cli.gas_shared import (
    Assignments,
    CaseFile,
    Demands,
    Ratio,
    Scenario,
    conclude,
    print_headlines,
    working_on,
)
from experiments.cli.terminal import ExitCode, Force, Out, errors, option

_MOST_VIOLATIONS = 8

Period = Annotated[float | None, option("SECONDS", "The sampling period.")]


def identify(
    case: CaseFile,
    out: Out,
    signal: Annotated[str | None, option("NAME", "sinusoids (default) or prbs.")] = None,
    order: Annotated[int | None, option("N", "The states of each pipe. [default: 3]")] = None,
    period: Period = None,
    seed: Annotated[int | None, option("N", "The random seed of the signals.")] = None,
    scenario: Scenario = None,
    demands: Demands = None,
    ratio: Ratio = None,
    assignments: Assignments = None,
    force: Force = False,
) -> None:
    """Fit linear models of the pipes, assemble the network's, and test it on fresh data.

    Example: islands gas identify configs/gas/compression.toml --signal prbs --out results/model
    """
    from experiments.gas.mpc import loading

    options = {
        "identification.signal": signal,
        "identification.order": order,
        "identification.seed": seed,
        "period_s": period,
    }
    settings = _settings(assignments, options)
    loaded, chosen = loading.load_controlled(
        case, scenario=scenario, demands=demands, ratio=ratio, changes=settings
    )
    # These are slow to import, so they wait until the case is accepted.
    from experiments.gas.mpc import identification, identified_model
    from problems.gas.state import NetworkError

    try:
        with working_on(loaded):
            found = identification.identify(loaded, out, settings=chosen, force=force)
    except NetworkError as error:
        errors.print(str(error), style="bold red")
        raise typer.Exit(ExitCode.INFEASIBLE) from None
    print_headlines(loaded, identified_model.headlines(found), out)


def control(
    case: CaseFile,
    out: Out,
    mode: Annotated[
        str | None, option("NAME", "constant, fixed, two-stage (default) or hybrid.")
    ] = None,
    loop: Annotated[str | None, option("NAME", "closed (default) or open.")] = None,
    robust: Annotated[
        bool | None, typer.Option("--robust/--nominal", help="Allow for errors in the forecast.")
    ] = None,
    horizon: Annotated[int | None, option("N", "How many periods to look ahead.")] = None,
    period: Period = None,
    forecast_error: Annotated[
        float | None, option("SHARE", "The real demand's excess over the forecast, as 0.1.")
    ] = None,
    algorithm: Annotated[
        str | None, option("NAME", "The hybrid's search: annealing (default), genetic or maga.")
    ] = None,
    backend: Annotated[
        str | None, option("NAME", "The QP solver: riccati (default) or highs.")
    ] = None,
    seed: Annotated[int | None, option("N", "The random seed of the search.")] = None,
    scenario: Scenario = None,
    demands: Demands = None,
    ratio: Ratio = None,
    assignments: Assignments = None,
    force: Force = False,
) -> None:
    """Control a network's supplies and stations, as the case's [control] table asks.

    Example: islands gas control configs/gas/compression.toml --horizon 24 --out results/control
    """
    from experiments.gas.mpc import loading

    options = {
        "mode": mode,
        "loop": loop,
        "robust": robust,
        "horizon": horizon,
        "period_s": period,
        "actual.forecast_error": forecast_error,
        "search.algorithm": algorithm,
        "backend": backend,
        "seed": seed,
    }
    settings = _settings(assignments, options)
    loaded, chosen = loading.load_controlled(
        case, scenario=scenario, demands=demands, ratio=ratio, changes=settings
    )
    # These are slow to import, so they wait until the case is accepted.
    from experiments.gas.mpc import running, summary
    from problems.gas.violations import violations

    with working_on(loaded) as show:
        run = running.control(loaded, out, settings=chosen, force=force, progress=show)
    print_headlines(loaded, summary.headlines(run), out)
    broken = violations(run.history)
    for violation in broken[:_MOST_VIOLATIONS]:
        errors.print(summary.describe(violation), style="yellow")
    if len(broken) > _MOST_VIOLATIONS:
        errors.print(f"... and {len(broken) - _MOST_VIOLATIONS:,} more in violations.csv.")
    conclude(run.history, within_limits=not broken)


def _settings(assignments: list[str] | None, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options are keys of the case's [control] table."""
    from experiments.gas.mpc.loading import PREFIX

    table = {PREFIX + key: value for key, value in given(options).items()}
    return read_assignments(assignments) | table
