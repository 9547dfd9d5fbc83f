"""Both schemes for one pipe in plain NumPy, vectorised along the pipe: the baseline for speed.

The pipe has a fixed inlet pressure and a demand at its outlet. Each function returns the outlet
pressure after every step.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.gas.kernels.records import GRAVITY, PASCALS, Floats
from problems.gas.kernels.stepping import STEP_TOLERANCE


class Line(NamedTuple):
    length: float
    diameter: float
    rise: float
    darcy: float
    sound_squared: float
    inlet_bar: float
    intervals: int
    step: float

    def coefficients(self) -> tuple[float, float, float]:
        """Return an interval's capacity, its resistance when level, and sigma times its length."""
        area, cell = math.pi / 4 * self.diameter**2, self.length / self.intervals
        level = self.darcy * self.sound_squared * cell / (self.diameter * (area * PASCALS) ** 2)
        climb = 2 * GRAVITY * self.rise / (self.sound_squared * self.intervals)
        return area * cell * PASCALS / self.sound_squared, level, climb

    def steady(self, flow: float) -> Floats:
        _, level, climb = self.coefficients()
        decay = np.exp(-climb * np.arange(self.intervals + 1))
        potentials: Floats = self.inlet_bar**2 * decay - level * flow**2 * (1 - decay) / climb
        return np.sqrt(potentials)


def characteristics(line: Line, demands: Floats) -> Floats:
    capacity, level, climb = line.coefficients()
    impedance, drag, lift = line.step / capacity, level / 8, math.tanh(climb / 8)

    def meet(from_left: Floats, from_right: Floats) -> tuple[Floats, Floats]:
        pressure = (from_left + from_right) * 0.5
        push = from_left - (1 + lift) * pressure
        root = np.sqrt(impedance**2 + 4 * drag * np.abs(push) / pressure)
        carried = 4 * impedance * push / (impedance + root)
        return from_right + carried, from_left - carried

    pressure = line.steady(demands[0])
    shift = impedance * demands[0] - drag * demands[0] ** 2 / pressure - lift * pressure
    forward, backward = (pressure + shift)[:-1], (pressure - shift)[1:]
    outlets = []
    for demand in demands[1:].tolist():
        onward, back = meet(forward, backward)
        forward[1:], backward[:-1] = meet(onward[:-1], back[1:])
        push = line.inlet_bar * (1 - lift) - float(back[0])
        root = math.sqrt(impedance**2 + 4 * drag * abs(push) / line.inlet_bar)
        forward[0] = back[0] + 4 * impedance * push / (impedance + root)
        left = float(onward[-1]) - impedance * demand
        root = math.sqrt(left**2 - 4 * (1 + lift) * drag * demand * abs(demand))
        outlets.append((left + root) / (2 * (1 + lift)))
        backward[-1] = left - impedance * demand
    return np.array(outlets)


def crank_nicolson(line: Line, demands: Floats) -> Floats:
    capacity, level, climb = line.coefficients()
    resistance, decay = -level * math.expm1(-climb) / climb, math.exp(-climb)
    gain = np.full(line.intervals, 2 * capacity / line.step)
    gain[-1] /= 2
    potentials = line.steady(demands[0]) ** 2
    upstream, potential = potentials[:-1], potentials[1:]
    pressure, storing = np.sqrt(potential), np.zeros(line.intervals)
    flow, outlets = np.full(line.intervals, demands[0]), []
    for demand in demands[1:].tolist():
        before = pressure
        while True:
            friction = resistance * np.abs(flow)
            ease = 0.5 / friction
            offset = (decay * upstream - potential - friction * flow) * ease
            moved = flow + offset
            surplus = moved - gain * (pressure - before) + storing
            surplus[:-1] -= moved[1:]
            surplus[-1] -= demand
            diagonal, lower = ease + gain / (2 * pressure), decay * ease[1:]
            diagonal[:-1] += lower
            change = _crout(lower, diagonal, ease[1:], surplus)
            more = offset - ease * change
            more[1:] += lower * change[:-1]
            flow += more
            potential += change
            pressure = np.sqrt(potential)
            error = np.maximum(resistance * more * more, change * change / potential)
            if (error <= STEP_TOLERANCE * potential).all():
                break
        storing = gain * (pressure - before) - storing
        outlets.append(pressure[-1])
    return np.array(outlets)


def _crout(lower: Floats, diagonal: Floats, upper: Floats, right: Floats) -> Floats:
    """Equation 5.83, with negative off-diagonals. Lists are quicker than numpy.linalg.solve."""
    ratios, values, ratio, value = [], [], 0.0, 0.0
    rows = [0.0, *lower.tolist()], diagonal.tolist(), [*upper.tolist(), 0.0], right.tolist()
    for left, middle, above, known in zip(*rows, strict=True):
        pivot = middle - left * ratio
        ratio, value = above / pivot, (known + left * value) / pivot
        ratios.append(ratio)
        values.append(value)
    for index in range(len(values) - 2, -1, -1):
        value = values[index] = values[index] + ratios[index] * value
    return np.array(values)
