"""A race in the terminal and on the page: who was dropped when, and by how much variants differ."""

from itertools import combinations
from typing import Any

import plotly.graph_objects as go

from experiments.report.experiment import look
from experiments.report.page import Section, Table
from experiments.statistics.racing import Difference, Race
from experiments.statistics.ranking import MOST_PAIRED
from problems.core.charts import plain, styled

_INTERVALS = "The 95% intervals allow for the repeated looks, and for all pairs that were racing."


def tables(race: Race) -> list[Section]:
    if not race.steps:
        return []
    leader, *others = names = race.standings()
    steps = f"{race.unit.capitalize()}s"
    rows = [[leader, race.steps, "–", "–", _fate(race, leader)]]
    rows += [
        [name, race.steps_of(name), *_cells(race.difference(name, leader)), _fate(race, name)]
        for name in others
    ]
    text = f"The mean excess in cost over '{leader}'. An infeasible run loses by 100%. {_INTERVALS}"
    header = ["Variant", steps, "Excess", "Interval", "Standing"]
    standings = Section("Race", text, table=Table(header, rows))
    return [standings, _pairs(race)] if len(names) > 2 else [standings]


def _fate(race: Race, name: str) -> str:
    if name in race.beaten_by:
        return f"dropped: dearer than '{race.beaten_by[name]}'"
    if not race.is_settled:
        return "undecided"
    return "wins" if len(race.survivors) == 1 else f"equal within {100 * race.margin:g}%"


def _cells(difference: Difference) -> list[str]:
    _, mean, low, high = difference
    if not difference.has_interval:
        return [f"{mean:+.2%}", "too few runs"]
    return [f"{mean:+.2%}", f"{low:+.2%} to {high:+.2%}" + " *" * (low > 0 or high < 0)]


def _ranked_pairs(race: Race) -> list[tuple[str, str, Difference]]:
    pairs = combinations(race.standings()[:MOST_PAIRED], 2)
    return [(first, second, race.difference(second, first)) for first, second in pairs]


def _pairs(race: Race) -> Section:
    text = "The excess of the second, at the last look that had both. A star marks a difference."
    if len(race.names) > MOST_PAIRED:
        text += f" Only the best {MOST_PAIRED} variants are listed."
    rows = [[*pair, each.steps, *_cells(each)] for *pair, each in _ranked_pairs(race)]
    header = ["First", "Second", f"{race.unit.capitalize()}s", "Excess", "Interval"]
    return Section("Pairs", text, table=Table(header, rows))


def charts(race: Race) -> list[Section]:
    if not race.steps:
        return []
    names, figure = race.standings()[:MOST_PAIRED], go.Figure()
    colours, labels = look.colours_of(names), []
    for position, name in enumerate(names):
        steps, mean, low, high = difference = race.difference(name, names[0])
        if not difference.has_interval:
            low = high = mean
        labels.append(f"{plain(name)} ({steps} {race.unit}{'s' * (steps > 1)})")
        figure.add_scatter(
            x=[mean],
            y=[position],
            error_x={"array": [high - mean], "arrayminus": [mean - low]},
            hoverinfo="x",
            marker={
                "color": colours.get(name, look.OTHER_COLOUR),
                "size": 11,
                "symbol": "x" if name in race.beaten_by else "circle",
            },
        )
    figure.add_vrect(
        -race.margin, race.margin, fillcolor=look.OTHER_COLOUR, opacity=0.15, line_width=0
    )
    figure.update_xaxes(
        title="Mean excess over the leader", tickformat=".2~%", zerolinecolor=look.OTHER_COLOUR
    )
    look.name_rows(figure, labels)
    text = f"A cross marks a variant that was dropped, and the band is the margin. {_INTERVALS}"
    figure = styled(figure, 130 + 36 * len(names)).update_layout(showlegend=False)
    return [Section("Differences from the leader", text, figure)]


def as_data(race: Race) -> dict[str, Any]:
    pairs = _ranked_pairs(race) if race.steps else []
    return {
        "unit": race.unit,
        "looks": race.looks,
        "steps": race.steps,
        "margin": race.margin,
        "settled": race.is_settled,
        "steps_needed": None if race.is_settled or race.next_look else race.steps_needed(),
        "survivors": race.survivors,
        "beaten_by": race.beaten_by,
        "pairs": [{"first": a, "second": b, **each._asdict()} for a, b, each in pairs],
    }
