import pytest

from problems.core.errors import InputError
from problems.network.generator import generate_network


@pytest.mark.parametrize(
    ("hubs", "ring", "joints"), [(3, None, 2), (3, True, 3), (4, None, 4), (4, False, 3)]
)
def test_a_ring_has_one_more_pipe_than_a_line(hubs, ring, joints):
    network = generate_network(1, hubs=hubs, ring=ring)
    assert sum(pipe.reversible for pipe in network.pipes) == joints


@pytest.mark.parametrize(("share", "pairs"), [(0, 0), (1, 20)])
def test_the_share_of_priced_pairs(share, pairs):
    assert len(generate_network(1, priced_pairs=share).interfaces.pairs) == pairs


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"hubs": 2, "ring": True}, "at least 3 hubs"),
        ({"priced_pairs": 1.5}, "from 0 to 1"),
        ({"priced_pairs": float("nan")}, "from 0 to 1"),
    ],
)
def test_impossible_options_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        generate_network(1, **options)
