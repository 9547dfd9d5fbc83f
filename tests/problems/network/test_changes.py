"""The changes that islands trade, against the checker and against the plans that they come from."""

import numpy as np
import pytest

from experiments import solve
from operators import NO_MOVE, Rng
from problems.network import Batch, NetworkProblem
from problems.network.generator import generate_network
from tests.problems.network.samples import random_network, tiny
from tests.problems.network.walks import built


def changes_between(encoding, before, after):
    encoding.load(before)
    encoding.score()
    words, at, changes = np.zeros(4 * len(before), np.int32), 0, []
    end = encoding.list_changes(before, after, words)
    while at < end:
        changes.append(words[at + 1 :][: words[at]])
        at += 1 + words[at]
    return changes


@pytest.mark.parametrize(("start", "count"), [(3, 1), (4, 1), (5, 2)])
def test_shipments_change_together_if_they_touch_in_a_pipe(start, count):
    stock = {"A": 2, "B": 2}
    nodes = [{"name": "S", "initial": stock}, {"name": "D", "final": stock}]
    problem = NetworkProblem(tiny(horizon=12, nodes=nodes))
    encoding = problem.encoding("shipments")
    before, after = (
        problem.encode(encoding, [Batch("S", "D", "A", a, 2), Batch("S", "D", "B", b, 2)])
        for a, b in [(1, 8), (2, start)]
    )
    assert len(changes_between(encoding, before, after)) == count


@pytest.mark.parametrize("seed", range(8))
def test_the_changes_in_any_order_lead_to_the_other_plan_at_the_checkers_cost(seed):
    problem, rng = NetworkProblem(random_network(seed)[0]), Rng.seeded(seed)
    encoding = problem.encoding("shipments")
    before, after = built(encoding, seed), built(encoding, seed + 100)
    changes = changes_between(encoding, before, after)
    score = np.array(encoding.score())
    for change in sorted(changes, key=lambda _: rng.uniform()):
        score += encoding.try_change(change)
        encoding.keep()
    encoding.save(reached := after.copy())
    plan = problem.decode(encoding, reached)
    assert plan == problem.decode(encoding, after)
    assert score == pytest.approx(encoding.score())
    verdict = problem.check(plan)
    assert verdict.feasible == (score[1] < 1e-9)
    assert score[0] == pytest.approx(verdict.cost) or not verdict.feasible


def test_a_change_does_not_fit_twice():
    problem = NetworkProblem(tiny())
    encoding = problem.encoding("shipments")
    before, after = (problem.encode(encoding, [Batch("S", "D", "A", x, 2)]) for x in (1, 2))
    [change] = changes_between(encoding, before, after)
    assert encoding.try_change(change) == (2, 0)
    encoding.keep()
    assert encoding.try_change(change) == NO_MOVE


def test_the_parts_of_a_network_have_their_own_targets():
    encoding, rng = NetworkProblem(generate_network(1, 3)).encoding("shipments"), Rng.seeded(0)
    table, parts = encoding.planner.table, []
    encoding.build(rng, True)
    for first in (0.7, 1.2):
        encoding.focus(first, 0.5)
        parts.append({table.rows[table.draw(rng)].target for _ in range(200)})
    assert not parts[0] & parts[1]
    assert parts[0] | parts[1] == set(encoding.orders["target"])


@pytest.mark.bounds
def test_compiled_islands_that_share_a_plan_beat_unconnected_ones_and_repeat():
    problem = NetworkProblem(generate_network(2, 12))
    given = {"evaluations": 160_000, "islands": 4, "runtime": "inline"}
    first, second = (solve(problem, cooperation="changes", **given) for _ in range(2))
    assert first.feasible
    assert first.cost == second.cost < solve(problem, topology="none", **given).cost
