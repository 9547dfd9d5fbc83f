"""The statistics as tables, for the terminal and the page."""

import math
from collections import Counter

import numpy as np

from experiments.report.experiment import race
from experiments.report.page import Section, Table
from experiments.statistics.comparison import Comparison, Contest, Summary
from experiments.statistics.ranking import LEVEL, MOST_PAIRED, Ranking
from problems.core.verdict import format_cost

_NOTHING = "–"
_COARSE_SECONDS = 3.0


def sections(comparison: Comparison) -> list[Section]:
    costs = [_family(comparison)] if comparison.rules.is_family else _by_instance(comparison)
    if comparison.race:
        return costs + race.tables(comparison.race) + failures(comparison)
    block = "instance" if comparison.rules.is_family else "instance and seed"
    return costs + rank_tests(comparison.ranking, block) + failures(comparison)


def _family(comparison: Comparison) -> Section:
    groups: dict[str, list[Summary]] = {name: [] for name in comparison.order}
    for summary in comparison.summaries:
        groups.setdefault(summary.variant, []).append(summary)
    rows = [
        [
            name,
            len(own),
            share(float(np.mean([each.feasible_rate for each in own]))),
            gap(float(np.median([each.gap_to_best_known for each in own]))),
            gap(max(each.gap_to_best_known for each in own)),
            f"{np.median([each.search_seconds for each in own]):.3g}",
        ]
        for name, own in groups.items()
    ]
    text = "Gaps are those of an instance's median to the best known. statistics.json has each."
    header = ["Variant", "Instances", "Feasible", "Median gap", "Largest gap", "Seconds"]
    return Section("Cost over the family", text, table=Table(header, rows))


def _by_instance(comparison: Comparison) -> list[Section]:
    found = []
    for contest in comparison.contests.values():
        summaries = [each for each in comparison.summaries if each.instance == contest.instance]
        found += [_costs(contest, summaries), _times(comparison, contest, summaries)]
    return found


def share(value: float) -> str:
    """Write a share so that only all is 100% and only none is 0%."""
    return f"{value:.0%}" if value in (0, 1) or 0.01 <= value <= 0.99 else f"{value:.3%}"


def _cost(cost: float) -> str:
    return format_cost(cost) if math.isfinite(cost) else "infeasible"


def gap(value: float | None) -> str:
    return f"{value:.2%}" if value is not None and math.isfinite(value) else _NOTHING


def _interval(summary: Summary) -> str:
    if summary.runs < 2 or math.isinf(summary.median_low):
        return _NOTHING
    return f"{_cost(summary.median_low)} to {_cost(summary.median_high)}"


def _costs(contest: Contest, summaries: list[Summary]) -> Section:
    text = "Infeasible runs count as dearer than all others."
    if math.isfinite(contest.best_known):
        text += f" Gaps are those of the median. The best known is {_cost(contest.best_known)}."
    header = ["Variant", "Runs", "Feasible", "Best", "Median", "95% interval", "Gap to best known"]
    if contest.bound is not None:
        text += f" The proven bound is {_cost(contest.bound)}."
        if contest.bound_scope:
            text += f" It holds only for {contest.bound_scope}."
        header.append("Gap to bound")
    rows = [
        [
            each.variant,
            each.runs,
            share(each.feasible_rate),
            _cost(each.best),
            _cost(each.median),
            _interval(each),
            gap(each.gap_to_best_known),
            gap(each.gap_to_bound),
        ][: len(header)]
        for each in summaries
    ]
    return Section(f"Cost on {contest.instance}", text, table=Table(header, rows))


def _times(comparison: Comparison, contest: Contest, summaries: list[Summary]) -> Section:
    target = f"The target is {_cost(contest.target)}. " if math.isfinite(contest.target) else ""
    text = f"Medians, in seconds. {target}The primal integral covers {contest.horizon:.3g} s."
    if contest.horizon < _COARSE_SECONDS:
        text += " Times are coarse: a search reports a few times a second, and at each migration."
    header = ["Variant", "Cores", "Search", "On target", "To target", "Primal integral"]
    rows: list[list[object]] = [
        [
            each.variant,
            each.cores,
            f"{each.search_seconds:.3g}",
            share(each.target_rate),
            f"{each.seconds_to_target:.3g}" if math.isfinite(each.seconds_to_target) else _NOTHING,
            f"{each.primal_integral:.3g}",
        ]
        for each in summaries
    ]
    if contest.milp and contest.horizon:
        header.append(f"Cost after {contest.equal_seconds:.3g} s")
        for row, runs in zip(rows, [*comparison.ranked(contest), [contest.milp]], strict=True):
            row.append(_cost(contest.cost_at_equal_time(runs)))
    return Section(f"Time on {contest.instance}", text, table=Table(header, rows))


def rank_tests(ranking: Ranking, block: str = "instance and seed") -> list[Section]:
    if not ranking.pairs:
        return []
    text = f"Within each {block} that every variant has run: {ranking.blocks:,} in all."
    if ranking.p_value is not None:
        text += f" Friedman's statistic is {ranking.statistic:.2f}, p = {ranking.p_value:.2g}."
    ranks = [[name, f"{mean:.2f}"] for name, mean in ranking.mean_ranks.items()]
    return [Section("Ranks", text, table=Table(["Variant", "Mean rank"], ranks)), _pairs(ranking)]


def _pairs(ranking: Ranking) -> Section:
    text = (
        f"Wilcoxon's signed-rank test. A star marks Holm's p below {LEVEL}, if Friedman's is too. "
        "The effect runs from 1, if the first always wins, to -1."
    )
    if len(ranking.mean_ranks) > MOST_PAIRED:
        text += f" Only the best {MOST_PAIRED} variants are tested."
    rows = [
        [
            pair.first,
            pair.second,
            f"{pair.wins}/{pair.ties}/{pair.losses}",
            f"{pair.effect:.2f}",
            f"{pair.p_value:.2g}",
            f"{pair.holm_p_value:.2g}" + " *" * ranking.is_significant(pair),
        ]
        for pair in sorted(ranking.pairs, key=lambda pair: pair.p_value)
    ]
    header = ["First", "Second", "Won/tied/lost", "Effect", "p", "Holm's p"]
    return Section("Pairs", text, table=Table(header, rows))


def failures(comparison: Comparison) -> list[Section]:
    causes = Counter(
        (run.variant, run.error.splitlines()[0]) for run in comparison.records if run.error
    )
    rows = [[variant, count, error] for (variant, error), count in causes.most_common()]
    text = "The column `error` of runs.parquet has each in full."
    table = Table(["Variant", "Runs", "Error"], rows)
    return [Section("Failed runs", text, table=table)] if rows else []
