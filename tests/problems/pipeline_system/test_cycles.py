"""The cycles from which a search starts, their fitting, and the moves under guidance."""

import math

import numpy as np
import pytest

from operators import Rng
from problems.pipeline_system import SystemProblem
from problems.pipeline_system.batches.focus import pick
from problems.pipeline_system.batches.lanes import shuttle
from problems.pipeline_system.batches.routing import steady_routing
from problems.pipeline_system.batches.table import NONE
from tests.problems.pipeline_system.samples import market, pipe, random_system, tank, tiny_system

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def two_way_system(*pipes):
    """A has petrol for B, and B has jet for A. Only diesel may touch both."""
    return tiny_system(
        *(tank(node, x, closing_level=5000) for node in "AB" for x in ("petrol", "jet")),
        products=["diesel", "petrol", "jet"],
        interfaces={"cost": 1, "forbidden": [["jet", "petrol"], ["petrol", "jet"]]},
        supply=[market("A", "petrol", 3000), market("B", "jet", 2000)],
        demand=[market("B", "petrol", 3000), market("A", "jet", 2000)],
        pipes=[pipe(reversible=True), *pipes],
    )


def test_a_link_sends_both_ways_and_flushes_between():
    arrays = SystemProblem(two_way_system()).encoding("batches").editor.table.arrays
    assert shuttle(arrays, 0) == [(0, 1, 0), (0, 0, 1000), (1, 2, 0), (1, 0, 1000)]


def test_a_link_carries_only_what_no_other_pipe_can():
    routing = steady_routing(two_way_system(pipe("Dear", pump_cost=9)))
    used = {route: volume for route, volume in routing.items() if volume}
    assert used == pytest.approx({("Dear", "A", "petrol"): 3000, ("Main", "B", "jet"): 2000})


def test_a_cycle_is_laid_from_its_phase_on():
    system = tiny_system(
        tank("B", "diesel", closing_level=5000),
        hours=96,
        supply=[market("A", "diesel", *[4000] * 4)],
        demand=[market("B", "diesel", *[4000] * 4)],
    )
    problem = SystemProblem(system)
    encoding = problem.encoding("batches")
    encoding.build(Rng.seeded(1), True)
    plan = encoding.fitter.cycles.plans[0]
    plan.hours, plan.rate, plan.phase = 48, 400, 0.25
    encoding.fitter.cycles.lay(encoding.editor, 0)
    encoding.save(encoding.genes)
    runs = [run[3:] for run in problem.decode(encoding, encoding.genes)]
    assert runs == [(0, 8, 3200), (36, 56, 8000), (84, 96, 4800)]


def anneal(fresh, encoding, rng, progresses, span=0.01):
    """Make guided moves, and hold each against the score from scratch of a `fresh` encoding."""
    cost, violation = encoding.score()
    temperature = encoding.advice().hot
    for progress in progresses:
        encoding.guide(temperature, progress, span)
        encoding.save(before := encoding.genes.copy())
        encoding.allowance = temperature * rng.exponential()
        change = encoding.try_move(rng.below(len(encoding.moves)), rng)
        is_kept = change[0] < math.inf and change[0] <= encoding.allowance + encoding.forgiven
        encoding.keep() if is_kept else encoding.undo()
        encoding.save(encoding.genes)
        if is_kept:
            cost, violation = cost + change[0], violation + change[1]
            fresh.load(encoding.genes)
            assert fresh.score() == pytest.approx((cost, violation), abs=1e-3)
        else:
            assert (encoding.genes == before).all()
    return cost, violation


def nearly_full():
    """A cycle that begins at hour 0 overfills B."""
    system = tiny_system(
        tank("B", "diesel", initial=9500, closing_level=9500),
        hours=96,
        supply=[market("A", "diesel", *[2000] * 4)],
        demand=[market("B", "diesel", *[2000] * 4)],
    )
    return SystemProblem(system)


def test_fitting_lessens_the_troubles_and_ends_with_the_first_other_move():
    problem = nearly_full()
    encoding, fresh, rng = problem.encoding("batches"), problem.encoding("batches"), Rng.seeded(1)
    encoding.build(rng, True)
    before = encoding.score()[1]
    assert anneal(fresh, encoding, rng, np.linspace(0, 0.05, 40))[1] < before / 4
    assert encoding.stages.state[0].has_cycles
    anneal(fresh, encoding, rng, [0.5] * 15)
    assert not encoding.stages.state[0].has_cycles


def test_a_long_cooling_rehearses_until_no_rule_is_broken_and_returns_to_its_cycles():
    problem = nearly_full()
    encoding, fresh, rng = problem.encoding("batches"), problem.encoding("batches"), Rng.seeded(1)
    encoding.build(rng, True)
    state, encoding.stages.rehearsal_blocks = encoding.stages.state[0], 50
    seen = []
    while state.rehearses:
        seen.append((anneal(fresh, encoding, rng, [0.01], 1e-6)[1], state.is_laid))
    assert seen[0][0] > 0
    assert seen[-2] == (0, False)
    assert state.is_laid
    fitted = encoding.score()
    encoding.fitter.cycles.lay(encoding.editor, NONE)
    assert encoding.score() == fitted


@pytest.mark.parametrize("seed", range(6))
def test_guided_changes_are_true(seed):
    problem = SystemProblem(random_system(seed))
    encoding, fresh, rng = (
        problem.encoding("batches"),
        problem.encoding("batches"),
        Rng.seeded(seed),
    )
    encoding.build(rng, True)
    cost, violation = anneal(fresh, encoding, rng, [0.0] * 8 + [0.5] * 25)
    verdict = problem.check(problem.decode(encoding, encoding.genes))
    assert violation > 0 or verdict.cost == pytest.approx(cost, abs=0.05)


def short_of_petrol():
    """B runs out at hour 12, and loses 1,200 m³ until hour 24. Main pumps diesel ten times."""
    system = tiny_system(
        tank("B", "petrol", initial=1200), hours=480, demand=[market("B", "petrol", 2400)]
    )
    encoding = SystemProblem(system).encoding("batches")
    for day in range(0, 20, 2):
        encoding.editor.set_start(encoding.editor.add(0, 0, NONE, 100), 24 * day + 10)
    encoding.score()
    return encoding


def test_moves_begin_near_a_trouble_that_lasts():
    encoding, rng = short_of_petrol(), Rng.seeded(1)

    def early_share():
        return np.mean(
            [encoding.editor.start(pick(encoding.editor, 1, rng)) < 60 for _ in range(150)]
        )

    assert early_share() < 0.3
    encoding.guide(1.0, 0.5, 0.01)
    assert early_share() > 0.45


def test_an_early_shortage_weighs_more_until_prices_are_true():
    encoding = short_of_petrol()
    evaluator, scale = encoding.evaluator, encoding.evaluator.guidance.scale
    tanks, troubles = encoding.editor.table.arrays.tanks, encoding.editor.troubles
    encoding.guide(1.0, 0.0, 0.001)
    price = evaluator.guidance.first_price()
    early = price * 1200 * (1 + 5 * (1 - 24 / 400))
    assert evaluator.guidance.value(tanks, troubles, 3, 0) == pytest.approx(early)
    encoding.guide(1.0, 0.99, 0.001)
    assert evaluator.guidance.value(tanks, troubles, 3, 0) == pytest.approx(120_000 + 0.2 * scale)
