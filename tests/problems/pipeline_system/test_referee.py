import pytest

from problems.pipeline_system.check import check_schedule
from problems.pipeline_system.files import read_system
from problems.pipeline_system.schedule_files import read_schedule
from tests.problems.pipeline_system.samples import random_schedule, random_system, referee_score


def agreed_verdict(shared, system, schedule):
    verdict, score = check_schedule(system, schedule), referee_score(shared, system, schedule)
    assert verdict.feasible == (not score.broken)
    assert verdict.terms == pytest.approx(score.terms, rel=1e-9, abs=1e-4)
    return verdict


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("by-hand.example", 228_400),
        ("spur.cyclic", 593_485),
        ("spur.best", 492_766),
        ("trunk.cyclic", 4_259_006),
        ("region.cyclic", 5_487_250),
        ("region.best", 5_218_232),
        ("country.cyclic", 20_814_051),
    ],
)
def test_the_checker_agrees_on_the_reference_schedules(shared, name, cost):
    folder = shared / "cases" / "system"
    system = read_system(folder / f"{name.split('.')[0]}.toml")
    verdict = agreed_verdict(shared, system, read_schedule(folder / f"{name}.csv", system))
    assert verdict.feasible
    assert verdict.cost == pytest.approx(cost, abs=1)


def test_the_checker_agrees_on_random_schedules(shared):
    feasible = 0
    for seed in range(300):
        system = random_system(seed)
        feasible += agreed_verdict(shared, system, random_schedule(system, seed)).feasible
    assert 60 < feasible < 240
