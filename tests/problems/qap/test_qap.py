import csv
import itertools
import json
import subprocess
import sys

import numpy as np
import pytest

from experiments import check, solve
from operators import Rng
from problems import InputError, check_conformance
from problems.catalogue import load_problem
from problems.qap.encoding import Swaps
from problems.qap.instance import Assignment
from problems.qap.problem import AssignmentProblem
from tests.problems.network.walks import assert_forgets_its_past

pytestmark = pytest.mark.xdist_group("permutations")

ALGORITHMS = ["annealing", "memetic"]  # The second also crosses solutions.
SMALL = "3\n\n1 2 0\n0 0 3\n4 0 0\n\n5 1 2\n3 0 4\n6 7 0\n"


def generated(size, symmetric=(False, False), scale=1):
    matrices = np.random.default_rng(size).integers(-3, 20, (2, size, size)) * scale
    pair = (each + each.T if flag else each for each, flag in zip(matrices, symmetric, strict=True))
    return AssignmentProblem(Assignment(*pair), "generated")


@pytest.fixture
def small(tmp_path):
    (path := tmp_path / "small.dat").write_text(SMALL)
    return path


def test_the_cost_is_flow_times_distance_between_the_assigned_locations(small):
    problem = load_problem(small, "qap")
    assert problem.check([1, 2, 0]).terms == {"assignment": 1 * 0 + 2 * 4 + 3 * 6 + 4 * 1}
    assert problem.check([0, 1, 2]).cost == 1 * 5 + 2 * 1 + 3 * 4 + 4 * 6
    assert problem.check([2, 0, 1]).cost == 1 * 0 + 2 * 6 + 3 * 1 + 4 * 4


@pytest.mark.parametrize("symmetric", list(itertools.product([False, True], repeat=2)))
@pytest.mark.parametrize(("size", "scale"), [(2, 1), (16, 1), (5, 400), (7, 1500), (19, 10**4)])
def test_swaps_agree_with_the_checker_for_any_symmetry_diagonal_and_width(size, scale, symmetric):
    assert_swaps_are_exact(generated(size, symmetric, scale))


@pytest.mark.parametrize(
    ("flow", "distance"),
    [(2**13 - 1, 1), (2**13, 1), (2**14, 1), (1, 2**14 - 1), (1, 2**15), (4000, 4000), (10**12, 9)],
)
def test_entries_at_the_limits_of_narrow_integers_do_not_overflow(flow, distance):
    signs = np.random.default_rng(0).choice([-1, 1], (2, 6, 6))
    for each in (signs, np.triu(signs) + np.triu(signs, 1).transpose(0, 2, 1)):
        instance = Assignment(each[0] * flow, each[1] * distance)
        assert_swaps_are_exact(AssignmentProblem(instance, "extreme"))


def assert_swaps_are_exact(problem):
    encoding, rng = problem.encoding("permutation"), Rng.seeded(1)
    cost = encoding.score()[0]
    for turn in range(15):
        cost += encoding.try_move(turn % 2, rng)[0]
        encoding.keep()
        assert cost == problem.check(encoding.genes.tolist()).cost


def test_the_encoding_conforms():
    counts = check_conformance(generated(6), trials=40)["permutation"]
    assert counts["sweep"] == counts["swap"] == 80


@pytest.mark.parametrize("size", [3, 8])
def test_a_used_encoding_behaves_as_a_fresh_one(size):
    assert_forgets_its_past(generated(size), "permutation")


def test_a_sweep_tries_every_pair_once():
    encoding, rng, pairs = generated(5).encoding("permutation"), Rng.seeded(3), []
    encoding.score()
    for _ in range(10):
        encoding.try_move(0, rng)
        pairs.append((encoding.first, encoding.second))
    assert sorted(pairs) == list(itertools.combinations(range(5), 2))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_search_recovers_a_hidden_assignment(algorithm, monkeypatch):
    """The cost is least when each flow meets its own negative, one order among 10! of them."""
    monkeypatch.setattr(Swaps, "compiled", algorithm == "annealing")  # Saves compiling.
    rng = np.random.default_rng(1)
    flows, hidden = rng.integers(0, 30, (10, 10)), rng.permutation(10)
    distances = np.zeros_like(flows)
    distances[np.ix_(hidden, hidden)] = -flows
    problem = AssignmentProblem(Assignment(flows, distances), "hidden")
    settings = {"algorithm": algorithm, "islands": 1, "population": 16, "runtime": "inline"}
    result = solve(problem, evaluations=8000, target=-(flows**2).sum(), **settings)
    assert result.solution == hidden.tolist()


def test_one_facility_is_no_trouble():
    assert solve(generated(1), evaluations=50, runtime="inline").solution == [0]


def test_the_commands_count_from_1_and_start_from_a_file(islands, small, tmp_path):
    (tmp_path / "start.sln").write_text("2, 3, 1")
    common = ("--problem", "qap", "--runtime", "inline", "--islands", 1, "--evaluations", 1)
    assert islands("solve", small, "--out", "out", "--start", "start.sln", *common).returncode == 0
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert (result["permutation"], result["cost"]) == ([2, 3, 1], 30)
    assert (tmp_path / "out/solution.sln").read_text() == "3 30\n2 3 1\n"
    assert "Cost 30" in islands("check", small, "out/solution.sln", "--problem", "qap").stdout


def test_checking_needs_no_compiler(small, tmp_path):
    (tmp_path / "plan").write_text("1 2 3")
    code = "import sys, experiments; experiments.check(*sys.argv[1:], problem='qap');"
    code += "assert 'numba' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code, small, tmp_path / "plan"]).returncode == 0


@pytest.mark.parametrize(
    "text",
    [
        "A title\n" + SMALL,
        SMALL.replace(" ", ";"),
        SMALL.replace("3\n\n", "3 30\n", 1),
        SMALL.replace("\n", " "),
        SMALL.replace("7", "7.0") + "# the end",
    ],
)
def test_other_spellings_read_the_same(small, text):
    small.write_text(text, encoding="utf-16")
    assert load_problem(small, "qap").instance.distances.tolist() == [
        [5, 1, 2],
        [3, 0, 4],
        [6, 7, 0],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no numbers"),
        (SMALL[:-3], "take 18 numbers, but it has only 17"),
        (SMALL + "1", "but it has more"),
        (SMALL.replace("7", "7.5"), "line 9: each entry must be a whole number"),
        (SMALL.replace("7", "7e-12"), "line 9: each entry must be a whole number"),
        (SMALL.replace("7", "nan"), "line 9: 'nan' is not a number"),
        (SMALL.replace("7", "1e999"), "is not a number"),
        (SMALL.replace("4", "1e11"), "a cost could reach"),
        ("99999999\n1", "the size must be a whole number from 1 to 1,000"),
    ],
)
def test_a_bad_instance_is_refused(small, text, message):
    small.write_text(text)
    with pytest.raises(InputError, match=message):
        load_problem(small, "qap")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2", "holds 2 numbers"),
        ("1 2 2", "lists 2 more than once, and leaves out 3"),
        ("1 2 4", "from 1 to 3, not 4"),
        ("# format_version = 2\n1 2 3", "Upgrade"),
    ],
)
def test_a_bad_solution_is_refused(small, tmp_path, text, message):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(InputError, match=message):
        check(small, tmp_path / "plan", problem="qap")


@pytest.mark.filterwarnings("ignore:.*kra30a.*inverse")
def test_published_solutions_have_their_published_costs(shared):
    folder = shared / "data/qaplib"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    known = {row["name"]: int(row["best_known"]) for row in rows}
    known |= {"oddities/ste36a": 9526, "oddities/tai40a": 3139370}
    for name, cost in known.items():
        assert check(folder / f"{name}.dat", folder / f"{name}.sln", problem="qap").cost == cost


@pytest.mark.parametrize(
    ("name", "warning"), [("kra30a", "inverse"), ("oddities/kra32", "88,900, but costs 88,700")]
)
def test_a_stated_cost_that_does_not_fit_is_pointed_out(shared, name, warning):
    with pytest.warns(UserWarning, match=warning):
        check(shared / f"data/qaplib/{name}.dat", shared / f"data/qaplib/{name}.sln", problem="qap")
