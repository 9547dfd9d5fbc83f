"""Gathers the sentences, tables and charts of an experiment."""

import math
from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from experiments.report.experiment import convergence, migrants, outcomes, race, tables
from experiments.report.findings import Findings
from experiments.statistics.advice import advice
from experiments.statistics.comparison import Comparison
from experiments.statistics.ranking import Ranking
from experiments.statistics.verdict import verdict
from experiments.store.tables import Store
from problems.core.verdict import format_cost


def findings(
    comparison: Comparison, store: Store, swept: pa.Table, settings: Sequence[str]
) -> Findings:
    """`swept` holds the runs that show the effect of `settings`."""
    return Findings(
        verdict=verdict(comparison) + advice(comparison),
        succeeded=comparison.has_feasible_run(),
        headlines=headlines(comparison),
        tables=tables.sections(comparison),
        charts=[
            *(race.charts(comparison.race) if comparison.race else ()),
            *convergence.sections(comparison),
            *outcomes.distributions(comparison),
            *outcomes.times_to_target(comparison),
            *outcomes.effects(swept, settings, comparison.rules.best_known),
            *migrants.sections(comparison, store.read("migration")),
        ],
        data=_as_data(comparison),
    )


def headlines(comparison: Comparison) -> dict[str, str]:
    feasible = sum(math.isfinite(run.cost) for run in comparison.records)
    budget, contests = comparison.rules.budget, list(comparison.contests.values())
    shown = {
        "Variants": f"{len(comparison.variants):,}",
        "Budget of a run": budget.describe(),
        "Feasible": tables.share(feasible / len(comparison.records)),
    }
    if len(contests) > 1:
        return {"Instances": f"{len(contests):,}"} | shown
    if feasible:
        shown["Best found"] = format_cost(min(run.cost for run in comparison.records))
    if contests[0].bound is not None:
        label = "Bound within the model" if contests[0].bound_scope else "Proven bound"
        shown[label] = format_cost(contests[0].bound)
    return shown


def _as_data(comparison: Comparison) -> dict[str, Any]:
    instances = [
        {
            "instance": contest.instance,
            "best_known": contest.best_known,
            "bound": contest.bound,
            "target": contest.target,
            "horizon_seconds": contest.horizon,
        }
        for contest in comparison.contests.values()
    ]
    return {
        "instances": [finite(each) for each in instances],
        "summaries": [finite(summary._asdict()) for summary in comparison.summaries],
        **(
            {"race": race.as_data(comparison.race)}
            if comparison.race
            else ranking_data(comparison.ranking)
        ),
    }


def ranking_data(ranking: Ranking) -> dict[str, Any]:
    friedman = {"statistic": ranking.statistic, "p_value": ranking.p_value}
    return {
        "blocks": ranking.blocks,
        "mean_ranks": finite(dict(ranking.mean_ranks)),
        "friedman": None if ranking.p_value is None else friedman,
        "pairs": [pair._asdict() for pair in ranking.pairs],
    }


def finite(fields: dict[str, Any]) -> dict[str, Any]:
    """JSON has no infinity, so "infeasible" and "never" are null."""
    return {
        name: None if isinstance(value, float) and not math.isfinite(value) else value
        for name, value in fields.items()
    }
