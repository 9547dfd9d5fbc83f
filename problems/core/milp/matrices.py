"""A Pyomo model as the arrays that HiGHS takes."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.common.errors import PyomoException
from pyomo.environ import Block, Objective
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from operators.arrays import Floats
from problems.core.errors import InputError
from problems.core.milp.formulation import Expression, Model

# The tolerances of solvers are absolute, and suit a smallest cost in this range.
_USUAL_COSTS = 1e-3, 1e6
# A coefficient this far below the largest is what is left of terms that cancel.
_ROUNDING_ERROR = 1e-14


class Matrices:
    """`variables` are in the order of the columns, and `constraints` in that of the rows.

    `arrays` is what `worker.load` takes, with the `unit` in which a solver should count costs.
    """

    def __init__(self, model: Model, source: str = "formulation") -> None:
        form = _standard_form(model, source)
        self.constraints = [row.constraint for row in form.rows]
        self.variables = list(form.columns)
        self._columns = {id(variable): column for column, variable in enumerate(self.variables)}
        sides = np.array([row.bound_type for row in form.rows])
        limits = np.array(form.rhs, float)
        bounds = np.array([variable.bounds for variable in self.variables], float).reshape(-1, 2)
        matrix = form.A.tocsc()
        self.arrays: dict[str, Any] = {
            "costs": form.c.toarray()[0].astype(float),
            "offset": float(form.c_offset[0]),
            "lowest": np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
            "highest": np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
            "row_lowest": np.where(sides <= 0, limits, -np.inf),
            "row_highest": np.where(sides >= 0, limits, np.inf),
            "starts": matrix.indptr,
            "rows": matrix.indices,
            "entries": matrix.data.astype(float),
            "integer": np.array([variable.is_integer() for variable in self.variables], np.int32),
        }
        if not all(np.isfinite(self.arrays[name]).all() for name in ("costs", "offset", "entries")):
            raise InputError(f"{source}: its model has a coefficient that is infinite or NaN.")
        self.arrays["unit"] = _cost_unit(self.arrays["costs"][bounds[:, 0] != bounds[:, 1]])

    def columns(self, variables: Iterable[Expression]) -> list[int]:
        return [self._columns[id(variable)] for variable in variables]

    def holding(self, variables: Iterable[Expression]) -> dict[str, Any]:
        """Return the arrays with some variables fixed at their present values."""
        columns = self.columns(variables)
        bounds = {name: self.arrays[name].copy() for name in ("lowest", "highest")}
        for side in bounds.values():
            side[columns] = [self.variables[column].value for column in columns]
        return self.arrays | bounds

    def start(self) -> dict[int, float]:
        """Return the value of each integer column that has one."""
        return {
            column: variable.value
            for column, variable in enumerate(self.variables)
            if variable.value is not None and variable.is_integer()
        }

    def assign(self, values: Floats) -> None:
        for variable, value in zip(self.variables, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)


def _standard_form(model: Model, source: str) -> Any:
    if getattr(model, "ctype", None) is not Block or not model.is_constructed():
        raise InputError(f"{source}: its model is {type(model).__name__}. Give a ConcreteModel.")
    objectives = list(model.component_data_objects(Objective, active=True))
    if len(objectives) != 1:
        raise InputError(f"{source}: its model has {len(objectives)} objectives. Give it one.")
    if not objectives[0].is_minimizing():
        raise InputError(
            f"{source}: its model maximises. Minimise the cost that `check` gives, "
            "which for a profit is its negative."
        )
    try:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
    except (PyomoException, ValueError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{source}: its model must be a linear program. {cause}") from error
    if not form.columns:
        raise InputError(f"{source}: its model uses no variable, so there is nothing to solve.")
    return form


def _cost_unit(costs: Floats) -> float:
    """Return 1, or a power of two near the smallest cost. Dividing by it is exact."""
    sizes = np.abs(costs)
    sizes = sizes[sizes > _ROUNDING_ERROR * sizes.max(initial=0)]
    if not len(sizes) or _USUAL_COSTS[0] <= sizes.min() <= _USUAL_COSTS[1]:
        return 1.0
    return 2.0 ** math.floor(math.log2(sizes.min()))
