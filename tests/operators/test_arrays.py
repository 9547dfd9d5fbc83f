import numpy as np

from operators.arrays import aligned, records


def test_records_are_zeroed_and_laid_out_as_in_c():
    table = records(2, flag=np.int8, amount=np.float64)
    assert (table.tolist(), table[1].amount, table.itemsize) == ([(0, 0), (0, 0)], 0, 16)


def test_an_aligned_copy_starts_on_a_cache_line():
    arrays = [np.arange(2 * size, dtype=np.int16).reshape(2, size) for size in range(1, 40)]
    for array, copy in zip(arrays, list(map(aligned, arrays)), strict=True):
        assert copy.ctypes.data % 64 == 0
        assert not np.shares_memory(array, copy)
        np.testing.assert_array_equal(copy, array, strict=True)
