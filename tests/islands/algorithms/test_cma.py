import cma
import numpy as np
import pytest

from experiments import minimize
from islands.algorithms.gaussian import Gaussian
from islands.algorithms.mixed_model import MixedModel, fold, unfold
from operators import Choice, Integer
from operators.rng import Rng
from problems.function.problem import function_problem


def full(band):
    size = len(band)
    return np.array([[band[max(i, j), abs(i - j)] for j in range(size)] for i in range(size)])


def drawn(size=5, samples=8):
    gaussian, rng = Gaussian.of(size, samples, False), Rng.seeded(3)
    gaussian.reset(0.3, samples)
    for sample in range(samples):
        gaussian.draw(sample, rng)
    return gaussian


def test_an_update_is_that_of_pycma():
    ours = drawn()
    peer = cma.CMAEvolutionStrategy(np.zeros(5), 0.3, {"popsize": 8, "verbose": -9})
    peer.sm.C, peer.sm.B, peer.sm.D = np.eye(5), np.eye(5), np.ones(5)
    peer.sm.randn = lambda *_: ours.draws.copy()
    points = peer.ask()
    costs = [float(point @ np.arange(1, 6) + point @ point) for point in points]
    peer.tell(points, costs)
    ours.update(np.argsort(costs), np.ones(5))
    assert ours.weights == pytest.approx(np.array(peer.sp.weights))
    assert ours.mean == pytest.approx(peer.mean)
    assert ours.sigma == pytest.approx(peer.sigma)
    assert full(ours.covariance) == pytest.approx(peer.sm.C, abs=1e-6)
    lower = np.tril(full(ours.factor))
    assert lower @ lower.T == pytest.approx(full(ours.covariance))


def test_samples_are_mirrored_pairs_at_right_angles():
    draws = drawn().draws
    assert np.array_equal(draws[::2], -draws[1::2])
    assert np.triu(draws[::2] @ draws[::2].T, 1) == pytest.approx(0)


def test_folding_mirrors_at_the_bounds_and_can_be_undone():
    assert list(map(fold, (-0.05, 0, 0.3, 1.05, 1.5, -0.4))) == pytest.approx(
        [0, 0.0125, 0.3, 1, 0.6, 0.3]
    )
    assert [fold(unfold(x)) for x in (0, 0.01, 0.99, 1)] == pytest.approx([0, 0.01, 0.99, 1])


def test_a_model_that_is_sure_still_strays_in_27_percent_of_its_points():
    encoding = function_problem(sum, [Integer(0, 8), Choice([5, 6, 7])]).encoding("reals", 9)
    model, point, rng, strays = MixedModel.of(encoding, 2, False), np.full(2, 0.5), Rng.seeded(1), 0
    model.reset(encoding, point, 1e-9, 2, 1.0)
    for _ in range(2000):
        model.draw(encoding, 0, point, rng)
        strays += (encoding.value_at(0, point[0]), encoding.value_at(1, point[1])) != (4, 1)
    assert strays / 2000 == pytest.approx(0.27, abs=0.03)


@pytest.mark.parametrize(("diagonal", "turn"), [(False, [[1, 1], [1, -1]]), (True, np.eye(2))])
def test_it_learns_the_shape_of_a_narrow_valley(diagonal, turn):
    def valley(x):
        return (turn @ (x - 1)) ** 2 @ [1, 1e6]

    assert minimize(valley, [(-5, 5)] * 2, evaluations=700, diagonal=diagonal, seed=1).cost < 1e-9
