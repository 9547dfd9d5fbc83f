"""Each rule of the checker on a plan that breaks only that rule, and each cost term by hand."""

import pytest

from problems.single_line.check import check_plan, simulate
from problems.single_line.instance import Line
from problems.single_line.plan import Delivery, Plan, ProductionRun, Reading, Run

# Two millionths of a period's pumping, and of a period.
VOLUME, TIME = 1e-4, 2e-5
PUMP = {"min_rate": 4, "max_rate": 5, "min_hours": 1, "max_hours": 4}
PLANNED = {"planned_production": {"rates": {"A": 2}, "runs": 2, "min_hours": 1}}
NO_PUMPING = {"peaks": [{"start": 4, "end": 6, "forbidden": True}]}
CHANGEOVER = {"interfaces": {"changeover_hours": 3}}
MIXING = {"interfaces": {"volume": 1}}


def line(source=(), near=(), far=(), market_rate=5, **changes):
    """30 of A, with room everywhere. `source` and `far` change tanks of A, and `near` that of B."""
    full, empty = {"capacity": 100, "initial": 50}, {"capacity": 100, "initial": 0}
    depots = [
        {"name": "Near", "position": 10, "tanks": {"B": empty | dict(near)}},
        {"name": "Far", "position": 30, "tanks": {"A": empty | dict(far), "B": empty}},
    ]
    data = {
        "name": "roomy",
        "periods": 2,
        "period_hours": 10,
        "batches": 2,
        "pump": PUMP,
        "fill": [{"product": "A", "volume": 30}],
        "refinery": {"A": full | dict(source), "B": full},
        "depots": [depot | {"market_rate": market_rate} for depot in depots],
    }
    return Line.model_validate(data | changes)


def run(start, hours=2, volume=9, product="A", batch=2, period=0, far=None, more=()):
    """A run that pushes as much of the fill into Far."""
    pushed = Delivery(1, "A", "Far", volume if far is None else far)
    return Run(period, batch, product, volume, start, start + hours, (pushed, *more))


def made(start, hours=2, extra=0, period=0, product="A"):
    return ProductionRun(period, product, 2 * hours + extra, start, start + hours)


def past_near(taken):
    """20 of B, of which the first 10 stay short of Near, and 1 is the interface."""
    return run(0, 4, 20, "B", far=11, more=[Delivery(2, "B", "Near", taken)])


def verdict(*rows, **changes):
    kinds = (
        [row for row in rows if isinstance(row, kind)] for kind in (Run, Reading, ProductionRun)
    )
    return check_plan(line(**changes), Plan(*kinds))


def production(hours, rate=1):
    return [{"product": "A", "start": 0, "end": hours, "rate": rate}]


# The tolerance, the verdict on a plan that is `e` beyond the limit, and the message if e is 0.5.
LIMITS = [
    (TIME, lambda e: verdict(run(10 - e, period=1)), "Batch 2 is not within period 2."),
    (TIME, lambda e: verdict(run(8 + e)), "Batch 2 is not within period 1."),
    (TIME, lambda e: verdict(run(18 + e, period=1)), "Batch 2 is not within period 2."),
    (TIME, lambda e: verdict(run(1, 1 - e, 4.5 * (1 - e))), "takes 0.5 h, not 1 to 4 h"),
    (TIME, lambda e: verdict(run(1, 4 + e, 19)), "takes 4.5 h, not 1 to 4 h"),
    (VOLUME, lambda e: verdict(run(1, 2, 8 - e)), "volume of 7.5, but the pump moves 8 to 10"),
    (VOLUME, lambda e: verdict(run(1, 2, 10 + e)), "volume of 10.5, but the pump moves 8 to 10"),
    (TIME, lambda e: verdict(run(2 + e), **NO_PUMPING), "between 4 and 6 h, which is forbidden"),
    (TIME, lambda e: verdict(run(6 - e), **NO_PUMPING), "between 4 and 6 h, which is forbidden"),
    (
        VOLUME,
        lambda e: verdict(run(0, 2, 9 - e, "B"), interfaces={"volume": 9}),
        "Batch 2 is smaller than its interface of 9.",
    ),
    (TIME, lambda e: verdict(run(0), run(2 - e, batch=3)), "1.5 h, before the line is free at 2 h"),
    (
        TIME,
        lambda e: verdict(run(0, product="B"), run(5 - e, batch=3), **CHANGEOVER),
        "Batch 3 starts at 4.5 h, before the line is free at 5 h.",
    ),
    (
        TIME,
        lambda e: verdict(run(2 - e, product="B"), pump=PUMP | {"rested_hours": 1}, **CHANGEOVER),
        "Batch 2 starts at 1.5 h, before the line is free at 2 h.",
    ),
    (TIME, lambda e: verdict(run(1), Reading(0, 3 - e)), "reading at 2.5 h is not in period 1"),
    (TIME, lambda e: verdict(Reading(1, 10 - e)), "reading at 9.5 h is not in period 2"),
    (
        TIME,
        lambda e: verdict(run(15, period=1), Reading(0, 10 + e)),
        "reading at 10.5 h is not in period 1",
    ),
    (TIME, lambda e: verdict(made(10 - e, period=1), **PLANNED), "9.5 h is not within period 2"),
    (TIME, lambda e: verdict(made(8 + e), **PLANNED), "8.5 h is not within period 1"),
    (TIME, lambda e: verdict(made(3, 1 - e), **PLANNED), "from 3 h is shorter than 1 h"),
    (VOLUME, lambda e: verdict(made(3, 3, extra=e), **PLANNED), "makes 6, not 6.5"),
    (VOLUME, lambda e: verdict(made(3, 3, extra=-e), **PLANNED), "makes 6, not 5.5"),
    (TIME, lambda e: verdict(made(3 - e), made(1), **PLANNED), "of A overlap in period 1"),
    (VOLUME, lambda e: verdict(run(0, far=9 + e)), "Far gets 0.5 less of batch 1 than planned"),
    (VOLUME, lambda e: verdict(run(0, far=9 - e)), "0.5 more of batch 1 than planned is pushed"),
    (VOLUME, lambda e: verdict(past_near(9 + e), **MIXING), "Near gets 0.5 less of batch 2"),
    (
        VOLUME,
        lambda e: verdict(run(0), source={"minimum": 41 + e}),
        "A at the refinery falls to 41 at 2 h; its minimum is 41.5.",
    ),
    (
        VOLUME,
        lambda e: verdict(run(6), production=production(5), source={"capacity": 55 - e}),
        "A at the refinery rises to 55 at 5 h; its capacity is 54.5.",
    ),
    (
        VOLUME,
        lambda e: verdict(run(0), far={"capacity": 5 - e, "demand": [9, 0]}, market_rate=2),
        "A at Far rises to 5 at 2 h; its capacity is 4.5.",
    ),
    (
        VOLUME,
        lambda e: verdict(run(0, far=9 - e, more=[Delivery(1, "A", "Near", e)])),
        "A at Near rises to 0.5",
    ),
    (
        VOLUME,
        lambda e: verdict(run(0), far={"initial": 3, "minimum": 2, "demand": [10 + e, 0]}),
        "The market at Far lacks 0.5 of A in period 1.",
    ),
    (
        VOLUME,
        lambda e: verdict(run(0), far={"demand": [4, 5 + e]}),
        "The market at Far lacks 0.5 of A in period 2.",
    ),
    (
        VOLUME,
        lambda e: verdict(far={"initial": 50, "demand": [20 + e, 0]}, market_rate=2),
        "The market at Far lacks 0.5 of A in period 1.",
    ),
    # The product comes only in the last 2 h, in which the market can draw 6.
    (
        VOLUME,
        lambda e: verdict(run(8), far={"demand": [6 + e, 0]}, market_rate=3),
        "The market at Far lacks 0.5 of A in period 1.",
    ),
]


@pytest.mark.parametrize(("tolerance", "beyond", "words"), LIMITS)
def test_a_limit_holds_to_its_tolerance(tolerance, beyond, words):
    assert [len(beyond(share * tolerance).broken) for share in (0, 0.9, 1.1)] == [0, 0, 1]
    (broken,) = beyond(0.5).broken
    assert words in broken


@pytest.mark.parametrize(
    ("rows", "changes", "words"),
    [
        ([run(0, product="C")], {}, "There is no product 'C'."),
        ([made(0, product="C")], PLANNED, "There is no product 'C'."),
        ([run(20, period=2)], {}, "There is no period 3; the last is 2."),
        ([Reading(-1, 0)], {}, "There is no period 0"),
        ([run(0, batch=1)], {}, "Batch 1 is not new. Number new ones from 2."),
        ([run(0, batch=0)], {}, "Batch 0 is not new."),
        ([run(0), run(3)], {}, "Batch 2 is not new."),
        ([run(0, more=[Delivery(1, "A", "Fur", 0)])], {}, "There is no depot 'Fur'."),
        ([run(0, more=[Delivery(3, "A", "Far", 0)]), run(3, batch=3)], {}, "3 has not entered"),
        ([run(0, more=[Delivery(1, "B", "Far", 0)])], {}, "1 holds A, but is to deliver B."),
        (
            [run(0, product="B"), run(3, batch=3)],
            {"interfaces": {"forbidden": [["B", "A"]]}},
            "Batch 3 puts A behind B, which is forbidden.",
        ),
        ([made(0)], {}, "is not for the plan to choose"),
        ([made(0, product="B")], PLANNED, "is not for the plan to choose"),
        (
            [made(0), made(2), made(4), made(10, period=1), made(12, period=1)],
            PLANNED,
            "A is made 3 times in period 1, not 2.",
        ),
    ],
)
def test_a_rule_without_a_limit_is_named(rows, changes, words):
    (broken,) = verdict(*rows, **changes).broken
    assert words in broken


def test_a_run_of_any_size_is_simulated():
    assert "has a volume of 1e+12" in verdict(run(0, 1, 1e12)).broken[0]


def only(term, cost):
    names = "pumping", "peak hours", "interfaces", "refinery stock", "depot stock"
    return pytest.approx(dict.fromkeys(names, 0) | {term: cost})


def test_pumping_is_paid_for_each_unit_delivered():
    found = verdict(past_near(9), near={"pump_cost": 3}, far={"pump_cost": 2}, **MIXING)
    assert found.terms == only("pumping", 9 * 3 + 11 * 2)


def test_each_peak_is_paid_for_its_hours_of_pumping():
    spans = (0, 2, 10), (4, 8, 3), (4.5, 9, 100), (6, 7, 1000)
    peaks = [{"start": start, "end": end, "cost": cost} for start, end, cost in spans]
    assert verdict(run(1, 4, 19), peaks=peaks).terms == only("peak hours", 10 + 3 + 50)


def test_only_new_interfaces_are_paid():
    fill = [{"product": "A", "volume": 28}, {"product": "B", "volume": 2, "interface": 1}]
    pairs = [{"first": "B", "then": "A", "volume": 2, "cost": 5}]
    runs = [run(2 * turn, product=name, batch=3 + turn) for turn, name in enumerate("AAB")]
    found = verdict(*runs, fill=fill, interfaces={"volume": 3, "cost": 7, "pairs": pairs})
    assert (found.broken, found.terms) == ([], only("interfaces", 2 * 5 + 3 * 7))
    assert "A period has 3 batches, more than the instance's 2." in found.notes[-1]


TWO_RUNS = Plan([run(1), run(5, volume=10, batch=3)])


def test_holding_at_the_refinery():
    found = simulate(line(source={"holding_cost": 2}, production=production(10)), TWO_RUNS)
    # The levels at the starts are 51 and 46, 3 is made after the last run, and 41 is left.
    estimate = 2 * 10 * ((51 + 46 + 46 + 3) / 3 + 41)
    assert found.verdict.terms == only("refinery stock", estimate)
    # Each flow counts from its middle to the horizon.
    assert found.true_cost == pytest.approx(2 * (50 * 20 + 10 * 15 - 9 * 18 - 10 * 14))


def test_a_reading_is_a_sample():
    found = verdict(run(1), Reading(0, 4), source={"holding_cost": 2}, production=production(10))
    assert found.terms == only("refinery stock", 2 * 10 * ((51 + 45 + 45 + 6) / 3 + 51))


@pytest.mark.parametrize(
    ("initial", "demand", "batches", "levels", "left"),
    [
        (10, 15, 2, [10 + 9 - 2.5 * 3, 14], 10),  # The market's rate limits what it has drawn,
        (10, 6, 2, [10 + 9 - 6, 23], 19),  # or its demand,
        (3, 15, 2, [2 + 9 / 2, 7], 3),  # or the minimum, with half of a delivery as backlog.
        (10, 15, 3, [11.5, 11.5 + 10 - 7.5, 14], 10),
        (10, 20, 3, [11.5, 11.5 + 10 - 2.5 * 4, 9], 5),
    ],
)
def test_estimated_holding_at_a_depot(initial, demand, batches, levels, left):
    tank = {"initial": initial, "minimum": 2, "holding_cost": 3, "demand": [demand, 4]}
    found = verdict(*TWO_RUNS.runs, far=tank, market_rate=2.5, batches=batches)
    assert found.terms == only("depot stock", 3 * 10 * (sum(levels) / len(levels) + left))


def test_true_holding_at_a_depot():
    tank = {"initial": 10, "minimum": 2, "holding_cost": 3, "demand": [15, 4]}
    # The market draws from 0 to 6 h, and from 10 to 11.6 h.
    area = 10 * 20 + 9 * 18 + 10 * 14 - 15 * 17 - 4 * 9.2
    assert simulate(line(far=tank, market_rate=2.5), TWO_RUNS).true_cost == pytest.approx(3 * area)
