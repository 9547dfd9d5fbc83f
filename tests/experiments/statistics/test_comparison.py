import math

import pyarrow as pa
import pytest

from experiments.report.experiment.tables import sections
from experiments.statistics.advice import advice
from experiments.statistics.comparison import Comparison, Rules
from experiments.statistics.verdict import verdict
from experiments.sweeps.search.work import FURTHER_TABLES, RESULT_COLUMNS
from islands.stopping import Budget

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


TIMED = Budget(seconds=10)


def compare(runs=RUNS, budget=TIMED, milp_seconds=60, unit=1, constant=0, **columns):
    """`runs` may be given by instance. A search takes 10 s, and the MILP all of its time."""
    rows, points, instances = [], [], runs if isinstance(runs, dict) else {"x": runs}
    listed = [(name, *run) for name, own in instances.items() for run in own]
    for run, (instance, variant, seed, trace) in enumerate(listed):
        found = [(seconds, cost * unit + constant, True) for seconds, cost in trace or ()]
        row = {"run": run, "instance": instance, "variant": variant, "seed": seed}
        row |= dict.fromkeys(RESULT_COLUMNS) | {"feasible": bool(trace), "bound": 80.0}
        # The infeasible run is the cheapest, and that must not help it.
        row |= {
            "role": "variant" if seed else "baseline",
            "cost": float(found[-1][1]) if trace else 1.0,
            "search_seconds": 10.0 if seed else float(milp_seconds),
            "error": "crashed" if trace is None else None,
        }
        rows.append(row | {key: values[run] for key, values in columns.items()})
        for seconds, cost, feasible in [*found[::-1], (0, 1, False)]:
            point = {"seconds": seconds, "evaluations": 7 * seconds, "cost": float(cost)}
            points.append({"run": run, "feasible": feasible, **point})
    traces = pa.Table.from_pylist(points, FURTHER_TABLES["traces"].append(pa.field("run", "int64")))
    rules = Rules(budget, dict.fromkeys(instances, 100 * unit + constant), 0.01, milp_seconds)
    return Comparison(pa.Table.from_pylist(rows), traces, rules)


@pytest.fixture
def comparison():
    return compare()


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


def test_a_summary_in_full():
    runs = [("a", seed, [(seed, cost)]) for seed, cost in enumerate([100, 101, 150], 1)]
    found = compare(
        runs, search_seconds=[4.0, 5.0, 9.0], cores=[2, 3, None], evaluations=[8, None, 1]
    )
    integral = 2 + 8 / 101
    assert found.summaries[0] == pytest.approx(
        ("x", "a", 3, 1, 100, 101, 100, 150, 0.01, None, 2 / 3, 2, integral, 5, 3)
    )
    assert [(run.evaluations, run.cores) for run in found.records] == [(8, 2), (0, 3), (1, 1)]
    assert found.records[1].curve.evaluations.tolist() == [14]


def test_a_bound_is_shown_with_its_scope():
    scoped = compare(RUNS[:2], settings=['{"bound_scope": "short plans"}', None])
    assert sections(scoped)[0].text.endswith("bound is 80. It holds only for short plans.")
    assert sections(compare())[0].text.endswith("bound is 80.")


def test_the_target_and_the_horizon():
    counted = compare(RUNS[:3], Budget(evaluations=5, target=0), search_seconds=[60.0, 3.0, None])
    assert (counted.contests["x"].target, counted.contests["x"].horizon) == (0, 3)
    assert counted.records[2].seconds == 0
    assert compare(constant=-300).contests["x"].target == -198
    assert compare(budget=Budget(seconds=7)).contests["x"].horizon == 7


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_a_gap_to_a_best_of_zero_is_a_share_of_the_worst_cost(unit):
    gaps = [each.gap_to_best_known for each in compare(unit=unit, constant=-100 * unit).summaries]
    assert gaps == pytest.approx([13 / 50, math.inf, 10 / 50])


@pytest.mark.parametrize(
    ("unit", "constant"), [(1, 0), (1e-12, 0), (1e12, 0), (1, 1e12), (1e-12, -1e-10)]
)
def test_no_verdict_depends_on_the_unit_of_cost(unit, constant):
    def runs(milp):
        searches = [
            (name, seed, [(1, cost)]) for name, cost in (("b", 102), ("a", 101)) for seed in (1, 2)
        ]
        return [("MILP", None, [(1, milp)]), *searches]

    instances = {"v": runs(100), "w": runs(101), "x": runs(102), "y": runs(103)}
    assert verdict(compare(instances, Budget(evaluations=9), unit=unit, constant=constant)) == [
        "At equal evaluations, 'a' wins: it beats 'b' (Wilcoxon p = 0.0078, 8 runs of each).",
        "At equal time, the first variant's median is below the MILP's cost on 2 of 4 instances, "
        "and above it on 1.",
    ]


def test_rounding_decides_no_contest_with_the_milp():
    sums = {"v": (0.1 + 0.2, 0.3), "w": (0.3, 0.1 + 0.2), "x": (1, 1), "y": (1, 1)}
    runs = {key: [("MILP", None, [(1, a)]), ("a", 1, [(1, b)])] for key, (a, b) in sums.items()}
    assert verdict(compare(runs))[1].endswith("on 0 of 4 instances, and above it on 0.")
    del runs["y"]
    assert [line[:4] for line in verdict(compare(runs))[1:]] == ["On v", "On w", "On x"]


@pytest.mark.parametrize(
    ("milp", "search", "seconds", "words"),
    [
        (
            [(3.1, 120)],
            [(2, 150), (5, 110)],
            3,
            "3 s, 'a' has a median of 150 on 2 cores, and the MILP has 120",
        ),
        (
            [],
            [(10.1, 110)],
            60,
            "10 s, 'a' has a median of 110 on 2 cores, and the MILP has no solution",
        ),
        (
            [(1, 120)],
            [],
            60,
            "10 s, 'a' has no solution in most runs on 2 cores, and the MILP has 120",
        ),
    ],
)
def test_the_side_with_more_time_is_taken_as_it_stood(milp, search, seconds, words):
    found = compare([("MILP", None, milp), ("a", 1, search)], milp_seconds=seconds, cores=[1, 2])
    assert verdict(found)[1:] == [f"On x after {words} on 1 core."]


def test_verdicts_with_nothing_to_compare():
    alone = "There is no second variant to compare with."
    assert verdict(compare([("a", 1, [])])) == [
        "No run found a feasible solution, so the data cannot tell who wins."
    ]
    assert verdict(compare(RUNS[:1])) == verdict(compare(RUNS[1:2])) == [alone]
    assert verdict(compare([("MILP", None, None), RUNS[1]]))[1:] == [
        "1 of 2 runs failed. A failed run ranks last."
    ]
    assert verdict(compare())[0].startswith("At equal time, ")


def test_the_milp_is_compared_at_equal_time(comparison):
    assert verdict(comparison)[1:] == [
        "On x after 10 s, 'a' has a median of 113 on 1 core, and the MILP has 400 on 1 core "
        "(110 after 60 s).",
        "1 of 8 runs failed. A failed run ranks last.",
    ]


def finals(**costs):
    return [(name, seed, [(1, cost)]) for name in costs for seed, cost in enumerate(costs[name], 1)]


def test_an_instance_is_too_easy_if_two_variants_mostly_reach_the_best_known():
    easy = finals(a=[100, 100, 100, 101], b=[100, 102, 100, 100])
    hard = finals(a=[100, 100, 100, 101], b=[100, 102, 100, 101])
    assert advice(compare({"x": hard, "y": easy}))[0].startswith("'y' is too easy to tell")
    assert "too easy" not in " ".join(advice(compare(hard)))


def test_a_grid_without_a_winner_says_how_many_runs_a_race_would_need():
    (sentence,) = advice(compare(finals(a=[101] * 3, b=[110] * 3)))
    assert "a [race] of about 5 runs of each would name a winner" in sentence
    assert advice(compare(finals(a=[101] * 9, b=[110] * 9))) == []


def test_in_a_family_many_seeds_of_one_instance_count_once():
    comparison = compare({name: finals(a=[101] * 9, b=[110] * 9) for name in "xy"})
    comparison.rules = comparison.rules._replace(is_family=True)
    assert verdict(comparison)[0].startswith(
        "At equal time and over the generated family, the data cannot tell which variant is best "
        "(Wilcoxon p = 0.5, 2 instances of each)."
    )
    assert sections(comparison)[0].table.rows[1] == ["b", 2, "100%", "10.00%", "10.00%", "10"]
