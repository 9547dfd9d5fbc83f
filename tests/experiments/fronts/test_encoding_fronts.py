"""Fronts of a user's encoding, alone and in an experiment."""

import json
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from experiments import check, run_sweep, solve
from experiments.statistics.hypervolumes import front_contests
from operators import IntegerVector
from problems import InputError, as_problem

PLUGIN = f"{__file__}:load"


@dataclass(kw_only=True)
class Ends(IntegerVector):
    """Counts the leading ones and the trailing zeros. The rule allows 1 to 4 ones."""

    compiled = False
    objectives = ("ones", "zeros")

    def objective_costs(self, bits):
        return -[*bits, 0].index(0), -[*bits[::-1], 1].index(1)

    def cost(self, bits):
        return -bits.sum()

    def violation(self, bits):
        return max(0, 1 - bits.sum(), bits.sum() - 4)


def load(path):
    return Ends(size=int(path.read_text()), high=1)


@pytest.mark.parametrize("topology", ["none", "master-slave", "mesh", "ring", "torus"])
def test_islands_find_the_whole_front_under_every_topology(topology):
    own = {"population": 5, "topology": topology, "runtime": "inline"}
    result = solve(as_problem(Ends(size=6, high=1)), evaluations=600, **own)
    assert result.front.tolist() == [[-4, -2], [-3, -3], [-2, -4], [-1, -5]]
    assert (result.solution, result.evaluations) == ([1, 1, 1, 1, 0, 0], 600)
    assert any(link.accepted for link in result.migration) == (topology != "none")


def test_each_solution_is_saved_for_the_checker_and_goes_with_its_run(tmp_path):
    out, instance = tmp_path / "out", tmp_path / "size.txt"
    for size in (6, 2):
        instance.write_text(str(size))
        solve(instance, out, problem=PLUGIN, evaluations=400, runtime="inline", force=True)
    rows = pq.read_table(out / "front.parquet").to_pylist()
    assert [out / row["file"] for row in rows] == sorted(out.glob("front/*"))
    for row, costs in zip(rows, [(-2, 0), (-1, -1)], strict=True):
        verdict = check(instance, out / row["file"], problem=PLUGIN)
        assert (row["ones"], row["zeros"]) == tuple(verdict.objectives.values()) == costs


@pytest.mark.parametrize(
    ("names", "words"),
    [((), "go together"), ("ab", "tuple of two or more"), (("a", "b", "c"), "gives 2 numbers")],
)
def test_names_must_fit_the_costs(names, words, monkeypatch):
    monkeypatch.setattr(Ends, "objectives", names)
    with pytest.raises(InputError, match=words):
        solve(as_problem(Ends(size=3, high=1)), evaluations=100, runtime="inline")


def test_hypervolumes_by_hand():
    runs = [{"run": x, "instance": "a", "feasible": x < 2, "settings": ""} for x in range(3)]
    points = [(0, [0, 0]), (0, [10, 20]), (1, [5, 10])]
    own = {"objectives": ["cost", "gain"], "maximized": [False, True]}
    fronts = [{"run": run, "values": values, **own} for run, values in points]
    contest = front_contests(*map(pa.Table.from_pylist, (runs, fronts)))["a"]
    assert list(contest.box[1] * contest.signs) == [11, -2]
    box = 11 * 22
    assert contest.hypervolumes == pytest.approx({0: (22 + 20) / box, 1: 6 * 12 / box, 2: 0})


def test_an_experiment_compares_by_hypervolume(tmp_path):
    (tmp_path / "size.txt").write_text("5")
    text = f"""name = "fronts"\ninstances = ["size.txt"]\nproblem = '{PLUGIN}'\nseeds = 2
        budget.evaluations = 200\nsearch = {{ algorithm = "nsga2", islands = 1 }}
        sweep.population = [2, 6]\n"""
    (config := tmp_path / "fronts.toml").write_text(text)
    sweep = run_sweep(config, tmp_path / "out", runtime="inline")
    small, large, *_ = pq.read_table(sweep.folder / "runs.parquet")["hypervolume"].to_pylist()
    assert small < large == pytest.approx((0.3 + 1.3 + 2.3 + 0.3 * 3.3) / 3.3**2)
    assert "by hypervolume" in sweep.findings.verdict[0]
    ranks = json.loads((sweep.folder / "statistics.json").read_text())["mean_ranks"]
    assert ranks == {"population=6": 1, "population=2": 2}
    config.write_text(text + "best_known.size = 1")
    with pytest.raises(InputError, match="best_known needs a single objective"):
        run_sweep(config, tmp_path / "other", runtime="inline")
