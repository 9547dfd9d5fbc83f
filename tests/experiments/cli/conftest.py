import warnings

import pytest
from typer.testing import CliRunner

from experiments.cli.main import app


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command line in this process, and return all that it says."""
    monkeypatch.chdir(tmp_path)

    def invoke(line):
        with warnings.catch_warnings(record=True, action="always") as caught:
            done = CliRunner().invoke(app, line.split(), catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return "\n".join([*(str(each.message) for each in caught), done.output])

    return invoke
