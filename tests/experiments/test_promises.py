"""A search depends neither on who shares its worker, nor harms the Ray that it finds."""

from dataclasses import dataclass

import pytest

from experiments import solve
from islands import check_algorithm
from islands.algorithms import ALGORITHMS
from tests.islands.toy import DigitsProblem, PlainDigits


@dataclass(kw_only=True)
class Ragged(PlainDigits):
    """As with shipments, the number of loci depends on the solution."""

    def loci(self):
        return 2 + int(self.genes.sum()) % 4


@pytest.mark.parametrize("algorithm", ["genetic", "memetic"])
def test_a_cut_does_not_depend_on_the_solution_that_another_island_left(algorithm):
    plain = DigitsProblem(5).encoding("plain")
    encoding = Ragged(genes=plain.genes, pattern=plain.pattern)
    settings = {"population": 4, "crossover": "point", "neighbours": 1}
    assert check_algorithm(ALGORITHMS[algorithm], encoding, evaluations=120, **settings) is None


@pytest.mark.xdist_group("ray")
def test_a_ray_that_is_running_is_used_and_left_running(ray_runtime):
    import ray

    kept = ray.put("mine")
    assert solve(DigitsProblem(5), evaluations=400, encoding="plain").evaluations == 400
    assert ray.get(kept) == "mine"


@pytest.mark.parametrize(("claim", "reported"), [(3.0, 3.0), (3.5, None), (float("nan"), None)])
def test_a_bound_that_the_checker_refutes_is_not_reported(claim, reported, recwarn):
    problem = DigitsProblem(3)
    problem.lower_bound = lambda seconds: claim
    result = solve(problem, evaluations=2000, encoding="plain", runtime="inline", bound=True)
    assert (result.cost, result.bound) == (3, reported)
    assert any("No bound" in str(each.message) for each in recwarn) == (reported is None)
