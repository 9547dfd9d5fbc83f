import random
from itertools import pairwise

import numpy as np
import pytest

from problems.core.errors import InputError
from problems.network import Batch, check_plan, read_network, relaxation
from problems.network.problem import NetworkProblem
from problems.network.relaxation import Relaxation, Samples, fractionality
from tests.problems.network.samples import random_network, tiny


def random_plan(rng, network):
    return [
        Batch(lane.source, lane.target, rng.choice([*network.products, "filler"]), slot, 1)
        for lane in network.lanes
        for slot in range(1, network.last_slot - lane.pipe.length + 1)
    ]


def test_broken_rules_fall_from_random_to_lp_to_qp(configs):
    network, rng = read_network(configs / "instances/large.toml"), random.Random(1)
    groups = [[random_plan(rng, network) for _ in range(20)]]
    groups += [NetworkProblem(network).relaxed_starts(kind, 20, 1) for kind in ("lp", "qp")]
    means = [np.mean([len(check_plan(network, plan).broken) for plan in g]) for g in groups]
    assert means[0] > means[1] > means[2]
    assert len({tuple(plan) for plan in groups[1]}) == 20
    assert len({tuple(plan) for plan in groups[2]}) > 8


@pytest.mark.parametrize("seed", range(6))
def test_the_objective_never_rises_and_whole_points_are_feasible(seed):
    network, _ = random_network(seed)
    relaxed = Relaxation(network)
    steps = list(relaxed.descend(relaxed.centre(), np.random.default_rng(seed)))
    values = [fractionality(step) for step in steps]
    assert all(later <= earlier + 1e-6 for earlier, later in pairwise(values))
    assert values[-1] > 1e-6 or check_plan(network, Samples(network, steps[-1:], 1, 1)[0]).feasible


def test_samples_follow_the_shares():
    point = np.zeros((1, 3, 7))
    point[0, 0] = 1
    point[0, :, 2], point[0, :, 6] = (0.2, 0.5, 0.3), (0, 0, 1)
    plans = list(Samples(tiny(), [point], 1000, 1))
    assert all(plan[-1] == Batch("S", "D", "B", 6, 1) for plan in plans)
    for product, share in (("A", 0.5), ("B", 0.3)):
        drawn = np.mean([Batch("S", "D", product, 2, 1) in plan for plan in plans])
        assert drawn == pytest.approx(share, abs=0.05)


@pytest.mark.parametrize("kind", ["lp", "qp"])
def test_a_seed_repeats(kind):
    problem = NetworkProblem(random_network(3)[0])
    first, again, other = (problem.relaxed_starts(kind, 6, seed) for seed in (1, 1, 2))
    assert len(first) == 6
    assert list(first) == again[:] != list(other)


def test_a_network_with_nothing_to_move_starts_empty():
    idle = NetworkProblem(tiny(nodes=[{"name": "S"}, {"name": "D"}]))
    assert list(idle.relaxed_starts("qp", 2, 1)) == [[], []]


def test_an_infeasible_relaxation_is_refused():
    with pytest.raises(InputError, match="no plan can exist"):
        NetworkProblem(tiny(horizon=2)).relaxed_starts("lp", 1, 1)


def test_running_out_of_time_is_told(monkeypatch):
    monkeypatch.setattr(relaxation, "MOST_SECONDS", 0)
    with pytest.raises(InputError, match="not solved within 0 s"):
        NetworkProblem(tiny()).relaxed_starts("qp", 1, 1)
