"""The `[nomination]` table: what may be decided, at what price, and the limits of branches."""

from collections.abc import Iterable
from typing import Annotated, Self

from pydantic import Field, model_validator

from problems.core.errors import InputError, suggest
from problems.core.files.documents import Document, changed_keys
from problems.gas.case import Case
from problems.gas.curves import first_value
from problems.gas.elements import MOST_FLOW, MOST_UNITS, Compressor, Limit, Regulator, Valve

Flow = Annotated[float, Field(ge=-MOST_FLOW, le=MOST_FLOW)]
Price = Annotated[float, Field(ge=0, le=1e9)]


class _Flows(Document):
    min_kg_s: Flow = -MOST_FLOW
    max_kg_s: Flow = MOST_FLOW

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.min_kg_s > self.max_kg_s:
            raise ValueError("min_kg_s is above max_kg_s. Swap them.")
        return self


class Supply(_Flows):
    """An entry whose flow is chosen in a range, and its pressure within its node's limits."""

    min_kg_s: Flow = 0.0
    price_per_t: Price = 0.0


class BranchTerms(_Flows):
    """Pressure limits hold while a station or a regulator is active, and flows unless closed."""

    min_inlet_bar: Limit | None = None
    max_outlet_bar: Limit | None = None
    min_drop_bar: Limit | None = None
    max_drop_bar: Limit | None = None
    bypass: bool = False
    machines: dict[str, Annotated[int, Field(ge=1, le=MOST_UNITS)]] = Field({})
    locked: bool = False


class Nomination(Document):
    """What a search for settings may change beside the valves, regulators and stations.

    Attributes:
        price_per_mwh: The price of the compressors' work at the shaft.
        supplies: The range and price of each entry whose flow and pressure are decisions.
        interruptible: The price for each tonne of a node's demand that is not delivered.
        branches: The limits of branches, by name.
    """

    price_per_mwh: Price = 1.0
    supplies: dict[str, Supply] = Field({})
    interruptible: dict[str, Price] = Field({})
    branches: dict[str, BranchTerms] = Field({})


_KINDS: dict[str, tuple[type | tuple[type, ...], str]] = {
    "min_inlet_bar max_outlet_bar": ((Compressor, Regulator), "a compressor or a regulator"),
    "min_drop_bar max_drop_bar bypass": (Regulator, "a regulator"),
    "machines": (Compressor, "a compressor"),
    "locked": (Valve, "a valve or a regulator"),
}


def require_fit(case: Case, nomination: Nomination) -> None:
    """Raise an InputError if the terms name something that the case lacks, or cannot use."""
    nodes = dict(zip(case.node_names, case.nodes, strict=True))
    branches = dict(zip(case.branch_names, (*case.pipes, *case.links), strict=True))
    place = f"{case.name}: nomination"
    _require_known(f"{place}.supplies", nomination.supplies, nodes)
    _require_known(f"{place}.interruptible", nomination.interruptible, nodes)
    _require_known(f"{place}.branches", nomination.branches, branches)
    for name in nomination.interruptible:
        if name in nomination.supplies or first_value(case.demand_kg_s(nodes[name])) <= 0:
            raise InputError(f"{place}.interruptible: '{name}' has no demand to cut. Remove it.")
    for name, terms in nomination.branches.items():
        machines = [machine.name for machine in case.machines]
        _require_known(f"{place}.branches.{name}.machines", terms.machines, machines)
        for keys, (kinds, noun) in _KINDS.items():
            for key in () if isinstance(branches[name], kinds) else changed_keys(terms, keys):
                raise InputError(f"{place}.branches.{name}: only {noun} has {key}. Remove it.")


def _require_known(place: str, names: Iterable[str], known: Iterable[str]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{place}: the case has no '{name}'. {suggest(name, list(known))}")
