import re

import pytest
from pydantic import ValidationError

from problems.pipeline_system.files import read_system
from problems.pipeline_system.schedule import Flow
from tests.problems.pipeline_system.samples import market, pipe, tank, tiny_system


def a_pipe(**keys):
    return {"pipes": [pipe(**keys)]}


def a_tank(**keys):
    return {"tanks": [tank("A", "diesel", **keys)]}


def a_past_run(**keys):
    run = {"pipe": "Main", "from": "A", "product": "diesel", "start_h": 0, "end_h": 1, "volume": 9}
    return {"previous": {"runs": [run | keys]}}


def span(first, last, **keys):
    return [{"from_hour": first, "to_hour": last} | keys]


SUPPLY = {"supply": [market("A", "diesel", 9)]}
ERRORS = {
    "products: 'diesel' is given twice": {"products": ["diesel", "petrol", "diesel"]},
    "pipes: 'Main' is given twice": {"pipes": [pipe(), pipe()]},
    "tanks: 'diesel at A' is given twice": {"tanks": [tank("A", "diesel")] * 2},
    "forbidden: unknown product 'x'": {"interfaces": {"cost": 0, "forbidden": [["x", "diesel"]]}},
    "start_time: must be in the years 1000 to 5000": {"start_time": "5001-01-01T00:00:00"},
    "pipes × days is 21,000": {"hours": 24 * 700, "pipes": [pipe(f"P{n}") for n in range(30)]},
    "(Main).fill: unknown product 'tar'": a_pipe(fill=[{"product": "tar", "volume": 9}]),
    "(Main).fill: adds up to 0.5 m³": a_pipe(fill=[{"product": "diesel", "volume": 0.5}]),
    "pipes[1] (Main): starts and ends at A": a_pipe(target="A"),
    "min_rate 501 is above max_rate 500": a_pipe(min_rate=501),
    "last_run: unknown inlet 'B'": a_pipe(last_run={"from": "B"}),
    "tariffs[1]: to_hour 6 is not after from_hour 22": a_pipe(tariffs=span(22, 6, cost=1)),
    "closed[1]: comes again before it has ended": a_pipe(closed=span(0, 25, every=24)),
    "tanks[1] (tar at A): unknown product": {"tanks": [tank("A", "tar")]},
    "minimum 10001 is above its capacity": a_tank(minimum=10_001),
    "initial 10001 is above its capacity": a_tank(initial=10_001),
    "closing_level 10001 is above its capacity": a_tank(closing_level=10_001),
    "starts with 5000 m³ of settled stock, below": a_tank(minimum=5001),
    "starts with 10 m³ of settled stock": a_tank(minimum=11, unsettled=span(0, 1, volume=4990)),
    "unsettled: to_hour must be after from_hour": a_tank(unsettled=span(1, 1, volume=9)),
    "(diesel at A): has supply": a_tank(settling_hours=1) | SUPPLY,
    "cannot have a settling time": a_tank(unsettled=span(0, 1, volume=9)) | SUPPLY,
    "supply[1]: unknown node 'C'": {"supply": [market("C", "diesel", 9)]},
    "demand[1]: unknown product 'tar'": {"demand": [market("B", "tar", 9)]},
    "demand[1]: B has no tank for diesel": a_tank() | {"demand": [market("B", "diesel", 9)]},
    "frozen_hours: is beyond the horizon of 48": {"previous": {"frozen_hours": 49}},
    "runs[1]: unknown pipe 'Spur'": a_past_run(pipe="Spur"),
    "runs[1]: unknown inlet 'B'": a_past_run(**{"from": "B"}),
    "runs[1]: unknown product 'tar'": a_past_run(product="tar"),
    "runs[1]: has no duration": a_past_run(end_h=0),
    "or no volume": a_past_run(volume=0),
}


@pytest.mark.parametrize("message", ERRORS)
def test_data_that_cannot_work_is_named(message):
    with pytest.raises(ValidationError, match=re.escape(message)):
        tiny_system(**ERRORS[message])


def test_a_contact_without_effect_is_a_warning():
    with pytest.warns(UserWarning, match="'diesel' after 'diesel' has no effect"):
        tiny_system(interfaces={"cost": 0, "forbidden": [["diesel", "diesel"]]})


def test_periods_are_cut_to_the_horizon():
    system = tiny_system(
        demand=[market("B", "diesel", 9, 300, 0, 600, 9, from_hour=-50, hours_each=30)]
    )
    assert system.demand_flows == {("B", "diesel"): [Flow(0, 10, 10), Flow(40, 48, 20)]}


@pytest.mark.parametrize(("name", "pipes", "days"), [("line", 2, 14), ("system", 10, 30)])
def test_the_shipped_systems_are_valid(configs, name, pipes, days):
    system = read_system(configs / "instances" / f"products-{name}.toml")
    assert (len(system.pipes), system.hours) == (pipes, 24 * days)
