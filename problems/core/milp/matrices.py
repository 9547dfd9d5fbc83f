"""A Pyomo model as the arrays that HiGHS takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from operators.arrays import Floats
from problems.core.milp.formulation import Expression, Model


class Matrices:
    """`variables` are in the order of the columns, and `arrays` is what `worker.load` takes."""

    def __init__(self, model: Model) -> None:
        form = LinearStandardFormCompiler().write(
            model, format=StandardFormFormat.MIXED_STANDARD_FORM
        )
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
