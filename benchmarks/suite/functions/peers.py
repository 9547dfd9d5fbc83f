"""Other optimisers, each set up as its manual advises."""

import warnings

import numpy as np

from benchmarks.suite.functions.problems import Bbob, Constrained, Mixed
from operators import Choice, Integer


def bipop(problem: Bbob, seed: int) -> None:
    """The set-up of pycma's runs on bbob: random starts within 4, and a first step size of 2."""
    import cma

    rng = np.random.default_rng(seed)
    options = {"bounds": [-5, 5], "maxfevals": problem.calls, "seed": seed, "verbose": -9}
    options["termination_callback"] = lambda _: problem.is_over()
    options["ftarget"] = problem.optimum + 1e-8
    with warnings.catch_warnings(action="ignore"):
        cma.fmin2(
            problem, lambda: rng.uniform(-4, 4, problem.size), 2, options, restarts=9, bipop=True
        )


def tpe(problem: Mixed, calls: int, seed: int) -> list[float]:
    """Return the result of each call of Optuna's default sampler."""
    import optuna

    def suggest(trial, name, variable):
        if isinstance(variable, Choice):
            return trial.suggest_categorical(name, list(variable.options))
        draw = trial.suggest_int if isinstance(variable, Integer) else trial.suggest_float
        return draw(name, variable.low, variable.high, log=variable.log)

    function, variables = problem
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.optimize(lambda t: function(**{x: suggest(t, x, variables[x]) for x in variables}), calls)
    return [trial.value for trial in study.trials]


def pymoo(name: str, problem, calls: int, seed: int):
    """Return pymoo's result, with the settings of its manual's page on the algorithm."""
    from pymoo.algorithms.soo.nonconvex import de, ga, isres
    from pymoo.optimize import minimize

    algorithm = {
        "GA": lambda: ga.GA(pop_size=100, eliminate_duplicates=True),
        "DE": lambda: de.DE(),
        "ISRES": lambda: isres.ISRES(n_offsprings=200, rule=1 / 7, gamma=0.85, alpha=0.2),
    }[name]()
    with warnings.catch_warnings(action="ignore"):
        return minimize(problem, algorithm, ("n_eval", calls), seed=seed)


def pymoo_error(name: str, problem: Constrained, calls: int, seed: int) -> float | None:
    point = pymoo(name, problem.problem, calls, seed).X
    return None if point is None else problem.error(np.atleast_2d(point)[0])
