"""The plans that the model holds. The checker accepts more, so every proof names them."""

from problems.single_line.instance import Line
from problems.single_line.tables import Tables


def model_scope(line: Line) -> str:
    tables, count = Tables(line), line.runs_a_period
    scope = f"plans with at most {count} batch{'es' * (count > 1)} a period"
    if tables.backlog.any() or tables.surplus.any():
        scope += " and the model's margins in the tanks"
    if tables.holding.any() or any(tank.holding_cost for tank in tables.refinery):
        scope += ", with holding costs as estimated"
    return scope
