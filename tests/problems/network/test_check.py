import random

import pytest

from problems.network import Batch, check_plan, read_network, read_plan, write_plan
from tests.problems.network.samples import mutated, random_network, tiny

BEST = [Batch("S", "D", "A", 1, 2)]


def test_a_plan_solved_by_hand():
    verdict = check_plan(tiny(), BEST)
    assert verdict.feasible
    assert verdict.terms == {"interfaces": 200, "holding": 1, "pumping": 0, "tariffs": 0}


@pytest.mark.parametrize(
    ("changes", "plan", "words"),
    [
        ({}, [], "Tank A at D, slot 7: closes at 0, but must close at 2"),
        ({}, [Batch("S", "D", "A", 5, 2)], "Pipe S -> D, slot 6: packages launched then arrive"),
        ({}, [Batch("S", "D", "A", 0, 2)], "outside slots 1 to 6"),
        ({}, [Batch("S", "D", "A", 1, 3)], "Tank A at S, slots 3 to 7: falls to -1"),
        ({}, [*BEST, Batch("S", "D", "filler", 2, 1)], "slot 2: filler overlaps"),
        ({}, [Batch("D", "S", "A", 1, 2)], "not reversible"),
        ({}, [Batch("S", "D", "a", 1, 2)], "Did you mean 'A'"),
        (
            {"interfaces": {"cost": 1, "forbidden": [["A", "filler"]]}},
            BEST,
            "slot 3: filler may not follow A",
        ),
        (
            {"pipes": [{"from": "S", "to": "D", "length": 2, "reversible": True}]},
            [*BEST, Batch("D", "S", "A", 3, 1)],
            "slot 2: packages meet others head-on",
        ),
        (
            {
                "nodes": [
                    {"name": "S", "initial": {"A": 2}},
                    {"name": "D", "capacity": 1, "due": [{"product": "A", "level": 1, "slot": 2}]},
                ]
            },
            BEST,
            "above its capacity of 1.\nTank A at D, slot 2: holds 0, but 1 are due",
        ),
    ],
)
def test_each_broken_rule_is_told_with_its_place(changes, plan, words):
    assert words in "\n".join(check_plan(tiny(**changes), plan).broken)


def test_a_plan_reads_back_as_written(tmp_path):
    plan = [Batch("=S", "Cádiz, port", "A", 1, 2)]
    write_plan(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv") == plan


def test_the_checker_agrees_with_the_referee_on_random_and_mutated_plans(shared, referee):
    rng = random.Random(1)
    cases = [random_network(seed) for seed in range(150)]
    for name in ("large", "must-split", "small-storage", "regional", "stoppable"):
        path = shared / "cases" / "network" / f"{name}.toml"
        cases += [(read_network(path), read_plan(path.with_suffix(".best.csv")))] * 5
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
