import numpy as np

from operators.compiler import run
from operators.spans import padded_rows, span_add, span_sum


def add_and_sum(grid, spans, sums):
    for turn in range(len(spans)):
        row, first, end, amount = spans[turn]
        span_add(grid, row, first, end, amount)
        sums[turn] = span_sum(grid, row, first // 2, end)


def test_compiled_spans_of_any_length_agree_with_plain_ones():
    rng = np.random.default_rng(1)
    ends = np.sort(rng.integers(0, 151, (400, 2)), axis=1)
    spans = np.column_stack([rng.integers(0, 3, 400), ends, rng.integers(-9, 40, 400)])
    assert (ends[:, 0] == ends[:, 1]).any()
    grids, sums = [padded_rows(3, 150), padded_rows(3, 150)], np.zeros((2, 400), np.int64)
    run(add_and_sum, grids[0], spans, sums[0])
    add_and_sum(grids[1], spans, sums[1])
    assert np.array_equal(*grids)
    assert np.array_equal(*sums)
    assert sums.max() > 2**15
