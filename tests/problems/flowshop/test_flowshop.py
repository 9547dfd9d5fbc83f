import numpy as np
import pytest

from experiments import solve
from operators import Rng
from problems import InputError, check_conformance
from problems.catalogue import load_problem
from problems.flowshop.encoding import Sequencing
from problems.flowshop.problem import FlowShopProblem
from tests.problems.network.walks import assert_forgets_its_past, built, walk

pytestmark = pytest.mark.xdist_group("permutations")

ALGORITHMS = ["annealing", "memetic"]  # The second also crosses solutions.
SMALL = "number of jobs, number of machines :\n 3 2 12345 9 8\nprocessing times :\n3 1 2\n2 4 1\n"


def generated(jobs, machines):
    return FlowShopProblem(np.random.default_rng(jobs).integers(0, 99, (machines, jobs)), "random")


def loaded(tmp_path, text):
    (tmp_path / "shop.txt").write_text(text)
    return load_problem(tmp_path / "shop.txt", "flowshop")


@pytest.mark.parametrize(
    "text", [SMALL, "3 2\n3 1 2 2 4 1", "3\n2\n3,1,2\n2,4,1", "3 2\n0 3 1 2\n0 1 1 4\n0 2 1 1"]
)
def test_makespans_worked_out_by_hand(tmp_path, text):
    problem = loaded(tmp_path, text)
    assert [problem.check(order).cost for order in ([0, 1, 2], [1, 0, 2])] == [10, 8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SMALL + SMALL, "holds one instance"),
        (SMALL[:-3], "take 6 times, but it has only 5"),
        (SMALL.replace("2 4", "2 -4"), "line 5: each time must be a whole number from 0"),
        ("3 2\n3 2\n1 4\n2 1", "looks like a row for each job"),
        ("2 1\n2e9 2e9", "add up to more than the limit"),
        ("2 1\n3e12 1e12", "each time must be a whole number from 0 to 2,000,000,000"),
        ("2 1\n3e-12 1e-12", "each time must be a whole number"),
        ("3", "ends before the number of machines"),
    ],
)
def test_a_bad_instance_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize(("jobs", "machines"), [(1, 3), (2, 1), (9, 4), (21, 3)])
def test_every_move_agrees_with_the_checker(jobs, machines):
    counts = check_conformance(generated(jobs, machines), trials=40)["permutation"]
    assert counts["best-insert"] == (80 if jobs > 1 else 0)


def test_a_job_waits_for_its_machine_and_a_machine_for_its_job():
    problem = FlowShopProblem(np.array([[2, 5], [4, 1], [1, 3]]), "three machines")
    # The first job leaves the machines at 2, 6 and 7, and the second at 7, 8 and 11.
    assert problem.check([0, 1]).terms == {"makespan": 11}
    # The other way round, they leave at 5, 6 and 9, and at 7, 11 and 12.
    assert problem.check([1, 0]).terms == {"makespan": 12}


@pytest.mark.parametrize(("jobs", "machines"), [(3, 1), (7, 3)])
def test_a_used_encoding_behaves_as_a_fresh_one(jobs, machines):
    assert_forgets_its_past(generated(jobs, machines), "permutation")


def test_times_that_add_up_to_the_limit_change_no_step():
    times, outcomes = np.array([[9, 2, 7, 5], [4, 8, 1, 6], [3, 9, 2, 3]]), []
    for unit in (1, 2**25):
        encoding = FlowShopProblem(times * unit, "scaled").encoding("permutation")
        outcomes.append(walk(encoding, built(encoding, 1), built(encoding, 2), 3))
    assert outcomes[0] == outcomes[1]


def test_best_insert_finds_the_best_other_place_for_its_job():
    problem, rng = generated(9, 4), Rng.seeded(1)
    encoding = problem.encoding("permutation")
    for _ in range(20):
        encoding.build(rng, False)
        cost, order = encoding.score()[0], encoding.genes.tolist()
        change = encoding.try_move(encoding.moves.index("best-insert"), rng)[0]
        job = order.pop(source := encoding._first)
        others = [[*order[:at], job, *order[at:]] for at in range(9) if at != source]
        assert cost + change == min(problem.check(other).cost for other in others)


def test_a_greedy_start_beats_the_best_of_many_random_ones():
    encoding, rng = generated(25, 6).encoding("permutation"), Rng.seeded(1)

    def built(greedy):
        encoding.build(rng, greedy)
        return encoding.score()[0]

    assert built(True) < min(built(False) for _ in range(100))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_matches_johnsons_rule_from_a_random_start(algorithm, monkeypatch):
    """Two machines have a known optimum, which with these times only one order reaches."""
    monkeypatch.setattr(Sequencing, "compiled", algorithm == "annealing")  # Saves compiling.
    first = np.random.default_rng(5).permutation(7) * 3 + 1
    problem = FlowShopProblem(np.array([first, first + 3]), "two machines")
    least = first.min() + (first + 3).sum()
    settings = {"algorithm": algorithm, "islands": 1, "population": 12, "start": "random"}
    result = solve(problem, evaluations=3000, target=least, runtime="inline", **settings)
    assert result.solution == np.argsort(first).tolist()


def test_taillards_first_instance_is_solved(shared, tmp_path):
    path = shared / "data/taillard/ta001.txt"
    result = solve(path, tmp_path, problem="flowshop", evaluations=400_000, runtime="inline")
    assert result.cost == 1278
    assert (
        load_problem(path, "flowshop").read_solution(tmp_path / "solution.txt") == result.solution
    )
