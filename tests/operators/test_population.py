import pytest

from operators.population import Population


@pytest.mark.parametrize(
    ("costs", "is_same"), [((0, 0), True), ((-100, -100 - 5e-8), True), ((100, 100 + 2e-7), False)]
)
def test_twins_may_differ_in_cost_by_rounding(costs, is_same):
    population = Population.empty(2, 3)
    population.costs[:] = costs
    assert population.same(0, population, 1) == is_same
