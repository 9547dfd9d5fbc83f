"""The folder of a function's killed search still resumes. The sample is never made anew."""

import json
import shutil
from pathlib import Path

from experiments import minimize
from operators import Choice, Integer, Real

VARIABLES = {
    "rate": Real(0.1, 10, log=True),
    "pumps": Integer(1, 8),
    "fuel": Choice(["gas", "oil"]),
}


def test_version_1_resumes_without_repeating_a_call(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("function-1"), tmp_path / "run")
    saved = [json.loads(line) for line in (folder / "evaluations.jsonl").read_text().splitlines()]
    calls = []

    def function(**point):
        calls.append(point)
        return (point["rate"] - 1) ** 2 + point["pumps"] + (point["fuel"] == "gas")

    result = minimize(function, VARIABLES, folder, resume=True)
    assert (len(saved), len(calls), result.evaluations) == (25, 15, 40)
    assert not any(line["solution"] in calls for line in saved)
    assert result.cost <= min(line["value"] for line in saved)
