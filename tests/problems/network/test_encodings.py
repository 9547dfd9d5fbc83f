"""Every encoding of network plans against the checker, on networks with every rule."""

from collections import Counter

import numpy as np
import pytest

from experiments import solve
from operators import Rng
from operators.compiler import run
from problems.network import Batch, Network, check_plan, read_network, write_plan
from problems.network.generator import generate_network
from problems.network.nodes import Limit, Tank
from problems.network.problem import NetworkProblem
from tests.problems.network.samples import random_network, random_stoppable, tiny
from tests.problems.network.walks import assert_forgets_its_past, built, walk

ENCODINGS = [
    pytest.param(name, sample, marks=pytest.mark.xdist_group(group), id=group)
    for name, sample, group in [
        ("shipments", random_network, "shipments"),
        ("slots", random_network, "slots"),
        ("slots", random_stoppable, "stoppable"),
        ("pushes", random_stoppable, "pushes"),
    ]
]
# Each pair of an algorithm and an encoding is compiled afresh, so most wait for `make test-bounds`.
ALGORITHMS = ["annealing"] + [
    pytest.param(name, marks=pytest.mark.bounds)
    for name in ("maga", "genetic", "memetic", "multistart", "vns", "tabu")
]
COSTS = ("cost", "holding_cost", "pump_cost")


@pytest.fixture
def narrow_beam(monkeypatch):
    """A wide beam takes seconds in plain Python."""
    monkeypatch.setattr("problems.network.stoppable.beam._LONGEST_TRAIL", 1)


def wander(encoding, rng, start, donor, moves, visited, scores, kept):
    """Walk from `start`, noting the genes and the running score at even intervals."""
    encoding.load(start)
    cost, violation = encoding.score()
    for stop in range(len(visited)):
        for _ in range(30):
            move = rng.below(moves + 1)
            if move < moves:
                change = encoding.try_move(move, rng)
            else:
                change = encoding.try_copy(donor, rng.below(encoding.loci()), rng)
            if change[0] + encoding.penalty * change[1] < 600 * rng.exponential():
                encoding.keep()
                cost, violation = cost + change[0], violation + change[1]
                kept[move] += 1
            else:
                encoding.undo()
        encoding.save(visited[stop])
        scores[stop, 0], scores[stop, 1] = cost, violation
    for stop in range(len(visited)):
        encoding.load(visited[stop])
        scores[stop, 2], scores[stop, 3] = encoding.score()
    encoding.build(rng, False)
    encoding.repair(rng)
    encoding.score()
    encoding.save(donor)


@pytest.mark.parametrize("compiled", [False, pytest.param(True, marks=pytest.mark.bounds)])
@pytest.mark.parametrize(("name", "sample"), ENCODINGS)
def test_running_scores_agree_with_the_checker(name, sample, compiled, request):
    if not compiled:
        request.getfixturevalue("narrow_beam")
    kept, standings = 0, Counter()
    seeds, stops = (60, 12) if compiled else (6, 1 if name == "pushes" else 3)
    for seed in range(seeds):
        network, plan = sample(seed)
        problem = NetworkProblem(network)
        encoding = problem.encoding(name)
        start = problem.encode(encoding, plan)
        assert problem.check(problem.decode(encoding, start)) == problem.check(plan)

        moves, donor = len(encoding.moves), start.copy()
        for stream, penalty in enumerate([100.0, 3000.0]):
            encoding.penalty = penalty
            visited, scores = np.zeros((stops, len(start)), np.int32), np.zeros((stops, 4))
            counts = np.zeros(moves + 1, int)
            arguments = encoding, Rng.seeded(seed, stream), start, donor, moves, visited, scores
            run(wander, *arguments, counts) if compiled else wander(*arguments, counts)
            kept += counts
            assert scores[:, :2] == pytest.approx(scores[:, 2:]), seed
            for genes, (cost, violation) in zip(visited, scores[:, :2], strict=True):
                verdict = problem.check(problem.decode(encoding, genes))
                standings[verdict.feasible] += 1
                assert verdict.feasible == (violation == 0), (seed, verdict.broken)
                if not any("overlaps" in rule for rule in verdict.broken):
                    assert verdict.cost == pytest.approx(cost), seed
    assert kept.all() if compiled else kept.sum() > 50
    assert min(standings[True], standings[False]) > seeds / 2


@pytest.mark.parametrize("seed", [0, 3])
@pytest.mark.parametrize(("name", "sample"), ENCODINGS)
def test_a_used_encoding_behaves_as_a_fresh_one(name, sample, seed, narrow_beam):
    assert_forgets_its_past(NetworkProblem(sample(seed)[0]), name, steps=20)


def scaled(data, factors, factor=None):
    """Multiply the costs in a network's data, each by the factor that its key has."""
    if isinstance(data, dict):
        return {key: scaled(each, factors, factors.get(key, factor)) for key, each in data.items()}
    if isinstance(data, tuple):
        return [scaled(each, factors) for each in data]
    return data if factor is None else data * factor


@pytest.mark.parametrize("terms", ["cost holding_cost pump_cost", "holding_cost", "pump_cost"])
@pytest.mark.parametrize(("name", "sample"), ENCODINGS)
def test_the_unit_of_cost_changes_no_step(name, sample, terms, narrow_beam):
    """Powers of two scale exactly, so temperatures must be in proportion and walks the same."""
    data, outcomes = sample(2)[0].model_dump(), []
    for unit in (2.0**-40, 2.0**28):
        factors = {key: unit * (key in terms.split()) for key in COSTS}
        encoding = NetworkProblem(Network(**scaled(data, factors))).encoding(name)
        advice = encoding.advice()
        prices = [each / advice.hot for each in (advice.cold, advice.penalty, advice.hot_penalty)]
        outcomes.append((prices, walk(encoding, built(encoding, 1), built(encoding, 2), 3, 20)))
    assert outcomes[0] == outcomes[1]


@pytest.mark.parametrize(
    ("flow", "name"), [("continuous", "shipments"), ("continuous", "slots"), ("stoppable", "slots")]
)
def test_a_further_limit_of_a_tank_reaches_every_encoding(flow, name, monkeypatch):
    usual, empty = Tank.limits, Limit("outage", 3, 4, highest=0)
    monkeypatch.setattr(Tank, "limits", lambda tank: [*usual(tank), *[empty] * (tank.node == "D")])
    problem, violations = NetworkProblem(tiny(flow=flow)), []
    encoding = problem.encoding(name)
    for slot in (1, 2, 3):
        plan = [Batch("S", "D", "A", slot, 2), Batch("S", "D", "filler", slot + 2, 2)]
        encoding.load(problem.encode(encoding, plan))
        violations.append(encoding.score()[1])
    assert violations == [1 + 2, 1, 0]


def solved(network, evaluations, **settings):
    return solve(NetworkProblem(network), evaluations=evaluations, runtime="inline", **settings)


@pytest.mark.xdist_group("shipments")
class TestShipments:
    @pytest.mark.parametrize(
        ("name", "optimum"),
        [("small-splitter", 96_290), ("small-storage", 91_630), ("must-split", 51_430)],
    )
    def test_proven_optima_are_found(self, configs, name, optimum):
        result = solved(read_network(configs / "instances" / f"{name}.toml"), 80_000)
        assert (result.cost, result.feasible) == (optimum, True)

    @pytest.mark.parametrize("unit", [1e-12, 1e8])
    def test_an_optimum_is_found_in_any_unit_of_cost(self, configs, unit):
        data = read_network(configs / "instances" / "must-split.toml").model_dump()
        result = solved(Network(**scaled(data, dict.fromkeys(COSTS, unit))), 80_000)
        assert (result.cost / unit, result.feasible) == (pytest.approx(51_430), True)

    def test_a_plan_known_to_exist_is_matched_or_beaten(self):
        for seed in range(12):
            network, plan = random_network(seed)
            result = solved(network, 30_000, islands=1)
            assert result.feasible, seed
            assert result.cost <= check_plan(network, plan).cost, seed

    def test_sources_are_exchanged_when_the_nearest_is_not_the_cheapest(self):
        nodes = [{"name": name, "initial": {"A": 2}} for name in "ST"]
        nodes += [{"name": name, "final": {"A": 2}} for name in "DE"] + [
            {"name": "H"},
            {"name": "I"},
        ]
        lengths = {"SH": 1, "HD": 1, "TI": 1, "IE": 1, "SE": 6, "TD": 6}
        pipes = [{"from": a, "to": b, "length": n} for (a, b), n in lengths.items()]
        result = solved(tiny(horizon=10, nodes=nodes, pipes=pipes), 4000, moves="exchange,reinsert")
        assert {batch[:2] for batch in result.solution} == {("S", "E"), ("T", "D")}

    def test_a_dense_mesh_is_planned_without_listing_its_routes(self):
        names = [f"{row}-{column}" for row in range(9) for column in range(9)]
        nodes = [{"name": name} for name in names]
        nodes[0]["initial"] = nodes[-1]["final"] = {"A": 3}
        pipes = [
            {"from": name, "to": names[at + step], "length": 1, "reversible": True}
            for at, name in enumerate(names)
            for step in (1, 9)
            if at + step < 81 and (step == 9 or at % 9 < 8)
        ]
        result = solved(tiny(horizon=40, nodes=nodes, pipes=pipes), 2000)
        assert result.feasible
        assert result.cost <= 16 * 200

    def test_a_network_with_nothing_to_move_gets_the_empty_plan(self):
        result = solved(tiny(nodes=[{"name": "S"}, {"name": "D"}]), 500)
        assert (result.solution, result.feasible) == ([], True)

    def test_a_start_that_misses_the_demand_is_repaired(self, tmp_path):
        write_plan([Batch("S", "D", "B", 3, 1)], tmp_path / "plan.csv")
        result = solved(tiny(), 1, start=tmp_path / "plan.csv")
        assert (result.feasible, result.cost) == (True, 201)

    def test_a_generated_network_is_planned(self):
        assert (
            generate_network(3, hubs=3)
            == generate_network(3, hubs=3)
            != generate_network(4, hubs=3)
        )
        assert solved(generate_network(3, hubs=3), 60_000, islands=1).feasible


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("name", "sample"), ENCODINGS[:3])
def test_every_algorithm_plans_a_small_network_well(configs, name, sample, algorithm):
    if sample is random_stoppable:
        network, plan = sample(5)
        target = 0.8 * check_plan(network, plan).cost
    else:
        network = read_network(configs / "instances" / "small-storage.toml")
        target = 91_630 * (1.01 if name == "shipments" else 1.15)
    settings = {"algorithm": algorithm, "encoding": name, "migration_interval": 2, "islands": 2}
    evaluations = 100_000 if name == "shipments" else 6_000_000
    result = solved(network, evaluations, target=target, start="random", **settings)
    assert result.feasible
    assert result.cost <= target


# `pushes` is slow to compile, so one local search and one population method stand for the rest.
@pytest.mark.bounds
@pytest.mark.parametrize("algorithm", ["annealing", "genetic"])
def test_pushes_plans_a_small_network_well(configs, algorithm):
    test_every_algorithm_plans_a_small_network_well(configs, "pushes", random_stoppable, algorithm)
