"""What an experiment with several objectives shows. Variants are compared by hypervolume."""

from collections.abc import Mapping
from statistics import fmean, median
from typing import Any, NamedTuple

import plotly.graph_objects as go

from experiments.report.experiment import look, outcomes, tables
from experiments.report.experiment.assembly import ranking_data
from experiments.report.findings import Findings
from experiments.report.page import Section, Table
from experiments.statistics.comparison import Comparison
from experiments.statistics.hypervolumes import MARGIN, FrontContest, rank_by_hypervolume
from experiments.statistics.measures import median_interval
from experiments.statistics.verdict import equal_terms, failure_note, who_won
from problems.core.charts import plain
from problems.core.verdict import format_cost


class _Summary(NamedTuple):
    """The hypervolumes of one variant on one instance, and the median size of its fronts."""

    instance: str
    variant: str
    runs: int
    feasible_rate: float
    best: float
    median: float
    median_low: float
    median_high: float
    points: float


def front_findings(comparison: Comparison, contests: Mapping[str, FrontContest]) -> Findings:
    """The `comparison` by cost gives only the budget and the failures."""
    ranking, budget = rank_by_hypervolume(contests), comparison.rules.budget
    names, colours = list(ranking.mean_ranks), look.colours_of(ranking.mean_ranks)
    found = {instance: contest for instance, contest in contests.items() if contest.fronts}
    summaries = [
        _summarise(instance, contest, name)
        for instance, contest in contests.items()
        for name in names
        if contest.of_variant(name)
    ]
    volumes = {
        name: [x.hypervolumes[run] for x in contests.values() for run in x.of_variant(name)]
        for name in colours
    }
    boxes = outcomes.boxes(volumes, colours, {"title": "Hypervolume", "zeroline": False})
    text = "Each run's, with the variant of the best mean rank on top. More is better."
    instances = [
        {"instance": name, "objectives": x.objectives, "reference_point": _reference(x)}
        for name, x in found.items()
    ]
    winner = who_won(ranking, f"{equal_terms(budget)} and by hypervolume")
    return Findings(
        verdict=[winner, *failure_note(comparison)],
        succeeded=bool(found),
        headlines={"Variants": f"{len(names):,}", "Budget of a run": budget.describe()},
        tables=[
            *(_table(instance, contest, summaries) for instance, contest in found.items()),
            *tables.rank_tests(ranking),
            *tables.failures(comparison),
        ],
        charts=[
            Section("Hypervolume by variant", text + look.note_on_drawn(comparison), boxes),
            *(_chart(name, x, colours) for name, x in found.items() if len(x.objectives) > 1),
        ],
        data={
            "measure": "hypervolume",
            "instances": instances,
            "summaries": [summary._asdict() for summary in summaries],
            **ranking_data(ranking),
        },
    )


def _reference(contest: FrontContest) -> list[float]:
    return [float(value) for value in contest.box[1] * contest.signs]


def _summarise(instance: str, contest: FrontContest, variant: str) -> _Summary:
    runs = contest.of_variant(variant)
    volumes = [contest.hypervolumes[run] for run in runs]
    sizes = [len(contest.fronts.get(run, ())) for run in runs]
    figures = fmean(map(bool, sizes)), max(volumes), median(volumes), *median_interval(volumes)
    return _Summary(instance, variant, len(runs), *figures, median(sizes))


def _table(instance: str, contest: FrontContest, summaries: list[_Summary]) -> Section:
    pairs = zip(contest.objectives, _reference(contest), strict=True)
    text = (
        "The share that a front dominates of the box from the best values of all runs to the "
        f"reference point, which lies {MARGIN:.0%} beyond the worst: "
        f"{', '.join(f'{name} {format_cost(value)}' for name, value in pairs)}."
    )
    rows = [
        [
            each.variant,
            each.runs,
            tables.share(each.feasible_rate),
            f"{each.best:.5f}",
            f"{each.median:.5f}",
            f"{each.median_low:.5f} to {each.median_high:.5f}",
            f"{each.points:g}",
        ]
        for each in summaries
        if each.instance == instance
    ]
    header = ["Variant", "Runs", "Feasible", "Best", "Median", "95% interval", "Points"]
    return Section(f"Hypervolume on {instance}", text, table=Table(header, rows))


def _chart(instance: str, contest: FrontContest, colours: Mapping[str, str]) -> Section:
    first, second = map(plain, contest.objectives[:2])
    figure: Any = go.Figure(layout={"xaxis_title": first, "yaxis_title": second})
    for name, shade in colours.items():
        runs = contest.of_variant(name)
        if runs and (front := contest.fronts.get(runs[len(runs) // 2])) is not None:
            x, y = (front * contest.signs).T[:2]
            dots = {"mode": "markers", "marker": {"color": shade, "size": 6}, "opacity": 0.75}
            figure.add_scatter(x=x, y=y, name=plain(name), showlegend=True, **dots)
    text = "The front of each variant's median run"
    text += ", in the first two objectives." if len(contest.objectives) > 2 else "."
    return Section(f"Fronts on {instance}", text, look.with_legend_below(figure, list(colours)))
