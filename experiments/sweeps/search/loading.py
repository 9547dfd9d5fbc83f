"""From the data of a config to its study."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.settings import SettingsReader, warn_of_unused
from experiments.store.inputs import Inputs
from experiments.store.provenance import from_anywhere
from experiments.sweeps.search.config import SearchConfig
from experiments.sweeps.search.variants import refuse_too_many, unused_keys
from experiments.sweeps.study import Study
from problems.core.errors import InputError
from problems.core.files.documents import validate
from problems.core.files.workbooks import is_workbook


def load(data: Mapping[str, Any], source: Path, inputs: Inputs) -> Study:
    reader = SettingsReader(inputs.config_folder)
    if isinstance(budget := data.get("budget"), dict):
        data = {**data, "budget": reader.with_plugins(budget, source)}
    config = validate(SearchConfig, {"name": source.stem, **data}, source)
    config.load_plugins(reader, source)
    if config.problem:  # A plug-in may import its neighbours, so it is found where it stands.
        config = config.model_copy(update={"problem": from_anywhere(config.problem, inputs.home)})
    if inputs.is_new:
        for text in config.idle_keys():
            warnings.warn(f"{source}: {text}", stacklevel=2)
    for file in config.instances:
        if not config.problem and not (file.lower().endswith(".toml") or is_workbook(file)):
            raise InputError(
                f"{source}: instances: '{file}' is not a .toml file or a workbook, so it does not "
                'say what problem it holds. Add a line such as problem = "qap".'
            )
    if not config.tune:
        refuse_too_many(config, source)
    # These import the compiler, for which the refusal of a config should not wait.
    from experiments.sweeps.search.racing import RacingStudy
    from experiments.sweeps.search.scaling import ScalingStudy
    from experiments.sweeps.search.study import SearchStudy
    from experiments.sweeps.search.tuning import TuningStudy

    designs = {"tune": TuningStudy, "race": RacingStudy, "scaling": ScalingStudy}
    design = next((designs[key] for key in designs if getattr(config, key)), SearchStudy)
    study = design(config, source, inputs)
    if inputs.is_new:
        warn_of_unused(unused_keys(study.possible_variants()), source)
    return study
