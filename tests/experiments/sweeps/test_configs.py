import re

import pytest

from experiments import preview_sweep
from experiments.shipped import copy_examples
from experiments.store.inputs import Inputs
from experiments.sweeps.study import load_study
from problems.core.errors import InputError
from problems.core.files.documents import read_toml


def labels(path):
    return [job.labels for job in load_study(read_toml(path), path, Inputs(path.parent)).jobs()]


def test_variants_are_crossed_with_the_sweep_and_controls_stand_alone(config):
    runs = labels(
        config("""
        [search]
        islands = 3
        [sweep]
        topology = ["ring", "mesh"]
        [variants]
        hot = { initial_temperature = 900 }
        apart = { topology = "none" }
        [controls]
        single = { islands = 1 }
        [baseline]
        seconds = 1
        """)
    )
    names = ["hot, topology=ring", "hot, topology=mesh", "apart", "single"]
    assert [run["variant"] for run in runs] == ["MILP", *names, *names]
    assert [run.get("seed") for run in runs] == [None, 1, 1, 1, 1, 2, 2, 2, 2]
    assert [(run["topology"], run["islands"], run["initial_temperature"]) for run in runs[1:5]] == [
        ("ring", 3, 900),
        ("mesh", 3, 900),
        ("none", 3, None),
        ("ring", 1, None),
    ]


def test_random_sampling_repeats_and_keeps_to_its_ranges(config):
    path = config(
        """
        [sweep]
        chains = { low = 1, high = 3 }
        initial_temperature = { low = 1, high = 10_000, log = true }
        topology = ["ring", "mesh"]
        [sampling]
        samples = 200
        """,
        top="seeds = [7]",
    )
    runs = labels(path)
    assert runs == labels(path)
    assert len({run["variant"] for run in runs}) == 200
    assert {run["chains"] for run in runs} == {1, 2, 3}
    assert all(1 <= run["initial_temperature"] <= 10_000 for run in runs)
    assert 80 < sum(run["initial_temperature"] < 100 for run in runs) < 120


def test_sampling_a_small_space_gives_each_point_once(config):
    assert len(labels(config("[sweep]\nchains = [1, 2]\n[sampling]\nsamples = 9"))) == 2 * 2


def test_instances_of_one_name_are_told_apart(config, tmp_path):
    (tmp_path / "b").mkdir()
    (tmp_path / "b/small.toml").write_bytes((tmp_path / "small.toml").read_bytes())
    path = config(top='instances = ["small.toml", "b/small.toml"]\nseeds = 1')
    inputs = Inputs(tmp_path)
    study = load_study(read_toml(path), path, inputs)
    assert [job.labels["instance"] for job in study.jobs()] == ["small.toml", "b/small.toml"]
    assert len(set(inputs.copies.values())) == len(set(study.further_files())) == 2


def test_a_time_budget_is_estimated_by_packing(config):
    path = config("[baseline]\nseconds = 20", top="seeds = 10", budget="seconds = 6")
    assert preview_sweep(path, workers=2).estimate.seconds == (10 * 6 + 20) / 2
    assert preview_sweep(path, workers=50).estimate.seconds == 20


@pytest.mark.parametrize(
    ("top", "tables", "message"),
    [
        ("", "[sweep]\ntopolgy = ['ring']", "sweep: unknown search setting 'topolgy'. Did you"),
        ("", "[sweep]\ntopology = ['rng']", "variant 'topology=rng': topology: 'rng' is unknown"),
        ("", "[sweep]\ntopology = 'ring'", "sweep.topology: should be a list"),
        ("", "[sweep]\nchains = []", "sweep.chains: should be a list"),
        ("", "[sweep]\nchains = [1, 1]", "lists a value twice"),
        ("", "[sweep]\nchains = { low = 1, high = 4 }", "a grid needs a list"),
        ("", "[sweep]\nchains = { low = 4, high = 1 }", "low must be below high"),
        ("", "[sweep]\ncooling = { low = 0.5, high = 2 }\n[tune]", "should be less than 1"),
        ("", "[sweep]\ntopology = { low = 1, high = 2 }\n[tune]", "is not a number"),
        ("", "[sweep]\ntopology = ['ring', 'rng']\n[tune]", "topology: 'rng' is unknown"),
        ("", "[sweep]\nevaluations = [1, 2]", "all runs share one budget"),
        ("", "[search]\ncooling = nan", "[search]: cooling: should be"),
        ("", "[search]\nencoding = 'shipment'", "Did you mean 'shipments'?"),
        ("", "[search]\nstart = 'gredy'", "Did you mean 'greedy'?"),
        ("", "[controls.MILP]", "the name 'MILP' is taken"),
        ("", "[variants.a]\nchain = 2", "'a': unknown search setting 'chain'"),
        ("", "[tune]", "nothing to sample or tune"),
        ("", "[baseline]\nseconds = -1", "baseline.seconds: should be greater than 0"),
        ("", "[baseline]\nseconds = 1\nmodel = 'x'", "has no model 'x'"),
        ("", "stall_seconds = 0", "budget.stall_seconds"),
        ("seeds = 0", "", "seeds: should be a count"),
        ("seeds = true", "", "seeds: should be a count"),
        ("seeds = [1, 1]", "", "names one twice"),
        ("seeds = 60_000", "[sweep]\nchains = [1, 2]", "the limit is 100,000"),
        ("best_known = { smal = 1 }", "", "no instance is named 'smal'"),
        ("format_version = 2", "", "Upgrade pipeline-islands"),
        ("kind = 'network'", "", "not a kind of experiment"),
        ("instances = ['gone.toml']", "", "gone.toml: there is no such file"),
        ("", "[race]", "a race needs 2 to 500 variants, and this has 1"),
        ("", "[race]\nmargin = 1", "race.margin: should be less than 1"),
        ("", "[race]\n[scaling]\nislands = [2]", "[race] and [scaling] each choose the runs"),
        ("", "[scaling]\nislands = [1, 2]", "scaling.islands"),
        ("", "seconds = 1\n[scaling]\nislands = [2]", "a budget of evaluations alone"),
        ("", "[scaling]\nislands = [2]\n[controls.a]", "Remove [controls]"),
        ("", "[scaling]\nislands = [2]\n[variants]\na.islands = 2", "sets `islands` itself"),
        ("instances = []", "", "give either `instances`"),
        ("", "[generate]\nseeds = 2", "give either `instances`"),
        ("instances = []\nproblem = 'qap'", "[generate]\nseeds = 2", "Remove `problem`"),
        ("instances = []", "[generate]\nseeds = 2\nhub = 2", "Did you mean 'hubs'"),
        ("instances = []", "[generate]\nseeds = 2\nhubs = 0", "study.toml: generate: needs 1 to"),
        ("instances = ['a.dat']", "", 'problem = "qap"'),
    ],
)
def test_bad_configs_are_refused_before_any_run(config, top, tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        labels(config(tables, top))


@pytest.mark.parametrize(
    ("top", "tables", "idle"),
    [
        ("target_gap = 0.1", "target = 5", ["target_gap"]),
        ("target_gap = 0.1", "", []),
        ("", "[sweep]\nchains = [1, 2]\n[variants]\na.chains = 3\nb.chains = 4", ["sweep.chains"]),
        ("", "[sweep]\nchains = [1, 2]\n[variants]\na.chains = 3\nb = {}", []),
        ("", "[search]\nchains = 3\n[sweep]\nchains = [1, 2]", ["search.chains"]),
        ("", "[search]\nchains = 3\n[sweep]\nchains = [1, 2]\n[controls.a]", []),
    ],
)
def test_a_key_without_effect_gets_a_warning(config, recwarn, top, tables, idle):
    labels(config(tables, top))
    assert re.findall(r"(\S+) has no effect", " ".join(str(x.message) for x in recwarn)) == idle


def test_the_examples_are_copied_and_every_study_loads(tmp_path, configs):
    copy_examples(tmp_path)
    studies = sorted(tmp_path.glob("*.toml"))
    assert [path.name for path in studies] == sorted(path.name for path in configs.glob("*.toml"))
    assert all(labels(path) for path in studies)
    assert studies


def test_a_changed_example_is_overwritten_only_by_force(tmp_path):
    changed = copy_examples(tmp_path)[0]
    copy_examples(tmp_path)
    changed.write_text("mine")
    with pytest.raises(InputError, match="--force"):
        copy_examples(tmp_path)
    assert changed.read_text() == "mine"
    copy_examples(tmp_path, force=True)
    assert changed.read_text() != "mine"
