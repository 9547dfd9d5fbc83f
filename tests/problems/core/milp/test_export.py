import re
import subprocess

import highspy
import pyomo.environ as pyo
import pytest

from problems.core.milp.export import export_model
from problems.core.milp.matrices import Matrices
from problems.network.models import MODELS, build
from problems.single_line.model.formulation import LineFormulation
from tests.problems.core.milp.samples import Cover, needs
from tests.problems.network import samples as networks
from tests.problems.single_line import samples as lines


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    return highs.getInfo().objective_function_value


def by_cbc(path):
    said = _run("cbc", path, "solve", "solution", answer := path.with_suffix(".cbc"))
    assert not re.search(r"[1-9]\d* errors|###", said), said
    return float(re.match(r"Optimal - objective value (\S+)", answer.read_text())[1])


def by_glpk(path):
    kind = {".mps": "--freemps", ".lp": "--lp"}[path.suffix]
    _run("glpsol", kind, path, "-o", answer := path.with_suffix(".glpk"))
    return float(re.search(r"OPTIMAL\nObjective: .* = (\S+)", answer.read_text())[1])


def _run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stdout
    return done.stdout


def odd_names():
    """Each variable must reach its own number, so two that merge would cost more."""
    model = pyo.ConcreteModel(name="my model")
    keys = ["a b", "a_b", "a-b", "ñ", "ø", "z" * 300, "z" * 301]
    model.x = pyo.Var(keys, domain=pyo.NonNegativeIntegers)
    words = ["free", "End", "e1", "inflow", "nan", "st", "2nd", "constant", "bounds", "obj", "RHS"]
    for word in words:
        model.add_component(word, pyo.Var(domain=pyo.NonNegativeIntegers))
    variables = list(model.component_data_objects(pyo.Var))
    model.min = pyo.Constraint(keys + words)
    for least, (key, variable) in enumerate(zip(keys + words, variables, strict=True), 1):
        model.min[key] = variable >= least - 0.5
    model.cost = pyo.Objective(expr=sum(variables))
    return model


def odd_bounds():
    """-3 - 7 + 2 - 0 - 2.5 + 4 - 6 - 9 + 1.5, and a constant of -100."""
    model = pyo.ConcreteModel()
    model.a = pyo.Var(domain=pyo.Integers)
    model.b = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.c = pyo.Var(bounds=(None, -2))
    model.d = pyo.Var(domain=pyo.Binary, bounds=(0, 0))
    model.f = pyo.Var()
    model.g = pyo.Var(domain=pyo.Integers, bounds=(3.5, 8.5))
    model.h = pyo.Var(domain=pyo.Integers, bounds=(-6, -1))
    model.i = pyo.Var(domain=pyo.Integers, bounds=(None, 9))
    model.j = pyo.Var(initialize=1.5)
    model.j.fix()
    model.r = pyo.ConstraintList()
    for rule in (model.a >= -3.5, model.b <= 7.5, (-2.5, model.f, 1)):
        model.r.add(rule)
    rising = model.a + model.f + model.g + model.h + model.j
    model.cost = pyo.Objective(expr=rising - model.b - model.c - model.d - model.i - 100)
    return model


def no_rules():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(3, 9))
    model.cost = pyo.Objective(expr=model.x)
    return model


def stoppable():
    """Four pushes of 3 bring both packages through, with 2 contacts and 1 slot of holding."""
    pipes = [{"from": "S", "to": "D", "length": 2, "pump_cost": 3}]
    return build(networks.tiny(flow="stoppable", pipes=pipes), "complete").model


CASES = {
    **{
        name: (lambda name=name: build(networks.tiny(), name).model, 201)
        for name in MODELS["continuous"]
    },
    "stoppable": (stoppable, 213),
    "line": (lambda: LineFormulation(lines.tiny()).model, 39),
    "constant": (lambda: Cover(constant=1000).formulation("plain").model, 1040),
    "no costs": (lambda: Cover(unit=0).formulation("plain").model, 0),
    "odd names": (odd_names, 18 * 19 / 2),
    "odd bounds": (odd_bounds, -120),
    "no rules": (no_rules, 3),
}


@pytest.mark.parametrize("solve", [by_highs, needs("cbc", by_cbc), needs("glpsol", by_glpk)])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("case", CASES)
def test_every_reader_finds_the_same_optimum(tmp_path, case, suffix, solve):
    make, optimum = CASES[case]
    export_model(Matrices(make()), path := tmp_path / f"model{suffix}")
    assert solve(path) == pytest.approx(optimum)


def test_variables_keep_their_names(tmp_path):
    export_model(Matrices(build(networks.tiny(), "reduced").model), tmp_path / "model.lp")
    assert " launch(0_1_2) " in (tmp_path / "model.lp").read_text()
