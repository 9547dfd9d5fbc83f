"""Persistently exciting signals (6.5.1), each from 0 and between -1 and 1."""

import numpy as np

from problems.gas.control.settings import Excitation
from problems.gas.kernels.records import Floats

_SINUSOIDS = 7
_CYCLES_PER_SAMPLE = (1 / 128, 1 / 8)
_FADE_SAMPLES = 4
_SAMPLES_PER_BIT = 4


def excite(excitation: Excitation, count: int, rng: np.random.Generator) -> Floats:
    """Return `count` different signals as columns, with a row for time 0 and for each sample."""
    samples = np.arange(excitation.samples + 1)
    draw = _prbs if excitation.signal == "prbs" else _sinusoids
    signals = np.column_stack([draw(samples, rng) for _ in range(count)])
    return np.asarray(signals * np.minimum(samples / _FADE_SAMPLES, 1)[:, None])


def _sinusoids(samples: np.ndarray, rng: np.random.Generator) -> Floats:
    """Equation 6.17, with one frequency from each of several bands."""
    bands = np.geomspace(*_CYCLES_PER_SAMPLE, _SINUSOIDS + 1)
    cycles = np.outer(samples, rng.uniform(bands[:-1], bands[1:])) + rng.random(_SINUSOIDS)
    total = np.sin(2 * np.pi * cycles).sum(axis=1)
    return np.asarray(total / np.abs(total).max())


def _prbs(samples: np.ndarray, rng: np.random.Generator) -> Floats:
    """A stretch of a maximum-length sequence, which is far longer than the experiment."""
    from scipy.signal import max_len_seq

    bits = max_len_seq(15)[0]
    return np.asarray(2.0 * np.roll(bits, rng.integers(len(bits)))[samples // _SAMPLES_PER_BIT] - 1)
