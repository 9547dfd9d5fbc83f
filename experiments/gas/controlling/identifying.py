"""Identify a case's model, test it on fresh data, and write the results."""

import io
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from experiments.folders import RESULT_FORMAT_VERSION, output_folder, write_result
from experiments.gas.controlling.loading import load_controlled
from experiments.report.page import Section, Table, write_page
from problems.files.text import write_atomically
from problems.gas.case import Case
from problems.gas.control import figures, identification
from problems.gas.control.identification import NetworkModel, Validation
from problems.gas.control.settings import ControlSettings

_LEAST_SWING_BAR = 1e-4
_MOST_CHARTS = 4


@dataclass(frozen=True)
class Identified:
    model: NetworkModel
    validation: Validation

    def nodes(self) -> list[int]:
        """Return the nodes whose pressure is free and moved, the worst fitted first."""
        moved = self.validation.simulated.std(axis=0) > _LEAST_SWING_BAR
        ranked = np.argsort(self.validation.fit_percent).tolist()
        return [at for at in ranked if moved[at] and not self.model.case.nodes[at].pressure_bar]

    def headlines(self) -> dict[str, str]:
        model, test = self.model, self.validation
        worst = min(model.pipes, key=lambda pipe: pipe.fit_percent)
        lines = {
            "Model": f"{model.circuit.points} states, sampled every {model.period_s:g} s",
            "Worst fit of a pipe": f"{worst.fit_percent:.1f}% at {worst.name}",
        }
        for node in self.nodes()[:1]:
            name = model.case.nodes[node].name
            lines["Worst fit in the network"] = f"{test.fit_percent[node]:.1f}% at {name}"
        return lines | {"Greatest error in the network": f"{test.error_bar.max():.3f} bar"}


def identify(
    case: Case | Path | str,
    out: Path | str | None = None,
    *,
    settings: ControlSettings | None = None,
    force: bool = False,
) -> Identified:
    """Fit the model that a controller would use. A NetworkError says that the case cannot run."""
    case, own = (case, ControlSettings()) if isinstance(case, Case) else load_controlled(case)
    settings = settings or own
    if out is None:
        return _identified(case, settings)
    with output_folder(Path(out), force=force) as folder:
        found = _identified(case, settings)
        _write_model(found.model, folder / "model.npz")
        write_result(folder, _fields(found) | {"settings": settings.identification.model_dump()})
        write_page(folder / "report.html", case.name, found.headlines(), _sections(found))
    return found


def _identified(case: Case, settings: ControlSettings) -> Identified:
    model = identification.identify(case, settings.period_s, settings.identification)
    return Identified(model, identification.validate_model(model, settings.identification))


def _write_model(model: NetworkModel, path: Path) -> None:
    inputs, buffer = model.inputs(), io.BytesIO()
    outputs = [f"{name}.pressure_bar" for name in model.case.node_names]
    outputs += [f"{name}.{key}" for key in ("flow_kg_s", "mean_flow_kg_s") for name in model.ties]
    np.savez_compressed(
        buffer,
        format_version=RESULT_FORMAT_VERSION,
        period_s=model.period_s,
        pressure_bar=model.pressure_bar,
        inputs=[f"{name}.{key}" for name, key in inputs],
        outputs=outputs,
        **model.sampled(inputs)._asdict(),
    )
    write_atomically(path, buffer.getvalue())


def _fields(found: Identified) -> dict[str, Any]:
    model, nodes = found.model, found.nodes()
    fits, errors = found.validation.fit_percent.tolist(), found.validation.error_bar.tolist()
    return {
        "name": model.case.name,
        "feasible": True,
        "period_s": model.period_s,
        "states": model.circuit.points,
        "fit_percent": min((fits[node] for node in nodes), default=None),
        "error_bar": max(errors),
        "nodes": [
            {"name": model.case.nodes[at].name, "fit_percent": fits[at], "error_bar": errors[at]}
            for at in nodes
        ],
        "pipes": [asdict(pipe) | {"chain": pipe.chain._asdict()} for pipe in model.pipes],
    }


def _sections(found: Identified) -> list[Section]:
    fields, names = _fields(found), found.model.case.node_names
    text = (
        "All sources, stations and demands are excited at once, with signals that no fit has "
        "seen. A fit of 100% is perfect, and one of 0% is no better than the mean."
    )
    rows = [
        [n["name"], f"{n['fit_percent']:.1f}", f"{n['error_bar']:.3f}"] for n in fields["nodes"]
    ]
    header = ["Node", "Fit (%)", "Greatest error (bar)"]
    sections = [Section("The assembled network", text, table=Table(header, rows))]
    for node in found.nodes()[:_MOST_CHARTS]:
        figure = figures.model_against_simulator(found.validation, node)
        sections.append(Section(f"Pressure at {names[node]}", figure=figure))
    text = (
        "Each pipe is fitted alone, and tested on other signals. The first-order model gives the "
        "next outlet pressure from the outlet pressure, the inlet pressure and the flow in kg/s."
    )
    header = ["Pipe", "Fit (%)", "Greatest error (bar)", "First-order factors", "Their fit (%)"]
    rows = [
        [
            pipe.name,
            f"{pipe.fit_percent:.1f}",
            f"{pipe.error_bar:.3f}",
            ", ".join(f"{factor:z.4f}" for factor in pipe.first_order),
            f"{pipe.first_order_fit_percent:.1f}",
        ]
        for pipe in found.model.pipes
    ]
    return [*sections, Section("The pipes", text, table=Table(header, rows))]
