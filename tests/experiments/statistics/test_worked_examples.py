"""Each expected value is worked out here from its definition, by hand or by enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from experiments.statistics import measures
from experiments.statistics.measures import Curve
from experiments.statistics.ranking import Pair, Ranking, holm, rank
from experiments.statistics.verdict import who_won

INF = math.inf


def curve(*points):
    seconds, costs = np.array(points, float).reshape(-1, 2).T
    return Curve(seconds, 100 * seconds, costs)


def pair_of(leads):
    """Test two variants, of which `a` is ahead by `leads`."""
    (pair,) = rank(["a", "b"], np.array([[1.0, 1.0 + lead] for lead in leads])).pairs
    return pair


def enumerated_p(signed_ranks):
    sizes, seen = np.abs(signed_ranks), abs(sum(signed_ranks))
    signs = np.array(list(itertools.product((1, -1), repeat=len(sizes))))
    return np.mean(abs(signs @ sizes) >= seen)


def test_friedman():
    # Rank sums 5, 8, 11: 12 / (4·3·4) · (25 + 64 + 121) − 3·4·4 = 4.5, on 2 degrees of freedom.
    ranking = rank(["b", "a", "c"], np.array([[2, 1, 3], [5, 4, 9], [1, 2, 3], [9, 7, 8]], float))
    assert ranking.mean_ranks == {"a": 1.25, "b": 2.0, "c": 2.75}
    assert list(ranking.mean_ranks) == ["a", "b", "c"]
    assert ranking.statistic == pytest.approx(4.5)
    assert ranking.p_value == pytest.approx(math.exp(-4.5 / 2))


def test_friedman_with_infeasible_runs_tied_last():
    # Ranks (1, 2.5, 2.5), (1, 2, 3), (3, 1, 2) sum to 5, 5.5, 7.5, which gives 7/6 before the
    # correction for ties, 1 − (2³ − 2) / (3·3·8) = 11/12.
    ranking = rank("abc", np.array([[900, INF, INF], [1, 2, INF], [INF, 1, 2]]))
    assert ranking.blocks == 3
    assert list(ranking.mean_ranks.values()) == pytest.approx([5 / 3, 5.5 / 3, 7.5 / 3])
    assert ranking.statistic == pytest.approx(14 / 11)


@pytest.mark.parametrize(
    ("leads", "signed_ranks"),
    [
        ([0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [1, 2, 3, 4, 5, 6]),
        ([0.15, -0.07, 0.05, 0.2, -0.09, 0.17, 0.12, 0.5], [5, -2, 1, 7, -3, 6, 4, 8]),
        ([0.1, -0.1, 0, 0.3, 0.3, 0.3, 0, 0.7], [1.5, -1.5, 4, 4, 4, 6]),
    ],
)
def test_wilcoxon_and_its_effect_size(leads, signed_ranks):
    pair = pair_of(leads)
    assert pair.p_value == pytest.approx(enumerated_p(signed_ranks))
    assert pair.effect == pytest.approx(sum(signed_ranks) / np.abs(signed_ranks).sum())
    assert (pair.wins, pair.ties, pair.losses) == tuple(
        int((np.sign(leads) == sign).sum()) for sign in (1, 0, -1)
    )


@pytest.mark.parametrize("count", [10, 45, 100, 101])
def test_wilcoxon_agrees_with_scipy(count):
    leads = np.random.default_rng(count).normal(0.1, 1, count)
    assert pair_of(leads).p_value == pytest.approx(
        stats.wilcoxon(leads, method="exact" if count <= 100 else "approx").pvalue
    )


def test_an_infeasible_run_is_the_greatest_loss():
    (pair,) = rank("ab", np.array([[0, 50], [0, 70], [0, 60], [INF, 70], [INF, INF]])).pairs
    assert (pair.wins, pair.ties, pair.losses) == (3, 1, 1)
    assert pair.effect == pytest.approx((1 + 2 + 3 - 4) / 10)


def test_rounding_breaks_no_tie():
    assert rank("ab", np.array([[0.1 + 0.2, 0.3]] * 8)).mean_ranks == {"a": 1.5, "b": 1.5}
    (pair,) = rank("ab", np.array([[0, 1 / 3], [1 / 3, 2 / 3], [1, 2 / 3]])).pairs
    assert pair.effect == pytest.approx(1 / 3)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005], 4) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.001, 0.4], 10) == pytest.approx([0.01, 1])


def test_pairs_that_are_not_tested_still_count_for_holm():
    gaps = np.arange(25) + np.random.default_rng(1).random((16, 25))
    ranking = rank([f"v{index}" for index in range(25)], gaps)
    assert len(ranking.pairs) == 190
    assert ranking.pairs[0].holm_p_value == pytest.approx(300 * 2 / 2**16)


def test_the_bootstrap_interval_is_that_of_all_resamples():
    values = [3, 5, 8, 13, 21, 34]
    medians = np.sort(np.median(list(itertools.product(values, repeat=6)), axis=1))
    exact = medians[int(0.025 * len(medians))], medians[int(0.975 * len(medians))]
    assert measures.median_interval(values) == exact == (4, 27.5)
    assert measures.median_interval([1, 2, 3, INF, INF]) == (1, INF)


def test_gaps():
    assert measures.gap_to_best(125, 100, 900) == 0.25
    assert measures.gap_to_best(2e-12, 0, 8e-12) == 0.25
    assert measures.gap_to_best(0, 0, 0) == 0
    assert measures.gap_to_bound(-80, -100) == 0.25
    assert measures.gap_to_bound(0, 0) == measures.gap_to_bound(3, 4) == 0
    assert measures.gap_to_bound(0, -1e-12) == INF
    assert measures.gap_to_bound(125, 100) == 0.2
    assert measures.gap_to_best(-90, -100, 0) == 0.1
    assert measures.gap_to_best(INF, INF, INF) == measures.gap_to_bound(INF, 5) == INF


def test_time_to_target_and_primal_integral():
    run = curve((1, 200), (3, 125), (6, 100))
    assert [measures.time_to_target(run, target) for target in (125, 101, 99)] == [3, 6, INF]
    assert measures.primal_integral(run, 100, 10) == pytest.approx(1 + 2 * 0.5 + 3 * 0.2)
    assert measures.primal_integral(run, 100, 2) == pytest.approx(1.5)
    assert measures.primal_integral(curve(), 100, 7) == 7
    assert measures.primal_integral(curve((0, 5), (2, -5)), -10, 4) == pytest.approx(2 + 2 * 0.5)


def test_a_curve_holds_the_best_cost_from_the_moment_that_it_is_found():
    run = curve((1, 200), (3, 125), (4, 150))
    assert run.costs_at([0.9, 1, 2.9, 3, 9]).tolist() == [INF, 200, 200, 125, 125]
    assert run.costs_at([99, 300], "evaluations").tolist() == [INF, 125]


def test_a_target_is_missed_by_all_but_rounding():
    assert measures.time_to_target(curve((1, 0.1 + 0.2)), 0.3) == 1
    assert measures.time_to_target(curve((1, -0.3)), -0.1 - 0.2) == 1
    assert measures.time_to_target(curve((1, 1e12 + 1), (2, 1e12)), 1e12) == 2
    assert measures.time_to_target(curve((1, 1e-12), (2, 0)), 0) == 2


def test_the_primal_gap_at_zero_and_at_small_costs():
    assert measures.primal_integral(curve((0, 5), (1, 0)), 0, 4) == 1
    assert measures.primal_integral(curve((0, 0.4)), 0.1, 4) == pytest.approx(3)
    assert measures.primal_integral(curve((0, 0.1)), -0.1, 4) == 4


def test_quantiles_are_values_of_the_sample():
    rows = [[1, 8], [2, INF], [3, 6], [4, INF]]
    assert measures.quantiles(rows, [0.25, 0.5, 0.51]).tolist() == [[1, 6], [2, 8], [3, INF]]


def test_the_interval_of_a_large_sample_is_that_of_the_binomial_distribution():
    # A resample's median is at most the k-th value if at least 151 of its 301 draws are.
    below = stats.binom.sf(150, 301, np.arange(1, 302) / 301)
    expected = np.searchsorted(below, [0.025, 0.975])
    assert measures.median_interval(range(301)) == pytest.approx(expected, abs=1)
    assert measures.median_interval([7]) == (7, 7)


def test_friedman_agrees_with_scipy_on_tied_costs():
    costs = np.random.default_rng(2).integers(4, size=(9, 5)).astype(float)
    ranking = rank("abcde", costs)
    assert (ranking.statistic, ranking.p_value) == pytest.approx(stats.friedmanchisquare(*costs.T))


def test_rankings_without_evidence():
    empty, tied = rank("ab", np.array([])), rank("abc", np.full((4, 3), INF))
    assert (empty.blocks, empty.pairs, empty.p_value) == (0, (), None)
    assert (tied.statistic, tied.p_value) == (0, 1)
    assert tied.pairs[0] == Pair("a", "b", 0, 4, 0, 0, 1, 1)
    assert pair_of([1, -1]).p_value == 1
    assert rank("ab", np.array([[1.0, 2.0]])).statistic is None


@pytest.mark.parametrize(
    ("unit", "constant"), [(1, 0), (1e-12, 0), (1e12, 0), (1, 1e12), (0.1, -1e9)]
)
def test_differences_count_as_shares_of_the_range_of_their_instance(unit, constant):
    # The leads of a are 1/4, 3/4 and −1/2 of the range on x, and 1/4 and 1 on y.
    x, y = np.array([[0, 1], [1, 4], [2, 0]]), np.array([[10, 20], [10, 50]])
    (pair,) = rank("ab", np.vstack([x * unit + constant, y]), list("xxxyy")).pairs
    assert (pair.first, pair.wins, pair.effect) == ("a", 4, pytest.approx(9 / 15))
    assert pair.p_value == enumerated_p([1.5, 4, -3, 1.5, 5])


def test_neither_a_huge_cost_nor_a_cancelled_sum_upsets_the_ties():
    (pair,) = rank("ab", np.array([[1, 2], [1, 2], [1, 1e30], [0.1 + 0.2 - 0.3, 0]])).pairs
    assert (pair.wins, pair.ties, pair.losses) == (3, 1, 0)
    assert rank("ab", np.array([[INF, -5.0]])).mean_ranks == {"b": 1, "a": 2}
    assert rank("ab", np.array([[INF, 0.0]])).mean_ranks == {"b": 1, "a": 2}
    assert rank("ab", np.array([[0, 9], [0, 9], [INF, 9]])).pairs[0].effect == 0


@pytest.mark.parametrize(("variants", "blocks"), [(1, 6), (2, 6), (3, 7), (5, 9), (8, 11)])
def test_the_fewest_blocks(variants, blocks):
    # A clean sweep has p = 2 / 2^blocks, and Holm multiplies that by the number of pairs.
    assert Ranking(1, dict.fromkeys(range(variants))).blocks_needed() == blocks


def ranking_of(names, beaten, friedman=0.001, blocks=30, holm_p=0.049, effect=0.5):
    pairs = [
        Pair(names[0], name, 0, 0, 0, effect, 0.0123, holm_p if name in beaten else 0.5)
        for name in names[1:]
    ]
    return Ranking(blocks, dict.fromkeys(names), 1.0, friedman, pairs)


def test_a_win_needs_both_tests_below_the_level_and_goes_by_the_effect():
    assert ranking_of("abc", "b", friedman=0.049).beats("a", "b")
    assert not ranking_of("abc", "b").beats("b", "a")
    assert not ranking_of("abc", "b").beats("a", "c")
    assert not ranking_of("abc", "b", friedman=0.05).beats("a", "b")
    assert not ranking_of("abc", "b", holm_p=0.05).beats("a", "b")
    assert ranking_of("abc", "b", effect=-0.5).beats("b", "a")


EVIDENCE = "(Friedman p = 0.001, 30 runs of each)."
UNTOLD = "So, the data cannot tell which variant is best "
FIRST = "So, 'a' ranks first and beats {}, but the data cannot tell it from {} " + EVIDENCE


@pytest.mark.parametrize(
    ("ranking", "sentence"),
    [
        (ranking_of("a", ""), "There is no second variant to compare with."),
        (
            ranking_of("ab", "", blocks=0),
            "No seed has been run with every variant yet, so the data cannot tell who wins.",
        ),
        (
            ranking_of("ab", "b", None, 2),
            "So, 'a' wins: it beats 'b' (Wilcoxon p = 0.012, 2 runs of each).",
        ),
        (ranking_of("abc", "bc"), f"So, 'a' wins: it beats all 2 other variants {EVIDENCE}"),
        (ranking_of("abcd", "d"), FIRST.format("'d'", "'b' and 'c'")),
        (
            ranking_of("abcdefghij", "bcde"),
            FIRST.format("'b', 'c', 'd' and 'e'", "'f', 'g', 'h' and 2 more"),
        ),
        (
            ranking_of("abc", ""),
            f"{UNTOLD}{EVIDENCE} They do differ, and 'a' ranks first, "
            "but it is shown to beat none.",
        ),
        (ranking_of("abc", "", 0.05, 7), f"{UNTOLD}(Friedman p = 0.05, 7 runs of each)."),
        (
            ranking_of("ab", "", None, 1),
            f"{UNTOLD}(Wilcoxon p = 0.012, 1 run of each). "
            "To tell 2 variants apart takes at least 6 runs of each.",
        ),
    ],
)
def test_the_sentence(ranking, sentence):
    assert who_won(ranking, "So") == sentence
