from collections import Counter
from struct import pack

import pytest

from islands.master_slave.confirmation import confirm
from islands.master_slave.evaluator import Evaluator
from problems.function.problem import function_problem


def test_repeats_unseat_a_lucky_point_and_only_the_last_ones_give_the_cost():
    calls = Counter()

    def function(x):
        """Point 3 is lucky at first, and point 0 gives 0.25 and -0.25 in turn."""
        calls[point := int(x[0])] += 1
        return -9 if (point, calls[3]) == (3, 1) else point or 0.25 * (-1) ** calls[0]

    evaluator = Evaluator(function_problem(function, [(0, 9)]).objective)
    for point in range(10):
        evaluator.score(pack("d", point))
    with pytest.raises(StopIteration) as end:
        next(confirm(evaluator, 32))
    # Four candidates get 2 repeats each, two get 5 more, and 14 are left for the winner.
    assert [calls[point] - 1 for point in range(5)] == [21, 7, 2, 2, 0]
    assert end.value.value == pytest.approx((0, 0, pack("d", 0), 14, 0.25 / 13**0.5))
