from dataclasses import replace

import pytest

from problems.core.errors import InputError
from problems.single_line.check import simulate
from problems.single_line.next_period import NextPeriod
from problems.single_line.plan import ProductionRun, Reading
from problems.single_line.plan_file import read_plan, write_plan
from tests.problems.single_line.samples import PUBLISHED, example, tiny, tiny_plan


def test_the_published_plan_has_the_published_costs():
    simulation = simulate(example("period1"), PUBLISHED)
    assert simulation.verdict.feasible
    terms = list(simulation.verdict.terms.values())
    assert terms == pytest.approx([1014.79, 0, 107, 12122.72, 19858.82], abs=0.01)
    estimated = [12122.7232, 3326.9437, 3855, 3862.5, 4803.75, 4010.625]
    assert [site.estimated for site in simulation.sites] == pytest.approx(estimated, abs=1e-3)
    true = [12343.7590, 3500.5297, 4085.7182, 4090.4972, 4987.6083, 4161.9268]
    assert [site.true for site in simulation.sites] == pytest.approx(true, rel=1e-3)


def test_withdrawals_meet_each_demand_within_the_market_rate():
    line = example("period1")
    for depot, site in zip(line.depots, simulate(line, PUBLISHED).depots, strict=True):
        for stock in site.stocks:
            drawn = sum(flow.volume for flow in stock.outflows)
            assert drawn == pytest.approx(depot.tanks[stock.product].demand[0])
            assert all(flow.volume <= 6 * (flow.end - flow.start) + 1e-9 for flow in stock.outflows)


def test_a_market_waits_until_the_interface_has_passed():
    simulation = simulate(tiny(), tiny_plan())
    assert (simulation.verdict.feasible, simulation.verdict.cost) == (True, pytest.approx(39))
    (drawn,) = simulation.depots[0].stocks[1].outflows
    assert drawn[2:] == pytest.approx((10, 2.2, 4.2))


@pytest.mark.parametrize("row", ["pump,1,3,B,5,5,6,Far,", "deliver,,1,A,5,2,,Far,2"])
def test_a_cell_that_its_action_does_not_use_warns(tmp_path, row):
    write_plan(tiny_plan(), path := tmp_path / "plan.csv")
    path.write_text(path.read_text() + row)
    with pytest.warns(UserWarning, match=r"line 5: '(depot|start_h)' is not used"):
        read_plan(path)


def test_the_next_period_starts_where_the_first_period_ends():
    second = NextPeriod(example("example1"), PUBLISHED, 1).line
    assert [fill.product for fill in second.fill] == [f"P{each}" for each in "21214133"]
    volumes = [15, 115, 165, 45, 30, 4.63, 0.37, 100]
    assert [fill.volume for fill in second.fill] == pytest.approx(volumes)
    assert second.refinery["P4"].initial == pytest.approx(515 + 125 - 60)
    assert second.depots[4].tanks["P4"].initial == pytest.approx(120)
    assert [(peak.start, peak.end) for peak in second.peaks] == [(15, 25), (40, 50)]


def test_a_plan_survives_its_file(tmp_path):
    plan = replace(
        tiny_plan(), readings=[Reading(0, 7.5)], production=[ProductionRun(0, "A", 5, 0, 1)]
    )
    write_plan(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv") == plan


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("pomp,1,3,B,5,5,6,,", "Did you mean 'pump'"),
        ("pump,1,2,B,5,5,6,,", "pumped twice"),
        ("pump,1,3,B,-5,5,6,,", "must be from 0"),
        ("pump,1,3,B,5,6,6,,", "not after"),
        ("deliver,,1,A,5,,,Far,9", "no row pumps that batch"),
    ],
)
def test_a_bad_row_is_refused(tmp_path, row, words):
    write_plan(tiny_plan(), path := tmp_path / "plan.csv")
    path.write_text(path.read_text() + row)
    with pytest.raises(InputError, match=f"line 5: .*{words}"):
        read_plan(path)
