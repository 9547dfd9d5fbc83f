"""The thesis's operators on the slot matrix, run as plain Python."""

import numpy as np
import pytest

from operators import Rng
from problems.network import Batch
from problems.network.slots.encoding import create
from tests.problems.network.samples import random_network, tiny


def repaired(network, plan):
    encoding = create(network)
    genes = encoding.from_plan(network, [])
    for slot, product in plan.items():
        genes[slot - 1] = product
    encoding.load(genes)
    encoding.repair(Rng.seeded(1))
    encoding.save(genes)
    return encoding.to_plan(network, genes)


def test_repair_drops_a_package_that_would_arrive_too_late():
    assert repaired(tiny(), {1: 1, 6: 1}) == [Batch("S", "D", "A", 1, 1)]


def test_repair_drops_what_the_source_lacks_or_the_destination_does_not_want():
    source = {"name": "S", "initial": {"A": 2, "B": 1}}
    unwanted = tiny(nodes=[source, {"name": "D", "final": {"A": 2, "B": 0}}])
    for network in (tiny(), unwanted):
        assert repaired(network, {1: 1, 2: 2}) == [Batch("S", "D", "A", 1, 1)]


def test_repair_brings_an_idle_start_forward():
    assert repaired(tiny(), {3: 1, 4: 1}) == [Batch("S", "D", "A", 1, 2)]


@pytest.mark.parametrize("name", ["change1", "change3", "swap2", "swap4", "insert1", "insert4"])
def test_each_move_does_what_its_name_and_order_say(name):
    products = list("ABCDEFGHIJ")
    nodes = [{"name": "S", "initial": dict.fromkeys(products, 9)}, {"name": "D"}]
    pipes = [{"from": "S", "to": "D", "length": 1}]
    encoding = create(tiny(horizon=10, products=products, nodes=nodes, pipes=pipes))
    before, after = np.arange(1, 11, dtype=np.int32), np.zeros(10, np.int32)
    kind, order, rng, widths = name[:-1], int(name[-1]), Rng.seeded(2), set()
    encoding.load(before)
    encoding.score()
    for _ in range(150):
        encoding.try_move(encoding.moves.index(name), rng)
        encoding.save(after)
        encoding.undo()
        changed = np.flatnonzero(before != after)
        widths.add(len(changed))
        if kind != "change":
            assert sorted(after) == list(before)
        if kind == "insert" and len(changed):
            turns = [np.roll(before[changed], shift).tolist() for shift in (order, -order)]
            assert after[changed].tolist() in turns
    assert max(widths) == (10 if kind == "insert" else order)


def test_a_move_gives_up_only_if_it_is_past_its_allowance():
    given_up = 0
    for seed in range(3):
        network, plan = random_network(seed)
        encoding, rng = create(network), Rng.seeded(seed)
        encoding.load(encoding.from_plan(network, plan))
        encoding.score()
        encoding.penalty = 300.0
        for turn in range(120):
            move, rises = rng.below(len(encoding.moves)), []
            for encoding.allowance in (500.0, np.inf):
                encoding.undo()
                cost, violation = encoding.try_move(move, Rng.seeded(seed, turn))
                rises.append(cost + encoding.penalty * violation)
            assert rises[0] == rises[1] or (rises[0] == np.inf and rises[1] > 500)
            given_up += rises[0] != rises[1]
            encoding.keep() if rises[1] < 3000 else encoding.undo()
    assert given_up > 30
