"""`islands gas steady` and `islands gas simulate`."""

from typing import Annotated

from experiments.cli.gas_shared import (
    CaseOptions,
    case_command,
    conclude,
    print_headlines,
    working_on,
)
from experiments.cli.terminal import Force, Out, option


@case_command
def steady(
    case: CaseOptions,
    out: Out,
    force: Force = False,
) -> None:
    """Find the pressures and flows of a network at rest, at time 0.

    Example: islands gas steady configs/gas/regional-grid.toml --out results/steady
    """
    from experiments.gas import loading

    loaded = case.load(loading.load)
    from experiments.gas import running, summary  # Slow, so only once the case is accepted.

    with working_on(loaded):
        history = running.steady(loaded, out, force=force)
    print_headlines(loaded, summary.headlines(history), out)
    conclude(history)


@case_command
def simulate(
    case: CaseOptions,
    out: Out,
    scheme: Annotated[
        str | None,
        option(
            "NAME",
            "crank-nicolson (default), finite-elements, characteristics, lax-wendroff or "
            "maccormack.",
        ),
    ] = None,
    duration: Annotated[float | None, option("SECONDS", "How long to simulate.")] = None,
    output_step: Annotated[float | None, option("SECONDS", "The time between results.")] = None,
    step: Annotated[
        float | None, option("SECONDS", "The scheme's step. [default: derived]")
    ] = None,
    cell: Annotated[
        float | None, option("METRES", "The grid's interval. [default: derived]")
    ] = None,
    force: Force = False,
) -> None:
    """Follow a network through time, from its steady state.

    Example: islands gas simulate configs/gas/triangle.toml --duration 7200 --out results/early
    """
    from experiments.gas import loading

    options = {
        "duration_s": duration,
        "output_step_s": output_step,
        "solver.scheme": scheme,
        "solver.step_s": step,
        "solver.cell_m": cell,
    }
    loaded = case.load(loading.load, options)
    from experiments.gas import running, summary  # Slow, so only once the case is accepted.

    with working_on(loaded) as show:
        history = running.simulate(loaded, out, force=force, progress=show)
    print_headlines(loaded, summary.headlines(history), out)
    conclude(history)
