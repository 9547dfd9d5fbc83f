"""A user's problem with a model of its own, and models that are awkward to write down."""

import shutil
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest

from problems import Problem, Verdict


def needs(program, *values):
    reason = f"{program} is not installed"
    return pytest.param(*values, marks=pytest.mark.skipif(not shutil.which(program), reason=reason))


SOLVERS = ["highs", needs("cbc", "cbc"), needs("glpsol", "glpk")]
WEIGHTS, PRICES, LOAD = (12, 7, 11, 8, 9), (24, 13, 23, 15, 16), 21


class Cover(Problem):
    """Pick a load of at least 21. The cheapest is items 0 and 4, at 24 + 16 = 40."""

    name, encodings, solution_file, models = "cover", (), "picks.txt", ("plain",)
    encoding = decode = encode = read_solution = write_solution = None

    def __init__(self, unit=1, constant=0, edit=lambda model: None, **members):
        self.unit, self.constant, self.edit, self.members = unit, constant, edit, members

    def cost(self, picks):
        return self.constant + self.unit * sum(p * picks[item] for item, p in enumerate(PRICES))

    def check(self, picks):
        return Verdict({"price": self.cost(picks)}, ["Too light."] * (load(picks) < LOAD))

    def formulation(self, name):
        model = pyo.ConcreteModel()
        model.pick = pyo.Var(range(len(PRICES)), domain=pyo.Binary)
        model.enough = pyo.Constraint(expr=load(model.pick) >= LOAD)
        model.cost = pyo.Objective(expr=self.cost(model.pick))
        self.edit(model)
        needed = {
            "model": model,
            "set_start": lambda picks: model.pick.set_values(dict(enumerate(picks))),
            "solution": lambda: [round(each.value) for each in model.pick.values()],
        }
        return SimpleNamespace(**needed | self.members)


def load(picks):
    return sum(weight * picks[item] for item, weight in enumerate(WEIGHTS))
