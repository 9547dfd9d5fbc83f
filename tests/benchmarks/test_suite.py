"""The logic of the benchmark suite. `make bench-quick` runs its parts."""

import pytest

import benchmarks.__main__ as command
from benchmarks.suite import driver, targets
from benchmarks.suite.figures import median, spread
from benchmarks.suite.networks import offer, shipped
from benchmarks.suite.run import BenchmarkRun
from problems.network import Batch, check_plan, read_plan
from problems.network.models.cpsat.hints import first_fit
from problems.network.models.cpsat.job import write_job


def hinted_plan(network, seed):
    job, plan = write_job(network) | {"seed": seed}, []
    for shipment, (route, slot) in zip(job["shipments"], first_fit(job), strict=True):
        for lane in (network.lanes[at] for at in shipment["routes"][route]):
            plan.append(Batch(*lane[:2], shipment["product"], slot, shipment["packages"]))
            slot += lane.pipe.length
    return plan


def race(ours, theirs):
    return {
        "plans": {"best_known": {"large": {"runs": [{"reached": each} for each in ours]}}},
        "cpsat": {
            "seconds": 60,
            "runs": {"large": [{"reached": each, "status": "feasible"} for each in theirs]},
        },
    }


def test_runs_that_never_arrive_count_against_the_median():
    assert median([1, None, 3]) == 3
    assert median([1, None]) is None
    assert spread([1, None, 3], absent="never") == "3 (1 to never)"


@pytest.mark.parametrize(
    ("ours", "theirs", "finding"),
    [
        ([0.5], [2, 10, None], ("20.0 times (10.0 s)", True)),
        ([0.5], [2], ("4.0 times (2.0 s)", False)),
        ([0.5], [2, None, None], ("over 120.0 times (over 60.0 s)", True)),
        ([0.5, None, None], [None], ("not reached", False)),
    ],
)
def test_the_lead_over_cpsat(ours, theirs, finding):
    assert targets.sooner_than_cpsat(race(ours, theirs)) == finding


def test_a_failed_part_stops_no_other_and_its_old_figures_are_not_judged(
    tmp_path, monkeypatch, capsys
):
    bench, tried = BenchmarkRun(tmp_path, quick=False), []
    bench.save("start", {"help": [0.5], "check": [0.9]})
    bench.save("slots", {"runs": [{"moves": 50, "rescores": 1}]})
    monkeypatch.setattr(command, "run_part", lambda part, _: tried.append(part) or part != "slots")
    monkeypatch.setattr("sys.argv", ["benchmarks", "--only", "qap,slots", "--out", str(tmp_path)])
    assert command.main() == 1
    assert tried == ["slots", "qap"]
    report = capsys.readouterr().out
    assert "| 0.50 s | met |" in report
    assert "| 0.90 s | MISSED |" in report
    assert "re-evaluation | not measured | UNKNOWN |" in report


def test_quick_figures_are_never_taken_for_full_ones(tmp_path):
    BenchmarkRun(tmp_path, quick=True).save("start", {"help": [0.5]})
    assert BenchmarkRun(tmp_path, quick=False).load("start") is None


def test_the_hints_are_feasible_and_only_the_cheapest_plan_is_kept(tmp_path):
    network, bench = shipped("regional"), BenchmarkRun(tmp_path, quick=True)
    plans = [hinted_plan(network, seed) for seed in range(4)]
    costs = [offer(bench, network, plan) for plan in plans]
    assert None not in costs
    assert len(set(costs)) > 1
    assert offer(bench, network, []) is None
    assert check_plan(network, read_plan(tmp_path / "plans" / "regional.csv")).cost == min(costs)


@pytest.mark.parametrize(("seconds", "islands"), [(0.5, 4), (4, 32), (32, 128), (2048, 1024)])
def test_the_projection_follows_the_nearest_sizes(seconds, islands):
    sizes = [{"islands": count, "seconds": [time]} for count, time in [(8, 1), (64, 8), (512, 512)]]
    assert driver.islands_at(seconds, sizes) == pytest.approx(islands)
