"""The search's encoding, in plain Python: known answers, and its score against the checker."""

import math

import pytest

from experiments import solve
from operators import Rng
from problems.pipeline_system import Outage, Run, System, SystemProblem, advance
from problems.pipeline_system.batches.encoding import Batches
from problems.pipeline_system.batches.lanes import product_cycle
from problems.pipeline_system.batches.routing import steady_routing
from problems.pipeline_system.batches.table import NONE
from problems.pipeline_system.freezing import keep_possible
from problems.pipeline_system.generator import generate_with_schedule
from tests.islands.toy import FOR_ANY_ENCODING
from tests.problems.network.walks import assert_forgets_its_past
from tests.problems.pipeline_system.samples import (
    market,
    pipe,
    random_system,
    tank,
    tiny_system,
)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def runs_of(problem, encoding):
    encoding.editor.table.settle(True)
    encoding.save(encoding.genes)
    return [(run[0], *run[2:]) for run in problem.decode(encoding, encoding.genes)]


def two_pipes(**second):
    """A to B to C. B has no tank for petrol, with which the first pipe starts full."""
    first = pipe(fill=[{"product": "petrol", "volume": 1000}])
    system = tiny_system(
        tank("C", "diesel"),
        tank("C", "petrol"),
        pipes=[first, pipe("Next", "B", "C", **second)],
        demand=[market("C", "diesel", 100), market("C", "petrol", 100)],
    )
    tanks = [each for each in system.tanks if each.key != ("B", "petrol")]
    return SystemProblem(System(**(system.model_dump() | {"tanks": tanks})))


def test_a_leader_waits_out_a_tariff_and_stops_at_a_round_volume():
    tariff = {"from_hour": 2.01, "to_hour": 5, "cost": 1}
    problem = SystemProblem(tiny_system(pipes=[pipe(tariffs=[tariff])]))
    encoding = problem.encoding("batches")
    encoding.editor.add(0, 1, NONE, 2000)
    assert runs_of(problem, encoding) == [
        ("Main", "petrol", 0, 2, 1000),
        ("Main", "petrol", 5, 7, 1000),
    ]


def test_followers_pass_on_all_without_a_tank_and_their_share_with_one():
    problem = two_pipes()
    encoding = problem.encoding("batches")
    leader = encoding.editor.add(0, 0, NONE, 3000)
    encoding.editor.add(2, 1, 0, 10)
    encoding.editor.add(2, 0, leader, 1500)
    assert runs_of(problem, encoding) == [
        ("Main", "diesel", 0, 6, 3000),
        ("Next", "petrol", 0, 2, 1000),
        ("Next", "diesel", 2, 6, 1000),  # Two thirds of its parent arrive.
    ]
    assert encoding.score()[1] == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_fill_that_overflows_its_tank_is_passed_on_between_spacers(seed):
    products = ["diesel", "petrol", "lpg"]
    first = pipe(fill=[{"product": "lpg", "volume": 1000}])
    system = tiny_system(
        *(tank(node, product) for node in "ABC" for product in products),
        tank("B", "lpg", capacity=5600),
        products=products,
        interfaces={"cost": 4000, "forbidden": [["diesel", "lpg"], ["lpg", "diesel"]]},
        pipes=[first, pipe("Next", "B", "C", min_batch=500)],
    )
    problem, rng = SystemProblem(system), Rng.seeded(seed)
    encoding = problem.encoding("batches")
    encoding.editor.set_start(encoding.editor.add(0, 1, NONE, 1000), 4)
    encoding.editor.add(2, 0, NONE, 4000)
    violation = encoding.score()[1]
    assert violation == 400
    for _ in range(30):
        if encoding.try_move(encoding.moves.index("relieve"), rng)[1] == -violation:
            break
        encoding.undo()
    encoding.keep()
    order = [product for name, product, *_ in runs_of(problem, encoding) if name == "Next"]
    assert order == ["diesel", "petrol", "lpg", "petrol", "diesel"]


def test_a_follower_with_a_tank_starts_at_a_round_time():
    problem = two_pipes()
    encoding = problem.encoding("batches")
    leader = encoding.editor.add(0, 0, NONE, 3000)
    encoding.editor.set_rate(leader, 300)
    encoding.editor.add(2, 0, leader, 1500)
    assert runs_of(problem, encoding)[1][2] == pytest.approx(3.4)  # It arrives from 3⅓ on.


def test_what_a_slower_pipe_cannot_pass_on_is_the_violation():
    problem = two_pipes(max_rate=300)
    encoding = problem.encoding("batches")
    encoding.editor.add(0, 0, NONE, 1000)
    encoding.editor.add(2, 1, 0, 10)
    assert encoding.score()[1] == pytest.approx(2 * (500 - 300), abs=0.01)


def assert_scores_truly(problem, seed, steps, greedy=False):
    """Walk, keeping what breaks no more rules. Return how many feasible solutions were checked."""
    encoding, rng, checked = problem.encoding("batches"), Rng.seeded(seed), 0
    encoding.build(rng, True)
    encoding.save(donor := encoding.genes.copy())
    if not greedy:
        encoding.editor.table.clear()
    cost, violation = encoding.score()
    for step in range(steps):
        if step % 25 == 24:
            change = encoding.try_copy(donor, rng.below(encoding.loci()), rng)
        else:
            change = encoding.try_move(rng.below(len(encoding.moves)) * (step % 4 > 0), rng)
        if change[0] == math.inf or (change[1] > 0 and rng.chance(0.95)):
            encoding.undo()
            continue
        encoding.keep()
        cost, violation = cost + change[0], violation + change[1]
        encoding.save(encoding.genes)
        verdict = problem.check(problem.decode(encoding, encoding.genes))
        assert encoding.score() == pytest.approx((cost, violation), abs=1e-3)
        if violation == 0:
            assert verdict.broken == []
            assert verdict.cost == pytest.approx(cost, abs=0.05)
            checked += 1
    return checked


def test_running_scores_agree_with_the_checker():
    problems = [SystemProblem(random_system(seed)) for seed in range(8)]
    assert sum(assert_scores_truly(x, seed, 60) for seed, x in enumerate(problems)) > 40


def test_a_frozen_stretch_is_kept_and_changes_are_priced():
    system, cyclic = generate_with_schedule(3, refineries=1, depots=2, products=2, days=8)
    outage = Outage(system.pipes[0].name, 170, 175)
    later, _ = advance(system, cyclic, 50, outages=[outage], freeze=30, change_cost=2)
    assert assert_scores_truly(SystemProblem(later), 1, 50) > 5


def test_a_schedule_survives_its_genes():
    problem = two_pipes()
    runs = [Run("Main", "A", "diesel", 1, 7, 3000), Run("Next", "B", "petrol", 1, 3, 1000)]
    encoding = problem.encoding("batches")
    assert problem.decode(encoding, problem.encode(encoding, runs)) == runs


def test_an_encoding_forgets_its_past():
    assert_forgets_its_past(SystemProblem(random_system(4)), "batches", steps=12)


def test_a_price_rises_while_its_trouble_lasts_and_falls_after():
    problem = SystemProblem(tiny_system(demand=[market("B", "diesel", 9000)]))
    encoding = problem.encoding("batches")
    encoding.score()
    guidance, short = encoding.evaluator.guidance, 2
    for _ in range(3):
        encoding.guide(1.0, 0.0, 0.0025)
    assert guidance.prices[short, 0] == pytest.approx(guidance.first_price() * math.e)
    assert guidance.prices[short, 1] == guidance.prices[0, 0] == guidance.first_price()
    for _ in range(4):
        encoding.guide(1e18, 0.0, 0.0025)
    assert guidance.prices[short, 0] == guidance.first_price()


def test_the_routing_meets_demand_and_a_cycle_has_spacers():
    system = tiny_system(
        *(tank(node, "jet") for node in "AB"),
        products=["diesel", "petrol", "jet"],
        interfaces={"cost": 1, "forbidden": [["jet", "petrol"], ["petrol", "jet"]]},
        supply=[market("A", name, 900) for name in ("petrol", "jet")],
        demand=[market("B", "petrol", 700), market("B", "jet", 300)],
    )
    assert list(steady_routing(system).values()) == pytest.approx([0, 700, 300])
    arrays = SystemProblem(system).encoding("batches").editor.table.arrays
    assert product_cycle(arrays, 0) == ([], [1, 0, 2, 0])


def test_polishing_cuts_what_breaks_a_rule():
    problem = SystemProblem(tiny_system())
    overfilling = [Run("Main", "A", "diesel", 0, 12, 6000)]
    assert not problem.check(overfilling).feasible
    with pytest.warns(UserWarning, match="first of 2: Tank of diesel at A, .* below its minimum"):
        mended = problem.polish(overfilling, 0)
    assert problem.check(mended).feasible
    assert sum(run.volume for run in mended) == pytest.approx(5000, abs=10)


def test_after_the_most_cuts_all_pipes_stop_at_the_next_fault():
    runs = [Run("Main", "A", "diesel", 0, 12, 6000), Run("Main", "A", "petrol", 20, 21, 500)]
    (kept,), _ = keep_possible(tiny_system(), runs, 48, most_cuts=0)
    assert kept.end == pytest.approx(10, abs=0.02)


@pytest.mark.parametrize(
    "algorithm",
    [pytest.param(x, marks=[pytest.mark.bounds] * (x != "annealing")) for x in FOR_ANY_ENCODING],
)
def test_every_algorithm_averts_a_shortage(algorithm, monkeypatch):
    monkeypatch.setattr(Batches, "compiled", False)
    system = tiny_system(
        tank("B", "petrol", initial=1000),
        supply=[market("A", "petrol", 1000, 1000)],
        demand=[market("B", "petrol", 1000, 1000)],
    )
    start = "lp" if algorithm == "annealing" else "greedy"
    settings = {"algorithm": algorithm, "islands": 2, "start": start}
    result = solve(SystemProblem(system), evaluations=300, runtime="inline", **settings)
    assert result.feasible
    assert result.settings["topology"] == ("none" if algorithm == "annealing" else "ring")
    assert result.verdict.terms["shortage"] == pytest.approx(0, abs=1e-3)


@pytest.mark.bounds
def test_a_compiled_search_beats_the_fixed_cycle_and_repeats():
    system, cyclic = generate_with_schedule(7, depots=4, products=3, days=10)
    problem, settings = SystemProblem(system), {"islands": 1, "runtime": "inline"}
    first, second = (solve(problem, evaluations=150_000, **settings) for _ in range(2))
    assert first.solution == second.solution
    assert first.feasible
    assert first.cost < problem.check(cyclic).cost
