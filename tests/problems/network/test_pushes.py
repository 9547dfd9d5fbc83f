"""The distance from the goal, the beam and its slots, on puzzles that are worked by hand."""

import pytest

from experiments import solve
from operators import Rng
from problems.network import Batch, Network, check_plan
from problems.network.problem import NetworkProblem
from tests.problems.network.puzzles import puzzle, scrambled
from tests.problems.network.samples import tiny


def planned(network, start=(), width=16):
    problem = NetworkProblem(network)
    encoding = problem.encoding("pushes")
    encoding.load(problem.encode(encoding, list(start)))
    encoding.score()
    encoding.planner.replan(network.horizon, width, Rng.seeded(1))
    encoding.save(encoding.genes)
    return sorted(problem.decode(encoding, encoding.genes), key=lambda it: (it.first_slot, it))


def test_pushes_is_the_default_only_where_filler_may_not_push():
    assert NetworkProblem(scrambled(0)[0]).encodings == ("pushes", "slots")
    assert NetworkProblem(tiny(flow="stoppable")).encodings == ("slots", "pushes")


@pytest.mark.parametrize(
    ("source", "fills", "wanted", "pushes"),
    [
        ({"initial": {"a": 1}}, ("bb", "bbb"), 1, 3 + 4),
        ({}, ("ab", "bbb"), 1, 2 + 4),
        ({}, ("ba", "bab"), 1, 2),
        ({}, ("ba", "bab"), 2, 2 + (1 + 4)),
        ({"initial": {"a": 2}, "final": {"a": 0}}, ("bb", "bbb"), 2, 2 * 7 + 2),
        ({"initial": {"a": 2}, "final": {"a": 1}}, ("bb", "bbb"), 2, 7 + 8 + 1),
    ],
)
def test_the_distance_counts_the_pushes_of_the_nearest_spare_packages(
    source, fills, wanted, pushes
):
    nodes = {"S": source, "T": {}, "U": {"final": {"a": wanted}}}
    encoding = NetworkProblem(puzzle(nodes, {"ST": fills[0], "TU": fills[1]})).encoding("pushes")
    encoding.score()
    assert encoding.distance == pushes


def test_each_push_towards_the_goal_lowers_the_violation():
    nodes = {"S": {"initial": {"b": 3}}, "T": {"final": {"a": 1}}}
    problem, violations = NetworkProblem(puzzle(nodes, {"ST": "abb"})), []
    encoding = problem.encoding("pushes")
    for pushes in range(4):
        encoding.load(problem.encode(encoding, [Batch("S", "T", "b", 1, pushes)]))
        violations.append(32 * encoding.score()[1])
    assert violations == [4 + 3, 4 + 2, 4 + 1, 0]


def test_a_pipe_is_pulled_back_to_fetch_a_pusher():
    nodes = {"S": {"initial": {"a": 1}}, "T": {"initial": {"c": 1}, "final": {"a": 1}}}
    assert planned(puzzle(nodes, {"ST": "b"}, forbidden=["ba"])) == [
        Batch("T", "S", "c", 1, 1),
        Batch("S", "T", "a", 2, 1),
        Batch("S", "T", "b", 3, 1),
    ]


def test_a_package_without_room_goes_on_in_the_same_open_slot():
    nodes = {"S": {"initial": {"b": 2}}, "T": {"capacity": 0}, "U": {"final": {"a": 1}}}
    data = puzzle(nodes, {"ST": "a", "TU": "b"}).model_dump()
    data["pipes"][1]["closed"] = [[1, 2]]
    network = Network.model_validate(data)
    verdict = check_plan(network, plan := planned(network))
    assert (verdict.feasible, verdict.cost, plan[0].first_slot) == (True, 4, 3)


def test_earlier_pushes_are_kept_and_brought_forward_unless_they_break_a_rule():
    nodes = {"S": {"initial": {"a": 1, "c": 1}}, "T": {}, "U": {}}
    network = puzzle(nodes, {"TU": "d", "ST": "b"}, forbidden=["ac"])
    kept = [Batch("S", "T", "a", 5, 1), Batch("T", "U", "b", 5, 1)]
    broken = [Batch("S", "T", "c", 6, 1), Batch("U", "T", "a", 7, 1)]
    assert planned(network, kept + broken) == [each._replace(first_slot=1) for each in kept]


def test_a_plan_is_cut_at_the_horizon():
    nodes = {"S": {"initial": {"b": 3}}, "T": {"final": {"a": 1}}}
    assert planned(puzzle(nodes, {"ST": "abb"}, horizon=2)) == [Batch("S", "T", "b", 1, 2)]


@pytest.mark.bounds
@pytest.mark.xdist_group("pushes")
class TestSearches:
    @pytest.mark.parametrize("tight", [False, True])
    def test_scrambled_puzzles_are_solved(self, tight):
        for seed in range(8):
            network, walk = scrambled(seed, pushes=60, tight=tight)
            assert check_plan(network, walk).feasible
            result = solve(NetworkProblem(network), evaluations=20_000, runtime="inline")
            assert result.feasible, seed
            assert result.cost <= len(walk) / 2, seed

    @pytest.mark.parametrize(("name", "optimum"), [("p02", 12), ("p11", 10)])
    def test_proven_optima_of_pipesworld_are_found_alike_each_time(self, shared, name, optimum):
        path = shared / "cases" / "pipesworld" / f"{name}.toml"
        one, other = (solve(path, evaluations=40_000, runtime="inline") for _ in range(2))
        assert (one.feasible, one.cost, one.solution) == (True, optimum, other.solution)
