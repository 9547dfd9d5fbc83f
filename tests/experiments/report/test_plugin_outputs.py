"""The tables, pictures and summary that a problem of one's own offers."""

import json
from types import SimpleNamespace

import numpy as np
import pytest

from experiments import resume, solve
from problems.core.charts import Exhibit
from tests.experiments.plain import Chained

BRIEFLY = {"evaluations": 40, "runtime": "inline"}


class Tabled(Chained):
    def write_tables(self, solution, folder):
        (folder / "table.csv").write_text(str(solution))

    def summary(self, solution):
        return {"first": np.int32(solution[0]), "all": np.array(solution)}


class Drawn(Tabled):
    def exhibits(self, solution):
        return [Exhibit("My picture", "", SimpleNamespace(to_html=lambda *_, **__: ""))]


@pytest.mark.parametrize("kind", [Tabled, Drawn])
def test_a_solve_writes_what_is_offered_and_so_does_resume_after_a_late_kill(kind, tmp_path):
    solution = solve(kind(), tmp_path, **BRIEFLY).solution
    for _ in range(2):
        assert (tmp_path / "table.csv").read_text() == str(solution)
        assert (tmp_path / "report.html").exists() == (kind is Drawn)
        fields = json.loads((tmp_path / "result.json").read_text())
        assert (fields["first"], fields["all"]) == (solution[0], solution)
        (tmp_path / "table.csv").unlink()
        (tmp_path / "report.html").unlink(missing_ok=True)
        resume(tmp_path, instance=kind())


@pytest.mark.parametrize("key", ["cost", "trace"])
def test_a_summary_replaces_no_field_of_the_result(key, tmp_path):
    problem = Chained()
    problem.summary = lambda _: {key: -1}
    with pytest.warns(UserWarning, match=f"saved as 'summary_{key}'"):
        result = solve(problem, tmp_path, **BRIEFLY)
    fields = json.loads((tmp_path / "result.json").read_text())
    assert (fields["cost"], fields["trace"][-1]["cost"]) == (result.cost, result.cost)
    assert fields[f"summary_{key}"] == -1
