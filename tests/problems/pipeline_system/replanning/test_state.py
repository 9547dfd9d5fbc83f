import random
import runpy
from collections import Counter
from datetime import datetime

import pytest

from problems.core.errors import InputError
from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.files import read_system, write_system
from problems.pipeline_system.replanning import runs_after, runs_before, state_at
from problems.pipeline_system.schedule import COLUMNS, Run
from problems.pipeline_system.schedule_files import read_schedule
from problems.pipeline_system.state import stock
from tests.problems.pipeline_system.replanning.samples import chain, contents, pipe, random_case


def first_part(system, schedule, hour):
    return check_schedule(system.model_copy(update={"hours": hour}), runs_before(schedule, hour))


def assert_adds_up(system, schedule, hours):
    """Cut at each of the hours in turn, and return whether the schedule is feasible."""
    whole, terms = check_schedule(system, schedule), Counter()
    for hour in hours:
        first = first_part(system, schedule, hour)
        if not first.feasible:
            assert not whole.feasible
            return False
        terms.update(first.terms | {"closing": 0})
        system, schedule = state_at(system, schedule, hour), runs_after(schedule, hour)
    rest = check_schedule(system, schedule)
    terms.update(rest.terms)
    assert rest.feasible == whole.feasible
    assert dict(terms) == pytest.approx(whole.terms, rel=1e-7, abs=1e-4)
    return whole.feasible


@pytest.mark.parametrize("seed", range(6))
def test_the_parts_add_up_to_the_whole(seed):
    (system, schedule), draw = random_case(seed), random.Random(seed)
    events = [hour for run in schedule for hour in (run.start, run.end) if hour < 58]
    for hour in (0, 59, *draw.sample(events, 2), draw.uniform(0, 59), draw.uniform(0, 30)):
        assert assert_adds_up(system, schedule, [hour])
        assert assert_adds_up(system, schedule, [hour, draw.uniform(0, min(9, 59 - hour))])
    for run in schedule:
        other = run._replace(volume=run.volume * draw.uniform(0.3, 1.3))
        changed = [each for each in schedule if each != run] + draw.choice([[], [other]])
        assert_adds_up(system, changed, [min(59, run.start * draw.choice([1, 0.8]))])


def test_the_state_by_hand():
    schedule = [Run("AB", "A", "petrol", 26, 36, 1000), Run("BC", "B", "diesel", 22, 28, 300)]
    state = state_at(chain(), schedule, 30)
    assert (state.hours, state.start_time) == (42, datetime(2027, 3, 2, 6))
    assert state.pipes[0].model_dump()["fill"] == tuple(contents(petrol=400, diesel=600))
    assert state.pipes[0].last_run.model_dump() == {"from": "A", "batch": 400, "running": True}
    assert state.pipes[1].last_run is None
    assert [tank.initial for tank in state.tanks] == [5000, 4600, 600, 940, 1000]
    assert [part.model_dump() for part in state.tanks[3].unsettled] == [
        {"from_hour": 0, "to_hour": 4, "volume": 200}
    ]
    assert (state.demand[0].from_hour, state.demand[0].volumes) == (-6, (480, 720))


def test_an_unfinished_batch_must_still_be_finished():
    schedule = [Run("AB", "A", "petrol", 0, 3, 300), Run("AB", "A", "diesel", 9, 10, 100)]
    assert first_part(chain(), schedule, 5).feasible
    assert not assert_adds_up(chain(), schedule, [5, 2])


@pytest.mark.parametrize(
    ("run", "level"),
    [(Run("AB", "A", "diesel", 0, 6, 500.9), 1000), (Run("BC", "B", "diesel", 0, 6, 400.9), 100)],
)
def test_a_level_within_the_tolerance_is_set_to_its_limit(run, level):
    assert state_at(chain(), [run], 8).tanks[2].initial == level


def test_a_window_that_never_ends_stays_valid():
    always = {"from_hour": 0, "to_hour": 7.3, "every": 7.3}
    system = chain(pipes=[pipe("A", "B", contents(diesel=9), closed=[always])])
    for tenths in range(0, 700, 7):
        window = state_at(system, [], tenths / 10).pipes[0].closed[0]
        assert window.hours_within(0, 20) == pytest.approx(20)


@pytest.mark.parametrize("hour", [-1, 71.5, float("nan")])
def test_an_hour_must_leave_some_of_the_horizon(hour):
    with pytest.raises(InputError, match="Choose from 0 to 71"):
        state_at(chain(), [], hour)


@pytest.mark.parametrize("name", ["trunk", "region"])
def test_the_reference_cases_can_be_cut_stored_and_refereed(name, shared, tmp_path):
    system = read_system(shared / f"cases/system/{name}.toml")
    schedule = read_schedule(shared / f"cases/system/{name}.cyclic.csv", system)
    assert assert_adds_up(system, schedule, [241.3, 100])
    state, rest = state_at(system, schedule, 241.3), runs_after(schedule, 241.3)
    write_system(state, tmp_path / "state.toml")
    assert read_system(tmp_path / "state.toml").model_dump() == state.model_dump()
    score = runpy.run_path(str(shared / "system_referee.py"))["Score"](
        state.model_dump(exclude_none=True), [dict(zip(COLUMNS, run, strict=True)) for run in rest]
    )
    terms = check_schedule(state, rest).terms
    assert score.broken == []
    for term in ("interfaces", "pumping", "tariffs", "curtailment"):
        assert score.terms[term] == pytest.approx(terms[term], abs=0.01)


def test_a_measured_level_below_the_unsettled_stock_shrinks_that():
    unsettled = [{"volume": 300}, {"volume": 100}]
    keys = stock(chain().tank_by_key["B", "diesel"], 300, unsettled)
    assert keys == {"initial": 300, "unsettled": [{"volume": 150}, {"volume": 50}]}


def test_the_price_of_changes_ends_at_the_same_moment():
    assert state_at(chain(previous={"to_hour": 48}), [], 10).previous.to_hour == 38
