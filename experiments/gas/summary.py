"""The figures of a history that result.json, the terminal and the report share."""

from dataclasses import asdict
from typing import Any

import numpy as np

from problems.gas.history import History
from problems.gas.stations import fuel_per_mwh
from problems.gas.violations import TOLERANCE_BAR, violations


def summarise(history: History) -> dict[str, Any]:
    case = history.case
    fields: dict[str, Any] = {
        "name": case.name,
        "feasible": history.failure is None,
        "failure": asdict(history.failure) if history.failure else None,
        "interrupted": history.interrupted,
        "notes": list(case.notes),
    }
    if not history.states:
        return fields
    last = history.states[-1]
    lowest = int(last.lowest_bar.argmin())
    fields |= {
        "time_s": last.time_s,
        "lowest_node": case.nodes[lowest].name,
        "lowest_bar": float(last.lowest_bar[lowest]),
        "line_pack_kg": last.line_pack_kg,
        "power_mw": float(last.power_mw.sum()),
        "limits_broken": broken_limits(history),
    }
    if history.step_s is None:
        return fields | {"imbalance_kg_s": float(last.supply_kg_s.sum())}
    return fields | {
        "energy_mwh": float(last.energy_mwh.sum()),
        "fuel_kg": float(last.energy_mwh @ fuel_per_mwh(case)),
        "violation_bar_hours": sum((violation.bar_hours for violation in violations(history)), 0.0),
        "mass_balance": {
            "supplied_kg": last.supplied_kg,
            "delivered_kg": last.delivered_kg,
            "line_pack_change_kg": last.line_pack_kg - history.states[0].line_pack_kg,
            "imbalance_kg": history.imbalance_kg,
        },
        "solver": {
            "scheme": case.solver.scheme,
            "intervals": history.intervals,
            "longest_step_s": history.step_s,
            "steps": history.steps,
        },
    }


def broken_limits(history: History) -> list[dict[str, Any]]:
    """List the nodes that fell below `min_bar` at any step, or passed `max_bar` at an output."""
    lowest, highest = history.states[-1].lowest_bar, np.max(history.series("pressure_bar"), axis=0)
    broken = []
    for node, low, high in zip(history.case.nodes, lowest.tolist(), highest.tolist(), strict=True):
        if node.min_bar is not None and low < node.min_bar - TOLERANCE_BAR:
            broken.append(
                {"node": node.name, "limit": "min_bar", "bar": node.min_bar, "reached": low}
            )
        if node.max_bar is not None and high > node.max_bar + TOLERANCE_BAR:
            broken.append(
                {"node": node.name, "limit": "max_bar", "bar": node.max_bar, "reached": high}
            )
    return broken


def headlines(history: History) -> dict[str, str]:
    """Return the few figures to read first, in words."""
    fields = summarise(history)
    if not history.states:
        return {"Steady state": "none"}
    lines = {
        "Lowest pressure": f"{fields['lowest_bar']:.3f} bar at {fields['lowest_node']}",
        "Line pack": f"{fields['line_pack_kg'] / 1e3:,.1f} t",
    }
    if "mass_balance" in fields:
        delivered = fields["mass_balance"]["delivered_kg"]
        lines = {"Simulated": f"{fields['time_s'] / 3600:.4g} h"} | lines
        lines["Delivered"] = f"{delivered / 1e3:,.1f} t"
        lines["Mass imbalance"] = f"{abs(history.imbalance_kg):,.3f} kg"
        if history.case.compressors:
            lines["Compression"] = f"{fields['energy_mwh']:,.2f} MWh"
            lines["Fuel"] = f"{fields['fuel_kg'] / 1e3:,.2f} t"
            if outside := history.states[-1].outside_envelope_s.sum():
                lines["Stations outside their envelope"] = f"{outside / 3600:.2f} h"
    elif history.case.compressors:
        lines["Compression"] = f"{fields['power_mw']:,.3f} MW"
    if fields["limits_broken"]:
        lines["Pressure limits broken"] = str(len(fields["limits_broken"]))
    return lines
