"""Each expected value is worked out here from its definition, by hand or by enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from experiments.statistics import measures
from experiments.statistics.measures import Curve
from experiments.statistics.ranking import MOST_PAIRED, holm, rank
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


@pytest.mark.parametrize("count", [10, 45, 300])
def test_wilcoxon_agrees_with_scipy(count):
    leads = np.random.default_rng(count).normal(0.1, 1, count)
    assert pair_of(leads).p_value == pytest.approx(stats.wilcoxon(leads).pvalue)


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
    assert len(ranking.pairs) == math.comb(MOST_PAIRED, 2)
    assert ranking.pairs[0].holm_p_value == pytest.approx(300 * 2 / 2**16)


def test_the_bootstrap_interval_is_that_of_all_resamples():
    values = [3, 5, 8, 13, 21, 34]
    medians = np.sort(np.median(list(itertools.product(values, repeat=6)), axis=1))
    exact = medians[int(0.025 * len(medians))], medians[int(0.975 * len(medians))]
    assert measures.median_interval(values) == exact == (4, 27.5)
    assert measures.median_interval([1, 2, 3, INF, INF]) == (1, INF)


def test_gaps():
    assert measures.gap_to_best(125, 100) == 0.25
    assert measures.gap_to_bound(125, 100) == 0.2
    assert measures.gap_to_best(-90, -100) == 0.1
    assert measures.gap_to_best(INF, INF) == measures.gap_to_bound(INF, 5) == INF


def test_time_to_target_and_primal_integral():
    run = curve((1, 200), (3, 125), (6, 100))
    assert [measures.time_to_target(run, target) for target in (125, 101, 99)] == [3, 6, INF]
    assert measures.primal_integral(run, 100, 10) == pytest.approx(1 + 2 * 0.5 + 3 * 0.2)
    assert measures.primal_integral(run, 100, 2) == pytest.approx(1.5)
    assert measures.primal_integral(curve(), 100, 7) == 7
    assert measures.primal_integral(curve((0, 5), (2, -5)), -10, 4) == pytest.approx(2 + 2 * 0.5)


@pytest.mark.parametrize(
    ("centres", "blocks", "words"),
    [
        ([0, 5, 9], 12, "'a' wins: it beats all 2 other variants"),
        ([5, 0], 6, "'b' wins: it beats 'a' (Wilcoxon p = 0.031"),
        ([0, 0, 9], 12, "ranks first and beats 'c', but the data cannot tell it from"),
        ([0, 0, 0], 12, "the data cannot tell which variant is best"),
        ([0, 5, 9], 4, "takes at least 7 runs of each"),
        ([INF, INF, INF], 12, "the data cannot tell which variant is best (Friedman p = 1,"),
        ([0], 5, "no second variant"),
    ],
)
def test_the_sentence(centres, blocks, words):
    # The variants take turns at being lucky.
    gaps = centres + np.add.outer(range(blocks), range(len(centres))) % 3 / 3
    assert words in who_won(rank("abc"[: len(centres)], gaps), "At equal time")


def test_equal_variants_are_seldom_told_apart():
    rng = np.random.default_rng(5)
    rankings = [rank("abcd", rng.random((15, 4))) for _ in range(40)]
    assert sum(any(map(each.is_significant, each.pairs)) for each in rankings) <= 3
