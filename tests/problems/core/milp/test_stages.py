from functools import partial
from threading import Event

import pytest

from problems.core.milp.highs import Highs
from problems.core.milp.matrices import Matrices
from problems.core.milp.stages import improve
from problems.core.milp.tracker import BoundTracker
from problems.network import Batch, check_plan, read_network
from problems.network.models import build
from tests.problems.network.samples import tiny

SCATTERED = [Batch("S", "D", "A", 1, 1), Batch("S", "D", "A", 3, 1)]


def test_a_tracker_keeps_only_checked_gains():
    tracker = BoundTracker(partial(check_plan, tiny()))
    tracker.calibrate({"unit": 1.0, "offset": 0.0})
    for plan in ([], SCATTERED, [Batch("S", "D", "A", 1, 2)], SCATTERED):
        tracker.offer(plan)
    assert [point.cost for point in tracker.trace] == [402, 201]
    for bound in (150, float("inf"), float("nan"), None, 100):
        tracker.prove(bound)
    assert (tracker.bound, tracker.closed) == (150, False)
    tracker.prove(201 - 1e-8)
    assert (tracker.bound, tracker.closed) == (201, True)


def test_parts_improve_a_plan():
    network = tiny()
    tracker = BoundTracker(partial(check_plan, network))
    tracker.offer(SCATTERED)
    tracker.prove(201)
    with Highs(Event()) as highs:
        improve(build(network, "strengthened").parts(), highs, tracker, 60)
    assert (tracker.cost, tracker.trace[-1].stage) == (201, "parts")


def test_highs_takes_a_start_and_can_be_stopped_at_once(configs):
    network = read_network(configs / "instances/small-splitter.toml")
    draft, weak = build(network, "strengthened").draft(), build(network, "reduced")
    easy, hard, stop, seen = Matrices(draft.model), Matrices(weak.model), Event(), []

    def hear(values):
        hard.assign(values)
        seen.append(weak.solution())
        stop.set()

    with Highs(stop) as highs:
        assert highs.solve(easy.arrays, 60, on_values=easy.assign) == "optimal"
        weak.set_start(draft.solution())
        assert highs.solve(hard.arrays, 600, start=hard.start(), on_values=hear) == "stopped"
    assert seen[0] == draft.solution()


def test_a_child_that_dies_is_a_failure_and_is_replaced(capfd):
    arrays, bounds = Matrices(build(tiny(), "abs").model).arrays, []
    with Highs(Event()) as highs:
        assert highs.solve(arrays, 60, misspelt=1) == "failed"
        assert highs.solve(arrays, 60, on_bound=bounds.append) == "optimal"
    assert "refuses the option misspelt" in capfd.readouterr().err
    assert bounds[-1] == pytest.approx(201)


def test_highs_is_stopped_when_it_has_found_enough(configs):
    weak = build(read_network(configs / "instances/small-storage.toml"), "reduced")
    bounds = []
    with Highs(Event()) as highs:
        arrays = Matrices(weak.model).arrays
        status = highs.solve(arrays, 600, on_bound=bounds.append, enough=lambda: bool(bounds))
    assert (status, bool(bounds)) == ("stopped", True)
