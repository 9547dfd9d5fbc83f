from itertools import pairwise

import pytest

from problems.core.errors import InputError
from problems.pipeline_system.check import check_schedule, simulate
from problems.pipeline_system.generator import generate_system, generate_with_schedule
from problems.pipeline_system.generator.runs import batch_sizes, fill_after
from problems.pipeline_system.schedule import Run
from tests.problems.pipeline_system.samples import referee_score


@pytest.mark.parametrize("seed", range(16))
def test_the_cycle_keeps_every_rule_and_loses_nothing(shared, seed):
    sizes = {"refineries": 1 + seed % 3, "depots": 3 + seed % 7, "products": 1 + seed % 8}
    system, schedule = generate_with_schedule(seed, days=[1, 9, 14, 30, 5][seed % 5], **sizes)
    for result in check_schedule(system, schedule), referee_score(shared, system, schedule):
        assert not result.broken
        assert sum(result.terms[key] for key in ("shortage", "curtailment", "closing")) < 1e-6


def test_the_pipes_end_a_cycle_as_they_began_it_and_the_tanks_are_tight():
    system, schedule = generate_with_schedule(1, depots=4, days=70)
    simulation = simulate(system, schedule)
    for line in simulation.lines.values():
        slugs = [(slug.product, round(slug.volume)) for slug in line.slugs]
        assert slugs == [(part.product, part.volume) for part in line.pipe.fill]
    for tank in system.tanks:
        points = simulation.tanks[tank.key].points
        swing = max(p.level for p in points) - min(p.settled for p in points)
        assert 1.29 * swing < tank.capacity - tank.minimum < 1.7 * max(swing, 1000) + 110


def test_seeds_differ_and_repeat():
    systems = [generate_system(seed, days=2) for seed in (0, 1, -1, 2, 3, 4, 5, 6)]
    assert systems[1] == generate_system(1, days=2)
    assert all(one.pipes != other.pipes for one, other in pairwise(systems))
    assert any(set(each.nodes) - {tank.node for tank in each.tanks} for each in systems)


def test_a_batch_goes_on_in_the_next_cycle():
    loads = [("a", 100), ("b", 200), ("b", 50), ("a", 300)]
    runs = [Run("P", "A", product, at, at + 1, size) for at, (product, size) in enumerate(loads)]
    assert batch_sizes(runs) == [400, 250]
    assert fill_after(runs, 1000) == [("a", 300), ("b", 250), ("a", 400), ("b", 50)]


@pytest.mark.parametrize(
    ("sizes", "message"),
    [
        ({"refineries": 0}, "refineries is 0, .* from 1 to 40"),
        ({"refineries": 3, "depots": 2}, "Each refinery needs a depot"),
        ({"products": 9}, "products is 9, .* from 1 to 8"),
        ({"days": 1.5}, "days is 1.5, and must be a whole number"),
        ({"depots": 100, "days": 300}, "pipes × 300 days is above the limit"),
    ],
)
def test_bad_sizes_are_refused(sizes, message):
    with pytest.raises(InputError, match=message):
        generate_system(0, **sizes)
