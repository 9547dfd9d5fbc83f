import random
import warnings
from datetime import UTC, datetime

import pytest

from problems.core.errors import InputError
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.freezing import keep_possible
from problems.pipeline_system.measurements import read_levels
from problems.pipeline_system.parts import Market
from problems.pipeline_system.replanning import Outage, advance, runs_after, runs_before, state_at
from problems.pipeline_system.schedule import Run
from tests.problems.pipeline_system.replanning.samples import chain, contents, pipe, random_case

THROUGH = [Run("AB", "A", "diesel", 0, 30, 3000), Run("BC", "B", "diesel", 0, 30, 3000)]


def advanced(schedule, hour, system=None, **options):
    """Return the new system, the rest's pipes, products, hours and volumes, and the warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        later, rest = advance(system or chain(), schedule, hour, **options)
    assert later.previous.schedule == rest
    assert check_schedule(later, runs_before(rest, later.previous.frozen_hours)).broken == []
    runs = [(run.pipe, run.product, *(round(x, 6) for x in run[3:])) for run in rest]
    return later, runs, "\n".join(str(each.message) for each in caught)


def test_nothing_changes_unasked():
    later, runs, notes = advanced(THROUGH, datetime(2027, 3, 1, 10), freeze=12, change_cost=2)
    assert runs == [("AB", "diesel", 0, 20, 2000), ("BC", "diesel", 0, 20, 2000)]
    assert (later.hours, notes) == (62, "")
    previous = advanced(later.previous.schedule, 5, later)[0].previous
    assert (previous.frozen_hours, previous.change_cost) == (7, 2)


def test_an_outage_stops_the_pipe_before_it_once_the_tank_between_is_full():
    _, runs, notes = advanced(THROUGH, 10, outages=[Outage("BC", 12, 22)], freeze=15)
    assert [run[2:4] for run in runs] == [(0, 7), (15, 20), (0, 2), (12, 20)]
    assert "1,000 m³ of diesel in pipe BC, from the new hour 2 (2027-03-01 12:00)" in notes
    assert "800 m³ of diesel in pipe AB" in notes
    assert "because the tank of diesel at B would overflow." in notes


def test_pipes_without_a_tank_between_them_stop_and_go_on_together():
    system = chain(pipes=[pipe(*ends, contents(petrol=900)) for ends in ("AB", "BC")])
    schedule = [run._replace(product="petrol") for run in THROUGH]
    _, runs, notes = advanced(schedule, 0, system, outages=[Outage("AB", 5, 8)], freeze=30)
    assert [run[2:4] for run in runs] == [(0, 5), (8, 30)] * 2
    assert "B has no tank for petrol, and would not receive it" in notes


@pytest.mark.parametrize(
    ("hour", "freeze", "kept"),
    [(0, 20, [("diesel", 10, 12)]), (0, 8, [("diesel", 10, 12)]), (1, 20, [("petrol", 0, 1)])],
)
def test_a_batch_that_is_cut_short_is_not_begun_or_not_followed(hour, freeze, kept):
    closed = [{"from_hour": 2, "to_hour": 9}]
    system = chain(pipes=[pipe("A", "C", contents(diesel=1000), min_batch=500, closed=closed)])
    schedule = [Run("AC", "A", "petrol", 0, 6, 600), Run("AC", "A", "diesel", 10, 12, 200)]
    runs, removed = keep_possible(
        state_at(system, schedule, hour), runs_after(schedule, hour), freeze
    )
    assert [run[2:5] for run in runs] == kept
    assert "min_batch of 500" in str(removed)


def test_a_line_waits_out_an_outage_where_taking_runs_out_would_stop_it_for_good():
    system = chain(
        pipes=[pipe(*ends, contents(petrol=900), min_batch=500) for ends in ("AB", "BC")]
    )
    schedule = [
        Run("AB", "A", "diesel", 0, 30, 3000),
        Run("BC", "B", "petrol", 0, 9, 900),
        Run("BC", "B", "diesel", 9, 30, 2100),
    ]
    _, runs, notes = advanced(schedule, 0, system, outages=[Outage("AB", 6, 10)], freeze=30)
    assert sorted(run[:4] for run in runs if run[3] > 6) == [
        ("AB", "diesel", 10, 34),
        ("BC", "diesel", 13, 34),
        ("BC", "petrol", 10, 13),
    ]
    assert "put off in the frozen stretch: the runs of 'AB', 'BC' stop from the new hour 6" in notes
    assert "taken out" not in notes


def test_a_run_is_cut_at_the_moment_when_its_tank_is_full():
    runs, _ = keep_possible(chain(), [Run("AB", "A", "diesel", 2, 12, 1000)], 20)
    assert runs == [Run("AB", "A", "diesel", 2, 7, 500)]


def test_measured_levels_past_the_limits_start_at_them():
    levels = {("B", "diesel"): 60, ("C", "petrol"): 5020, ("A", "diesel"): 300}
    later, runs, notes = advanced(THROUGH, 10, levels=levels, freeze=20)
    assert [tank.initial for tank in later.tanks] == [300, 5000, 100, 1900, 5000]
    assert [run[2:4] for run in runs] == [(0, 3), (0, 3)]
    assert "below its minimum. It starts at that limit, 100, so it will hold 40 m³ less" in notes
    assert "20 m³ more" in notes


def test_new_demand_replaces_the_old_only_where_it_is_given():
    new = Market(node="C", product="diesel", from_hour=36, volumes=(2400,))
    later, _, _ = advanced([], 12, demand=[new])
    flows = sorted(later.demand_flows["C", "diesel"])
    assert flows == [(0, 12, 10), (12, 24, 20), (24, 48, 100), (48, 60, 30)]


def test_a_longer_horizon_needs_demand_and_is_free_to_change():
    later, _, notes = advanced(THROUGH, 24, hours=72)
    assert "no demand up to the new horizon for 'diesel at C'" in notes
    assert later.previous.to_hour == 48
    more = Market(node="C", product="diesel", from_hour=72, volumes=(9,))
    assert advanced(THROUGH, 24, hours=72, demand=[more])[2] == ""
    assert "2,000 m³ of runs after the new horizon" in advanced(THROUGH, 10, hours=10)[2]


@pytest.mark.parametrize("seed", range(6))
def test_whatever_happens_the_frozen_stretch_can_be_carried_out(seed):
    (system, schedule), draw = random_case(seed), random.Random(seed)
    for _ in range(4):
        hour = draw.uniform(0, 15)
        levels = {tank.key: draw.uniform(0, 1300) for tank in draw.sample(system.tanks, 4)}
        outage = Outage(draw.choice(system.pipes).name, hour + 2, hour + draw.uniform(3, 20))
        advanced(schedule, hour, system, levels=levels, outages=[outage], freeze=40)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hour": 72}, "up to 72 with a new horizon"),
        ({"hour": datetime(2027, 3, 2, tzinfo=UTC)}, "has a time zone"),
        ({"freeze": 63}, "Choose from 0 to 62"),
        ({"outages": [Outage("AB", 2, 8)]}, "count from the start of the old schedule"),
        ({"outages": [Outage("ABB", 12, 18)]}, "Did you mean 'AB'"),
        ({"schedule": THROUGH[:1]}, "cannot be carried out up to hour 10"),
        ({"schedule": [Run("AB", "A", "diesel", 20, 20, 5)]}, "no duration. Correct"),
    ],
)
def test_bad_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        advance(chain(), **{"schedule": THROUGH, "hour": 10} | options)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("B,petrol,5", "line 2: B has no tank for petrol"),
        ("B,diesel,5\nb,Diesel,6", "line 3: diesel at B is given twice"),
        ("B,diesel,500000", "Give the level in m³"),
        ("B,diesel,-1", "from 0"),
        ("B,disel,1", "Did you mean 'diesel'"),
        ("", "has no levels"),
    ],
)
def test_bad_levels_are_refused(rows, message, tmp_path):
    (tmp_path / "levels.csv").write_text(f"node,product,level\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_levels(tmp_path / "levels.csv", chain())
