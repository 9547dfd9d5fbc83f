from islands.topologies import TOPOLOGIES, Standing, given_graph

# Island 1 has the best member, and island 3 the best mean.
STANDINGS = [Standing(5, 9), Standing(1, 8), Standing(4, 7), Standing(2, 3)]


def test_the_master_is_the_island_with_the_best_mean():
    links = TOPOLOGIES["master-slave"](STANDINGS)
    assert sorted(links) == [(0, 3), (1, 3), (2, 3), (3, 0), (3, 1), (3, 2)]


def test_a_ring_takes_from_the_better_neighbour():
    assert TOPOLOGIES["ring"](STANDINGS) == [(1, 0), (2, 1), (1, 2), (2, 3)]


def test_a_mesh_joins_all_and_none_joins_none():
    assert len(set(TOPOLOGIES["mesh"](STANDINGS))) == 12
    assert TOPOLOGIES["none"](STANDINGS) == []


def test_a_torus_wraps_in_both_directions():
    standings = [Standing(0, 0)] + [Standing(1, 1)] * 11
    reached = [to for sender, to in TOPOLOGIES["torus"](standings) if sender == 0]
    assert reached == [1, 3, 4, 8]


def test_each_island_of_a_torus_has_its_four_neighbours():
    for best in range(12):
        standings = [Standing(island != best, 1) for island in range(12)]
        row, column = divmod(best, 4)
        beside = {(row + step) % 3 * 4 + column for step in (1, -1)}
        beside |= {row * 4 + (column + step) % 4 for step in (1, -1)}
        assert {to for sender, to in TOPOLOGIES["torus"](standings) if sender == best} == beside


def test_a_graph_counts_islands_from_one():
    assert given_graph([(1, 4), (3, 2)])(STANDINGS) == [(0, 3), (2, 1)]


def test_one_island_has_no_links():
    for name in ("master-slave", "mesh", "ring", "torus"):
        assert TOPOLOGIES[name](STANDINGS[:1]) == []
