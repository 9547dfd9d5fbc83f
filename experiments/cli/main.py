"""The entry point: lists the commands, and turns errors into messages and exit codes."""

import io
import sys
import warnings

import typer

from experiments.cli.baseline import baseline
from experiments.cli.check import check
from experiments.cli.conform import conform
from experiments.cli.examples import examples
from experiments.cli.gas_control import gas
from experiments.cli.networks import advance, batches, generate
from experiments.cli.report import report
from experiments.cli.resume import resume
from experiments.cli.run import run
from experiments.cli.solve import solve
from experiments.cli.terminal import ExitCode, errors
from islands.errors import SearchError
from problems.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


app.command()(solve)
app.command()(check)
app.command()(baseline)
app.command()(batches)
app.command()(advance)
app.command()(generate)
app.command()(run)
app.command()(resume)
app.command()(report)
app.command()(examples)
app.command()(conform)
app.add_typer(gas, name="gas")


@app.callback()
def islands() -> None:
    """Plan pipelines, and solve other problems, with island-model searches.

    Example: islands solve large.toml --out results/large
    """


def main() -> None:
    """Run the command line."""
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not end the command.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="islands")
    except (InputError, SearchError) as error:
        errors.print(f"Error: {error}")
        sys.exit(ExitCode.BAD_INPUT)
    except OSError as error:
        errors.print(f"Error: {error.filename or 'system'}: {error.strerror or error}.")
        sys.exit(ExitCode.BAD_INPUT)
