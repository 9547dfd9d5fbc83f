import pytest

from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.schedule import COLUMNS, Run
from tests.problems.pipeline_system.samples import market, pipe, tank, tiny_system


def run(product, start, end, volume, source="A", name="Main"):
    return Run(name, source, product, start, end, volume)


def piped(**keys):
    return tiny_system(pipes=[pipe(**keys)])


def costs(system, *runs):
    verdict = check_schedule(system, runs)
    assert verdict.broken == []
    return pytest.approx({term: cost for term, cost in verdict.terms.items() if abs(cost) > 1e-6})


def fault(system, *runs):
    (message,) = check_schedule(system, runs).broken
    return message


def keeps_rules(system, *runs):
    return check_schedule(system, runs).feasible


def test_an_interface_is_priced_by_what_stands_at_the_inlet():
    interfaces = {"cost": 4000, "pairs": [{"first": "petrol", "then": "diesel", "cost": 300}]}
    system = tiny_system(interfaces=interfaces, pipes=[pipe(reversible=True)])
    petrol = run("petrol", 0, 1, 400)
    assert costs(system, run("diesel", 1, 2, 400), petrol) == {"interfaces": 4300}
    assert costs(system, petrol, run("diesel", 1, 2, 400, "B")) == {"interfaces": 4000}


def test_a_pause_or_a_reversal_costs_a_start():
    system = piped(reversible=True, pump_cost=1.5, start_cost=700)
    runs = [run("diesel", hour, hour + 1, 100) for hour in (0, 1, 3)]
    assert costs(system, *runs, run("diesel", 4, 5, 100, "B")) == {"pumping": 600, "starts": 2100}


def test_tariffs_repeat_and_add_up():
    daily = {"from_hour": 18, "to_hour": 21, "every": 24, "cost": 2}
    system = piped(tariffs=[daily, {"from_hour": 10, "to_hour": 20, "cost": 5}])
    assert costs(system, run("diesel", 19, 43, 2400)) == {"tariffs": 3 * 100 * 2 + 100 * 5}


def test_holding_is_the_area_under_the_level():
    system = tiny_system(tank("B", "diesel", holding_cost=0.01))
    area = 5000 * 48 + 1000 * 10 / 2 + 1000 * 38
    assert costs(system, run("diesel", 0, 10, 1000)) == {"holding": area * 0.01}


@pytest.mark.parametrize(("own", "price"), [({}, 100), ({"shortage": 7}, 7)])
def test_demand_is_lost_until_a_batch_has_arrived_and_settled(own, price):
    depot = tank("B", "petrol", minimum=100, initial=700, settling_hours=6, **own)
    system = tiny_system(depot, demand=[market("B", "petrol", 1200)])
    # It runs out at hour 12. The batch arrives from 16, and is released from 22.
    assert costs(system, run("petrol", 14, 18, 2000)) == {
        "interfaces": 4000,
        "shortage": 10 * 50 * price,
    }


def test_a_full_tank_cuts_supply():
    system = tiny_system(tank("A", "diesel", initial=9000), supply=[market("A", "diesel", 2400)])
    assert costs(system, run("diesel", 16, 18, 1000)) == {"curtailment": 600 * 20}


def test_only_a_gap_below_the_closing_level_costs():
    system = tiny_system(*(tank(node, "diesel", closing_level=5200) for node in "AB"))
    assert costs(system, run("diesel", 0, 1, 500)) == {"closing": 700 * 30}


def test_unsettled_stock_is_released_evenly():
    depot = tank(
        "B", "diesel", initial=1000, unsettled=[{"from_hour": 4, "to_hour": 24, "volume": 1000}]
    )
    system = tiny_system(depot, demand=[market("B", "diesel", 1000, hours_each=10)])
    assert costs(system) == {"shortage": (4 * 100 + 6 * 50) * 100}


@pytest.mark.parametrize(
    ("keys", "keeps", "breaks", "message"),
    [
        ({}, (2, 3, 500), (2, 3, 501), "hour 2: the rate is 501.0 m³/h, and must be from 0 to 500"),
        ({"min_rate": 200}, (2, 3, 200), (2, 3, 199), "hour 2: the rate is 199.0"),
        ({}, (47, 48, 9), (47, 48.01, 9), "hour 47: the run lies outside the horizon of 48"),
        ({}, (0, 1, 9), (-0.01, 1, 9), "hour -0.01: the run lies outside"),
        ({}, (2, 3, 1), (2, 3, 0), "hour 2: the run has no volume"),
        ({}, (2, 3, 1), (2, 2, 1), "hour 2: the run has no volume, or no duration"),
        ({}, (2, 3, 9), (2, 3, 9, "B"), "hour 2: it cannot inject at 'B', only at A"),
        (
            {"closed": [{"from_hour": 5, "to_hour": 8, "every": 24}]},
            (8, 29, 9),
            (8, 29.01, 9),
            "hour 8: it pumps while it is closed",
        ),
    ],
)
def test_the_rules_of_one_run(keys, keeps, breaks, message):
    assert keeps_rules(piped(**keys), run("diesel", *keeps))
    assert fault(piped(**keys), run("diesel", *breaks)).startswith(f"Pipe Main, {message}")


def test_unknown_names_are_faults():
    assert fault(piped(), run("tar", 1, 2, 9)) == "Pipe Main, hour 1: there is no product 'tar'."
    stray = run("diesel", 1, 2, 9, name="Spur")
    assert fault(piped(), stray) == "Pipe Spur, hour 1: there is no such pipe."


def test_runs_may_not_overlap_and_the_fault_has_its_date():
    system, first = tiny_system(start_time="2027-03-01T06:00:00"), run("diesel", 0, 2, 9)
    assert keeps_rules(system, first, run("diesel", 2, 3, 9))
    assert fault(system, first, run("diesel", 1.5, 3, 9)) == (
        "Pipe Main, hour 1.5 (2027-03-01 07:30): the run before goes on until hour 2."
    )


@pytest.mark.parametrize("then", [run("diesel", 6, 7, 9), run("diesel", 6, 7, 9, "B")])
def test_a_new_batch_reaches_min_batch_before_a_change_or_a_reversal(then):
    system, first = piped(min_batch=600, reversible=True), run("petrol", 0, 1, 300)
    assert keeps_rules(system, first, run("petrol", 3, 4, 300), then)
    assert keeps_rules(system, run("diesel", 0, 1, 9), then, run("petrol", 8, 9, 9))
    assert fault(system, first, run("petrol", 3, 4, 298), then) == (
        "Pipe Main, hour 6: the batch before ends at 598 m³, below min_batch of 600."
    )


def test_a_reversal_that_makes_no_interface_begins_no_batch():
    runs = run("petrol", 0, 1, 300), run("diesel", 1, 2, 9, "B"), run("petrol", 2, 3, 9, "B")
    found = fault(piped(min_batch=600, reversible=True), *runs)
    assert "hour 1: the batch before ends at 300 m³" in found


def test_a_contact_is_forbidden_in_one_order():
    system = tiny_system(interfaces={"cost": 0, "forbidden": [["petrol", "diesel"]]})
    assert keeps_rules(system, petrol := run("petrol", 0, 1, 9))
    assert fault(system, petrol, run("diesel", 1, 2, 9)) == (
        "Pipe Main, hour 1: diesel may not follow petrol."
    )


@pytest.mark.parametrize(
    ("limited", "message"),
    [
        (tank("B", "diesel", capacity=5500), "B, hour 5: its stock goes 100 m³ above its capacity"),
        (tank("A", "diesel", minimum=4500), "A, hour 5: its stock goes 100 m³ below its minimum"),
    ],
)
def test_a_pipe_keeps_a_tank_within_its_limits(limited, message):
    assert keeps_rules(tiny_system(limited), run("diesel", 0, 5, 500))
    found = fault(tiny_system(limited), run("diesel", 0, 6, 600))
    assert found.startswith(f"Tank of diesel at {message}")


def test_only_settled_stock_may_be_pumped_on_but_a_batch_may_pass():
    pipes = [pipe(), pipe("Spur", "B", "A")]
    system = tiny_system(tank("B", "diesel", initial=0, settling_hours=6), pipes=pipes)
    arrival = run("diesel", 0, 1, 500)
    for start in 0, 6:
        assert keeps_rules(system, arrival, run("diesel", start, start + 1, 500, "B", "Spur"))
    assert fault(system, arrival, run("diesel", 5.5, 6.5, 500, "B", "Spur")) == (
        "Tank of diesel at B, hour 5.5: its settled stock goes 250 m³ below its minimum of 0."
    )


@pytest.mark.parametrize(("end", "words"), [(6, "arrive and do not leave"), (3, "leave that have")])
def test_without_a_tank_a_product_leaves_as_it_arrives(end, words):
    system = tiny_system(tanks=[tank("A", "diesel")], pipes=[pipe(), pipe("Spur", "B", "A")])
    arrival = run("diesel", 2, 4, 400)
    assert keeps_rules(system, arrival, run("diesel", 2, 4, 400, "B", "Spur"))
    found = fault(system, arrival, run("diesel", 2, end, 400, "B", "Spur"))
    assert found.startswith(f"B has no tank for diesel, hour 2: 200 m³ {words}")


@pytest.mark.parametrize(
    ("source", "running", "start", "starts"),
    [("A", True, 0, 0), ("A", False, 0, 700), ("B", True, 0, 700), ("A", True, 1, 700)],
)
def test_a_run_may_go_on_from_before_hour_0(source, running, start, starts):
    system = piped(reversible=True, start_cost=700, last_run={"from": source, "running": running})
    assert check_schedule(system, [run("diesel", start, 2, 9)]).cost == starts


def test_a_batch_begun_before_hour_0_must_be_completed():
    system, petrol = (
        piped(min_batch=600, last_run={"from": "A", "batch": 400}),
        run("petrol", 1, 2, 9),
    )
    assert keeps_rules(system, run("diesel", 0, 1, 200), petrol)
    assert "hour 1: the batch before ends at 400 m³" in fault(system, petrol)


def replanned(**keys):
    runs = [dict(zip(COLUMNS, run("diesel", 0, 10, 1000), strict=True))]
    return tiny_system(interfaces={"cost": 0}, previous={"runs": runs} | keys)


def test_changes_are_priced_by_volume_up_to_an_hour():
    assert costs(replanned(change_cost=3), run("diesel", 2, 12, 1000)) == {"changes": 400 * 3}
    assert costs(replanned(change_cost=3), run("petrol", 0, 10, 1000)) == {"changes": 2000 * 3}
    system = replanned(change_cost=3, to_hour=11)
    assert costs(system, run("diesel", 2, 12, 1000)) == {"changes": 300 * 3}


def test_the_frozen_hours_keep_the_previous_runs():
    system = replanned(frozen_hours=6)
    assert keeps_rules(system, run("diesel", 0, 2, 200), run("diesel", 2, 6, 400))
    assert fault(system, run("diesel", 0, 5, 500)) == (
        "Pipe Main, hour 5: it departs from the previous schedule, whose first 6 hours are frozen."
    )
