"""Sums and additions over short stretches of a row of 16-bit counts.

A loop of a few turns costs a mispredicted branch at its end. Compiled, these take `WIDTH` cells at
once instead, with a mask, so the rows must come from `padded_rows`.
"""

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.int16]

WIDTH = 32


def padded_rows(rows: int, columns: int) -> Rows:
    return np.zeros((rows, columns + WIDTH), np.int16)


def span_sum(grid: Rows, row: int, first: int, end: int) -> int:
    return int(grid[row, first:end].sum())


def span_add(grid: Rows, row: int, first: int, end: int, amount: int) -> None:
    grid[row, first:end] += amount
