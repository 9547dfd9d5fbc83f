"""A model of centrifugal compressor: its curves (5.146, 5.147) and their fit to measurements."""

from typing import Annotated, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from problems.core.files.documents import Document, Name
from problems.gas.elements import Bar

Cubic = tuple[float, float, float, float]
Speed = Annotated[float, Field(ge=1, le=1e6)]
Flow = Annotated[float, Field(ge=1e-6, le=1e4)]
Head = Annotated[float, Field(gt=0, le=1e7)]
Percent = Annotated[float, Field(gt=1, le=100)]
Measurement = tuple[Flow, Speed, Head, Percent]

MEASURED_COLUMNS = ("flow_m3_s", "speed_rpm", "head_j_kg", "efficiency_percent")


class Machine(Document):
    """Curves in ascending powers of Q/S, or measured `points` in the order of MEASURED_COLUMNS.

    `flow_m3_s` is surge at the least speed and stonewall at the greatest (5.153).
    """

    name: Name
    speed_rpm: tuple[Speed, Speed]
    flow_m3_s: tuple[Flow, Flow]
    suction_bar: tuple[Bar, Bar] | None = None
    head: Cubic | None = None
    efficiency_percent: Cubic | None = None
    points: tuple[Measurement, ...] | None = None

    @property
    def surge(self) -> float:
        return self.flow_m3_s[0] / self.speed_rpm[0]

    @property
    def stonewall(self) -> float:
        return self.flow_m3_s[1] / self.speed_rpm[1]

    def curves(self) -> tuple[Cubic, Cubic]:
        """Return the coefficients of H/S² and of the efficiency in percent, fitted if need be."""
        if self.points is None and self.head and self.efficiency_percent:
            return self.head, self.efficiency_percent
        if self.points is None or self.head or self.efficiency_percent:
            raise ValueError("needs either head and efficiency_percent, or points. Give one.")
        flow, speed, head, efficiency = np.array(self.points).reshape(-1, 4).T
        reduced = flow / speed
        if len(np.unique(np.round(np.log(reduced), 3))) < 4:
            raise ValueError("a cubic needs points at four or more ratios of flow to speed.")
        return _fit(reduced, head / speed**2), _fit(reduced, efficiency)

    @model_validator(mode="after")
    def _has_an_envelope(self) -> Self:
        for key in ("speed_rpm", "flow_m3_s", "suction_bar"):
            limits = getattr(self, key)
            if limits and limits[0] > limits[1]:
                raise ValueError(f"{key} should be [least, greatest]. Swap the two.")
        if self.surge >= self.stonewall:
            raise ValueError("surge lies beyond stonewall. Widen flow_m3_s or narrow speed_rpm.")
        head, efficiency = map(Polynomial, self.curves())
        reduced = np.linspace(self.surge, self.stonewall, 101)
        cure = "between surge and stonewall. Give ascending powers of Q/S, in m³/s and rpm."
        with np.errstate(all="ignore"):
            heads, percent = head(reduced), efficiency(reduced)
            by_speed = 2 * heads - reduced * head.deriv()(reduced)
            sound = (heads > 0) & (heads * self.speed_rpm[1] ** 2 < 1e7) & (by_speed > 0)
        if not sound.all():
            raise ValueError(
                f"the head is not positive, below 10 MJ/kg and rising with speed {cure}"
            )
        if not ((percent > 1) & (percent <= 100)).all():
            raise ValueError(f"the efficiency leaves 1 to 100 percent {cure}")
        return self


def _fit(reduced: np.ndarray, values: np.ndarray) -> Cubic:
    constant, linear, square, cube = np.polynomial.polynomial.polyfit(reduced, values, 3).tolist()
    return constant, linear, square, cube
