"""Settings for GasLib's nominations, as given and with more flow."""

import warnings
from pathlib import Path

from experiments.gas import load_nominated, nominate
from problems.gas import Case
from problems.gas.curves import scaled
from problems.gas.nomination.terms import Nomination


def nominations(data: Path, sizes: list[int], factor: float, seconds: float) -> None:
    warnings.simplefilter("ignore")
    for size in sizes:
        for scenario in sorted(data.glob(f"gaslib/GasLib-{size}/*.scn")):
            given = load_nominated(next(scenario.parent.glob("*.net")), scenario=scenario)
            case, terms = _scaled(*given, factor)
            found = nominate(case, nomination=terms, seconds=seconds)
            outcome = "no steady state"
            if best := found.best:
                outcome = f"{best.cost:.3f} MW, {len(best.broken)} limits missed"
                outcome += "".join(f"; {limit}" for limit in best.broken[:3])
            print(
                f"{scenario.stem}: {found.evaluations} tried, {found.cpu_seconds:.1f} s, {outcome}"
            )


def _scaled(case: Case, terms: Nomination, factor: float) -> tuple[Case, Nomination]:
    demands = {
        node.name: {"demand_m3_s": scaled(node.demand_m3_s, factor)}
        for node in case.nodes
        if node.demand_m3_s
    }
    table = terms.model_dump()
    for supply in table["supplies"].values():
        supply["min_kg_s"] *= factor
        supply["max_kg_s"] *= factor
    return case.changed(demands), Nomination.model_validate(table)
