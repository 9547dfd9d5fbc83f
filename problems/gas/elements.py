"""The gas, the nodes and the branches of a case. Pressures are absolute."""

from functools import partial
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_validator

from problems.core.files.documents import Document, Name
from problems.gas.compressibility import Compressibility, gas_law
from problems.gas.curves import Curve, as_curve
from problems.gas.kernels.real_gas import GasLaw

LEAST_BAR, MOST_BAR = 0.1, 300.0
MOST_FLOW = 1e5
MOST_RATIO = 20.0
MOST_UNITS = 50

Bar = Annotated[float, Field(ge=LEAST_BAR, le=MOST_BAR)]
Limit = Annotated[float, Field(ge=0, le=1000)]
Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]
Pressures = Annotated[Curve, BeforeValidator(partial(as_curve, least=LEAST_BAR, most=MOST_BAR))]
Flows = Annotated[Curve, BeforeValidator(partial(as_curve, least=-MOST_FLOW, most=MOST_FLOW))]
Ratios = Annotated[Curve, BeforeValidator(partial(as_curve, least=1, most=MOST_RATIO))]
Switch = Annotated[Curve, BeforeValidator(partial(as_curve, least=0, most=1, whole=True))]
Counts = Annotated[Curve, BeforeValidator(partial(as_curve, least=0, most=MOST_UNITS, whole=True))]
FrictionLaw = Literal["rough", "smooth", "aga", "panhandle", "rumer", "colebrook"]


class Gas(Document):
    temperature_k: float = Field(ge=150, le=500)
    gas_constant: float = Field(ge=50, le=5000)
    normal_density: float | None = Field(None, ge=0.05, le=5)
    compressibility: Compressibility = "ideal"
    critical_bar: float = Field(46.0, ge=1, le=300)
    critical_k: float = Field(190.6, ge=5, le=700)
    friction_law: FrictionLaw = "aga"
    viscosity_pa_s: float = Field(1.1e-5, ge=1e-6, le=1e-3)
    polytropic_exponent: float = Field(1.3, ge=1.01, le=2)
    heating_value_mj_kg: float = Field(48.0, ge=1, le=150)
    suction_volume: Literal["state", "normal"] = "state"

    @model_validator(mode="after")
    def _has_density(self) -> Self:
        if self.suction_volume == "normal" and self.normal_density is None:
            raise ValueError("suction_volume = 'normal' needs a normal_density. Add it.")
        return self

    @model_validator(mode="after")
    def _has_a_sound_law(self) -> Self:
        self.law()
        return self

    def law(self) -> GasLaw:
        """Return how Z follows the pressure."""
        critical = self.critical_bar, self.critical_k
        return gas_law(self.compressibility, self.temperature_k, self.gas_constant, *critical)


class Node(Document):
    """A source (a fixed pressure), a load (a demand; negative is an injection) or a junction."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: Name
    pressure_bar: Pressures | None = None
    demand_kg_s: Flows | None = None
    demand_m3_s: Flows | None = None
    min_bar: Limit | None = None
    max_bar: Limit | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None

    @model_validator(mode="after")
    def _has_one_role(self) -> Self:
        keys = ("pressure_bar", "demand_kg_s", "demand_m3_s")
        given = [key for key in keys if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"has both {given[0]} and {given[1]}. Keep one.")
        if self.max_bar is not None and (self.min_bar or 0) > self.max_bar:
            raise ValueError("min_bar is above max_bar. Swap them.")
        return self


class Branch(Document):
    """Anything between two nodes. Flow is positive from `start` to `end`."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    name: Name | None = None
    start: Name = Field(alias="from")
    end: Name = Field(alias="to")


class Pipe(Branch):
    length_m: float = Field(ge=0.01, le=5e6)
    diameter_m: float = Field(ge=0.005, le=10)
    rise_m: float = Field(0.0, ge=-1e4, le=1e4)
    darcy_friction: float | None = Field(None, ge=1e-6, le=1e4)
    roughness_m: float | None = Field(None, ge=1e-12, le=0.1)
    friction_law: FrictionLaw | None = None
    efficiency: float = Field(1.0, ge=0.1, le=1.5)
    loss_coefficient: float = Field(0.0, ge=0, le=1e6)

    @model_validator(mode="after")
    def _has_one_friction(self) -> Self:
        if self.darcy_friction is not None:
            if self.roughness_m is not None or self.friction_law:
                raise ValueError("has darcy_friction and also a roughness or a law. Keep one.")
        elif self.roughness_m is None:
            if self.friction_law not in ("smooth", "panhandle", "rumer"):
                raise ValueError("has no friction. Add darcy_friction or roughness_m.")
        elif self.roughness_m > self.diameter_m / 4:
            raise ValueError("roughness_m is over a quarter of the diameter. Give both in metres.")
        return self

    def law(self, gas: Gas) -> str:
        """Return the friction law that applies, which is "constant" for a `darcy_friction`."""
        return "constant" if self.darcy_friction else self.friction_law or gas.friction_law


class ShortPipe(Branch):
    """A connection with no loss and no volume."""


class Resistor(Branch):
    """Loses `loss_coefficient` dynamic pressures in a bore of `diameter_m`, and `loss_bar`."""

    loss_coefficient: float = Field(0.0, ge=0, le=1e9)
    diameter_m: float | None = Field(None, ge=0.005, le=10)
    loss_bar: float = Field(0.0, ge=0, le=100)

    @model_validator(mode="after")
    def _has_a_loss(self) -> Self:
        if bool(self.loss_coefficient) != bool(self.diameter_m):
            raise ValueError("needs loss_coefficient and diameter_m together. Give both or none.")
        if not self.loss_coefficient and not self.loss_bar:
            raise ValueError("has no loss. Add a loss_coefficient or a loss_bar.")
        return self


class Valve(Branch):
    open: Switch = 1.0


class CheckValve(Valve):
    """A valve that shuts against backward flow."""


class Regulator(Valve):
    """Lowers the pressure to `outlet_bar`, stands wide open below that, and lets nothing back."""

    outlet_bar: Pressures


class Compressor(Branch):
    """A station. With a `machine` it has that many parallel `units` and their envelope."""

    ratio: Ratios | None = None
    discharge_bar: Pressures | None = None
    max_ratio: float | None = Field(None, ge=1, le=MOST_RATIO)
    machine: Name | None = None
    units: Counts = 1.0
    running: Counts | None = None
    limit_speed: bool = True
    when_off: Literal["forward", "bypass", "closed"] = "forward"
    efficiency: float = Field(0.8, ge=0.05, le=1)
    driver_efficiency: float = Field(0.35, ge=0.05, le=1)

    @model_validator(mode="after")
    def _has_one_set_point(self) -> Self:
        if self.ratio and self.discharge_bar:
            raise ValueError("has both a ratio and a discharge_bar. Keep one.")
        if not self.has_set_point and self.when_off == "forward":
            raise ValueError("has no set point. Add a ratio or a discharge_bar.")
        return self

    @property
    def has_set_point(self) -> bool:
        """Say whether it can run. One without a set point stays bypassed or closed."""
        return bool(self.ratio or self.discharge_bar)
