"""What goes on between the stages of a generation."""

from tests.scripted import island_with

MEMBERS = [[8, 1], [2, 9], [9, 9], [5, 5]]


def test_each_couple_draws_its_own_crossing_and_the_leader_is_chosen_after_the_last_stage():
    uncrossed = [0.1, 0.6, False, 0, *[False] * 4]
    crossed = [0.1, 0.6, True, 1, *[False] * 4]
    settings = {"population": 4, "pairs": 2, "crossover": "point", "remove_duplicates": False}
    island, encoding = island_with(
        MEMBERS, (), uncrossed + crossed, algorithm="memetic", **settings
    )
    for _ in range(4):
        assert island.moves_to_learn == 0
        island.step(encoding)
    assert island.children.genes.tolist() == [[8, 1], [2, 9], [8, 9], [2, 1]]
    assert island.population.genes[island.leader].tolist() == [2, 1]
    assert island.local_search.candidate.genes.tolist() == [[2, 1]]
    assert island.moves_to_learn == island.learning_moves > 0
