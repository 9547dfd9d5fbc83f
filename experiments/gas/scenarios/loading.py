"""From the data of a scenario config to its study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.gas.mpc.loading import checked, control_table, merged
from experiments.gas.scenarios.config import ScenarioConfig
from experiments.store.inputs import Inputs
from experiments.sweeps.study import Study
from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.core.files.ignored import warn_ignored
from problems.gas.formats import read_case
from problems.gas.formats.native import build_case


def load(data: Mapping[str, Any], source: Path, inputs: Inputs) -> Study:
    config = validate(ScenarioConfig, {"name": source.stem, **data}, source)
    if isinstance(config.case, str):
        # The case goes into the config whole, so that resuming needs none of its CSV files.
        path = inputs.locate(config.case)
        tables = read_case(path).model_dump(mode="json", exclude_defaults=True)
        config = config.model_copy(update={"case": tables | {"control": control_table(path)}})
    if not (isinstance(config.case, dict) and isinstance(config.case.get("control", {}), dict)):
        raise InputError(f'{source}: case: should name a file, as in case = "compression.toml".')
    # This imports the compiler, for which the refusal of a config should not wait.
    from experiments.gas.scenarios.study import ScenarioStudy
    from problems.gas.control.consistency import unused_settings

    study, case = ScenarioStudy(config, source), build_case(config.case, source)
    warn_ignored(source, config.unused_keys())
    swept = {"horizon": max(config.sweep.horizon)} if config.sweep.horizon else {}
    for name, changes in config.controllers.items():
        settings = checked(merged(config.case.get("control", {}), changes | swept), source)
        warn_ignored(f"{source}: controllers.{name}", unused_settings(case, settings))
    return study
