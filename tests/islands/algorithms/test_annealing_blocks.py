import pytest

from islands.algorithms import annealing
from tests.scripted import island_with


@pytest.mark.parametrize(
    ("pace", "span", "blocks"),
    [
        (3, 0.5, [1, 1, 1]),
        (40, 0.5, [3] * 13 + [1]),
        (2000, 0.5, [22] * 4 + [12]),
        (2000, 0.02, [70, 30]),
    ],
)
def test_the_temperature_is_set_twenty_times_a_step_or_a_hundred_times_a_cycle(
    pace, span, blocks, monkeypatch
):
    island, encoding = island_with([[0], [0]], chains=2, level_moves=100)
    island.pace, island.level_span, island.chain, made = pace, span, 1, []

    def metropolis(search, encoding, temperature, moves):
        assert moves > 0
        made.append(moves)
        return moves, moves

    monkeypatch.setattr(annealing, "metropolis", metropolis)
    island.step(encoding)
    assert made == blocks


def test_the_last_block_ends_with_the_budget():
    island, encoding = island_with([[0]], budget=4)
    island.step(encoding)
    assert island.search.evaluations == 4
