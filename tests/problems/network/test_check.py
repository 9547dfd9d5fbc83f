import random

import pytest

from problems.network import Batch, check_plan, read_network, read_plan, write_plan
from problems.network.check import Playback
from tests.problems.network.samples import mutated, random_network, tiny

BEST = [Batch("S", "D", "A", 1, 2)]
HEAD_ON = "packages meet others head-on. Launches in opposite directions must be 2 slots apart."


def test_a_plan_solved_by_hand():
    verdict = check_plan(tiny(), BEST)
    assert verdict.feasible
    assert verdict.terms == {"interfaces": 200, "holding": 1, "pumping": 0, "tariffs": 0}


def line(flow="continuous", source=(), sink=(), pipe=(), **interfaces):
    """S has three packages each of A and B, and a pipe of length 2 to D. There are six slots."""
    return tiny(
        flow=flow,
        interfaces={"cost": 100, **interfaces},
        nodes=[
            {"name": "S", "initial": {"A": 3, "B": 3}, **dict(source)},
            {"name": "D", **dict(sink)},
        ],
        pipes=[{"from": "S", "to": "D", "length": 2, **dict(pipe)}],
    )


def pumped(ahead, back=""):
    """A letter for each slot: a product, f for filler, or a dot for nothing."""
    return [
        Batch(*ends, "filler" if letter == "f" else letter, slot, 1)
        for ends, letters in (("SD", ahead), ("DS", back))
        for slot, letter in enumerate(letters, 1)
        if letter != "."
    ]


def assert_breaks_only(network, breaking, keeping, message):
    assert list(check_plan(network, breaking).broken) == [message]
    assert not check_plan(network, keeping).broken


DUE = {"due": [{"product": "A", "level": 1, "slot": 3}]}
FINAL = {"final": {"A": 1}}
TWO_WAYS = {"pipe": {"reversible": True}, "sink": {"initial": {"A": 3}}}
BOTH_FLOWS = pytest.mark.parametrize(("flow", "end"), [("continuous", 7), ("stoppable", 6)])


@BOTH_FLOWS
@pytest.mark.parametrize(
    ("source", "sink", "breaking", "message"),
    [
        ({}, {}, "AAAAff", "S, slots 4 to {}: falls to -1, below its minimum of 0"),
        ({"minimum": 2}, {}, "AAAff", "S, slots 2 to {}: falls to 0, below its minimum of 2"),
        ({}, {"capacity": 1}, "AAAff", "D, slots 4 to {}: rises to 3, above its capacity of 1"),
        ({"capacity": {"A": 2}}, {}, "fAff", "S, slot 1: rises to 3, above its capacity of 2"),
        (
            {},
            FINAL,
            "",
            "D, slot {}: closes at 0, but must close at 1",
        ),
        ({}, FINAL, "AAff", "D, slot {}: closes at 2, but must close at 1"),
        ({}, DUE, "fAff", "D, slot 3: holds 0, but 1 are due"),
    ],
)
def test_a_tank_rule_that_one_package_just_keeps(flow, end, source, sink, breaking, message):
    network, message = line(flow, source, sink), f"Tank A at {message.format(end)}."
    assert_breaks_only(network, pumped(breaking), pumped("Aff"), message)
    assert {tank.product for tank in Playback(network, pumped(breaking)).breached} == {"A"}


@BOTH_FLOWS
def test_a_closing_level_of_0_is_a_rule(flow, end):
    message = f"Tank A at S, slot {end}: closes at 1, but must close at 0."
    assert_breaks_only(line(flow, {"final": {"A": 0}}), pumped("AAff"), pumped("AAAff"), message)


def test_each_spell_out_of_limits_is_told_with_its_own_extreme():
    network = line("stoppable", {"minimum": {"A": 3}}, pipe={"reversible": True})
    assert list(check_plan(network, pumped("AA..A", "..ff.f")).broken) == [
        "Tank A at S, slots 1 to 3: falls to 1, below its minimum of 3.",
        "Tank A at S, slot 5: falls to 2, below its minimum of 3.",
    ]


def test_a_package_passes_through_a_node_without_tanks_but_cannot_wait():
    nodes = [{"name": "S", "initial": {"A": 1}}, {"name": "H", "capacity": 0}, {"name": "D"}]
    pipes = [{"from": a, "to": b, "length": 1} for a, b in ("SH", "HD")]
    late, at_once = ([Batch("S", "H", "A", 1, 1), Batch("H", "D", "A", at, 1)] for at in (3, 2))
    message = "Tank A at H, slot 2: rises to 1, above its capacity of 0."
    assert_breaks_only(tiny(nodes=nodes, pipes=pipes), late, at_once, message)


@pytest.mark.parametrize("flow", ["continuous", "stoppable"])
@pytest.mark.parametrize(
    ("breaking", "keeping", "message"),
    [
        (("A", 0, 2), ("A", 1, 1), "slots 0 to 1: A is launched outside slots 1 to 6."),
        (("A", 0, 1), ("A", 0, 0), "slot 0: A is launched outside slots 1 to 6."),
        (
            ("filler", 6, 2),
            ("filler", 6, 1),
            "slots 6 to 7: filler is launched outside slots 1 to 6.",
        ),
        (("A", 1, -1), ("A", 1, 0), "slot 1: a batch cannot have -1 packages."),
        (("A", 1, 3), ("A", 1, 2), "slot 3: A overlaps another batch."),
        (("a", 3, 1), ("A", 4, 1), "slot 3: unknown product 'a'. Did you mean 'A'?"),
    ],
)
def test_a_rule_of_batches(flow, breaking, keeping, message):
    plans = ([*pumped("..B"), Batch("S", "D", *batch)] for batch in (breaking, keeping))
    assert_breaks_only(line(flow), *plans, f"Pipe S -> D, {message}")


@pytest.mark.parametrize(
    ("ends", "cause"),
    [("DS", "It runs the other way and is not reversible."), ("SX", "There is no such pipe.")],
)
def test_a_batch_needs_a_pipe(ends, cause):
    message = f"Pipe {' -> '.join(ends)}, slot 2: {cause}"
    assert_breaks_only(line(), [Batch(*ends, "A", 2, 1)], pumped(".A"), message)


@pytest.mark.parametrize(
    ("network", "breaking", "keeping", "message"),
    [
        (line(forbidden=[["A", "B"]]), ["AB"], ["BA.B"], "slot 2: B may not follow A."),
        (line(forbidden=[["filler", "B"]]), ["B"], ["AB"], "slot 1: B may not follow filler."),
        (line(forbidden=[["A", "filler"]]), ["A"], ["AB"], "slot 2: filler may not follow A."),
        (
            line(),
            ["....AA"],
            ["....Af"],
            "slot 6: packages launched then arrive after the end. "
            "The last slot for this pipe is 5.",
        ),
        (line(**TWO_WAYS), ["..A", "...A"], ["..A", "...fA"], f"slot 3: {HEAD_ON}"),
        (line(**TWO_WAYS), ["..A", ".A"], [".fA", "A"], f"slot 3: {HEAD_ON}"),
        (line(**TWO_WAYS), ["AA", "A"], ["AA", "...A"], f"slots 1 to 2: {HEAD_ON}"),
        (
            line("stoppable", forbidden=[["A", "B"]]),
            ["A.B"],
            ["AfB"],
            "slot 3: B may not follow A.",
        ),
        (
            line("stoppable", pipe={"fill": ["A", "B"]}, forbidden=[["A", "B"]]),
            ["B"],
            ["A"],
            "slot 1: B may not follow A.",
        ),
        (
            line("stoppable", pipe={"closed": [[2, 3]]}),
            ["ffff"],
            ["f..f"],
            "slots 2 to 3: pumped while it is closed.",
        ),
        (
            line("stoppable", **TWO_WAYS),
            [".f", ".f"],
            [".f", "f.f"],
            "slot 2: pumped from both ends at once.",
        ),
    ],
)
def test_a_rule_of_pipes(network, breaking, keeping, message):
    assert_breaks_only(network, pumped(*breaking), pumped(*keeping), f"Pipe S -> D, {message}")


def test_an_injection_from_the_far_end_touches_and_pushes_out_the_other_packages():
    pipe = {"reversible": True, "fill": ["A", "B"], "closed": [[5, 5]]}
    network = line("stoppable", pipe=pipe, forbidden=[["B", "filler"]])
    played = Playback(network, pumped("", ".f..f"))
    assert list(played.verdict.broken) == [
        "Pipe D -> S, slot 2: filler may not follow B.",
        "Pipe S -> D, slot 5: pumped while it is closed.",
    ]
    assert played.levels["S", "A"] == [3, 3, 4, 4, 4, 4, 4]
    assert played.levels["S", "B"] == [3, 3, 3, 3, 3, 4, 4]
    assert Playback(network, pumped("", "f")).contents == {("S", "D"): ("B", "filler")}


def test_what_is_launched_outside_the_horizon_moves_nothing():
    played = Playback(line("stoppable"), [Batch("S", "D", "filler", 0, 8)])
    assert list(played.launches["S", "D"]) == [1, 2, 3, 4, 5, 6]


PAIR = [{"first": "A", "then": "B", "cost": 7}]
TARIFFS = [
    {"first_slot": 2, "last_slot": 4, "cost": 10},
    {"first_slot": 4, "last_slot": 4, "cost": 1},
]


@pytest.mark.parametrize(
    ("network", "plan", "term", "cost"),
    [
        (line(pairs=PAIR), ["AAB"], "interfaces", 100 + 7 + 100),
        (line(pairs=PAIR), ["BA"], "interfaces", 3 * 100),
        (line(pipe={"length": 1}), [".....A"], "interfaces", 100),
        (line(**TWO_WAYS), ["A", "..A"], "interfaces", 4 * 100),
        (line("stoppable", pairs=PAIR), ["A.A.B"], "interfaces", 100 + 7),
        (line("stoppable", **TWO_WAYS), ["A", ".f"], "interfaces", 100),
        (line(source={"holding_cost": 2}), [".A"], "holding", 2 * (6 + 5 * 5)),
        (line(sink={"holding_cost": {"A": 3}}), ["AB..A"], "holding", 3 * 4),
        (line("stoppable", sink={"holding_cost": 3}), ["Af..f"], "holding", 3 * 2),
        (line("stoppable", pipe={"pump_cost": 4}), ["A.f"], "pumping", 2 * 4),
        (line("stoppable", pipe={"pump_cost": {"A": 4, "filler": 1}}), ["AABf"], "pumping", 9),
        (line("stoppable", pipe={"tariffs": TARIFFS}), ["ff.ff"], "tariffs", 10 + 11),
    ],
)
def test_each_term_of_the_cost_by_hand(network, plan, term, cost):
    verdict = check_plan(network, pumped(*plan))
    assert (verdict.terms[term], verdict.feasible) == (cost, True)


def test_a_plan_reads_back_as_written(tmp_path):
    plan = [Batch("=S", "Cádiz, port", "A", 1, 2)]
    write_plan(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv") == plan


def test_the_checker_agrees_with_the_referee_on_random_and_mutated_plans(shared, referee):
    rng = random.Random(1)
    cases = [random_network(seed) for seed in range(30)]
    for name in ("large", "must-split", "small-storage", "regional", "stoppable"):
        path = shared / "cases" / "network" / f"{name}.toml"
        cases += [(read_network(path), read_plan(path.with_suffix(".best.csv")))]
    feasible = 0
    for network, good in cases:
        plan = good
        for trial in range(20):
            ours, theirs = check_plan(network, plan), referee(network, plan)
            assert ours.feasible == (not theirs.broken), plan
            # Launches outside the horizon are never made, so both cost them alike.
            assert ours.terms == theirs.terms, plan
            feasible += ours.feasible
            plan = mutated(rng, network, plan if trial % 4 == 3 else good)
    assert len(cases) <= feasible < 15 * len(cases)
