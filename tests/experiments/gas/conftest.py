from subprocess import CompletedProcess

import pytest
from typer.testing import CliRunner

from experiments.cli.main import app


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """As `islands`, in this process: a new one takes seconds to load the compiled solver."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        done = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
        return CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)

    return run
