import math

import pyarrow as pa
import pytest

from experiments.statistics.comparison import Comparison, Rules
from experiments.statistics.verdict import verdict
from experiments.sweeps.search.work import FURTHER_TABLES, RESULT_COLUMNS
from islands.settings import Budget

# Variant, seed, and the seconds and costs of its feasible incumbents.
RUNS = [
    ("MILP", None, [(2, 400), (30, 110)]),
    ("a", 1, [(1, 200), (4, 100)]),
    ("b", 1, [(2, 125)]),
    ("a", 2, [(1, 125)]),
    ("b", 2, []),
    ("a", 3, [(5, 101)]),
    ("b", 3, None),
    ("a", 4, [(5, 150)]),
]


@pytest.fixture
def comparison():
    rows, points = [], []
    for run, (variant, seed, trace) in enumerate(RUNS):
        role = "variant" if seed else "baseline"
        row = {"run": run, "instance": "x", "variant": variant, "role": role, "seed": seed}
        row |= dict.fromkeys(RESULT_COLUMNS) | {"feasible": bool(trace), "bound": 80.0}
        # The infeasible run is the cheapest, and that must not help it.
        row |= {
            "cost": float(trace[-1][1]) if trace else 1.0,
            "search_seconds": 10.0 if seed else 60.0,
        }
        rows.append(row | {"error": "crashed" if trace is None else None})
        for seconds, cost, feasible in [(0, 1, False), *((*each, True) for each in trace or ())]:
            point = {"seconds": seconds, "evaluations": 0, "cost": cost, "feasible": feasible}
            points.append({"run": run, **point})
    traces = pa.Table.from_pylist(points, FURTHER_TABLES["traces"].append(pa.field("run", "int64")))
    rules = Rules(Budget(seconds=10), {"x": 100}, target_gap=0.01, milp_seconds=60)
    return Comparison(pa.Table.from_pylist(rows), traces, rules)


def test_summaries(comparison):
    first, second, milp = comparison.summaries
    assert (first.variant, first.runs, first.best, first.median) == ("a", 4, 100, 113)
    assert (first.gap_to_best_known, first.gap_to_bound) == pytest.approx((0.13, 33 / 113))
    assert (first.target_rate, first.seconds_to_target) == (0.5, math.inf)
    # The integrals are 2.5, 2.8, 5 + 5/101 and 5 + 5/3.
    assert first.primal_integral == pytest.approx((2.8 + 5 + 5 / 101) / 2)
    assert (second.runs, second.feasible_rate) == (3, pytest.approx(1 / 3))
    assert (second.best, second.median) == (125, math.inf)
    assert (milp.median, milp.primal_integral) == (110, 2 + 8 * 0.75)


def test_only_seeds_that_all_have_run_are_ranked(comparison):
    assert comparison.ranking.blocks == 3
    assert comparison.ranking.mean_ranks == {"a": 1, "b": 2}


def test_the_milp_is_compared_at_equal_time(comparison):
    assert verdict(comparison)[1:] == [
        "On x after 10 s, 'a' has a median of 113 on 1 core, and the MILP has 400 on 1 core "
        "(110 after 60 s).",
        "1 of 8 runs failed. A failed run ranks last.",
    ]
