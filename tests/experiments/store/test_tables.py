import errno
import resource
import signal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from experiments.store.tables import Store
from problems.core.errors import InputError

SCHEMAS = {"runs": pa.schema({"cost": pa.float64()}), "steps": pa.schema({"at": pa.int64()})}


def add(store, *runs):
    for run in runs:
        store.add(run, {"cost": run / 2}, {"steps": {"at": np.arange(run)}})


def assert_holds(folder, *runs):
    assert pq.read_table(folder / "runs.parquet").to_pylist() == [
        {"run": run, "cost": run / 2, "error": None} for run in runs
    ]
    steps = pq.read_table(folder / "steps.parquet")
    assert sorted(steps["run"].to_pylist()) == [run for run in runs for _ in range(run)]


def test_a_run_is_safe_before_it_is_folded(tmp_path):
    store = Store(tmp_path, SCHEMAS)
    add(store, 3)
    store.fold()
    add(store, 1, 2)
    assert_holds(tmp_path, 3)
    again = Store(tmp_path, SCHEMAS)
    assert again.finished == {1, 2, 3}
    again.fold()
    assert_holds(tmp_path, 1, 2, 3)
    assert {path.name for path in tmp_path.iterdir()} == {"runs.parquet", "steps.parquet"}


@pytest.mark.parametrize(
    ("step", "calls"), [("replace", 0), ("replace", 1), ("unlink", 2), ("unlink", 3), ("rmdir", 0)]
)
def test_a_fold_cut_short_at_any_step_loses_and_doubles_nothing(tmp_path, monkeypatch, step, calls):
    store, real, allowed = Store(tmp_path, SCHEMAS), getattr(Path, step), iter(range(calls))
    add(store, 1)
    store.fold()
    add(store, 2, 3)

    def dying(*arguments, **options):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, step, dying)
        with pytest.raises(KeyboardInterrupt):
            store.fold()
    again = Store(tmp_path, SCHEMAS)
    assert again.finished == {1, 2, 3}
    add(again, 4)
    again.fold()
    assert_holds(tmp_path, 1, 2, 3, 4)


def test_a_full_disk_damages_nothing(tmp_path):
    store = Store(tmp_path, SCHEMAS)
    add(store, 1)
    store.fold()
    add(store, 2)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(OSError, match=r"steps\.parquet") as folding:
            store.fold()
        with pytest.raises(OSError, match=r"90\.json"):
            add(store, 90)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert folding.value.errno == errno.EFBIG
    assert_holds(tmp_path, 1)
    Store(tmp_path, SCHEMAS).fold()
    assert_holds(tmp_path, 1, 2)


def test_a_damaged_table_is_named_and_left_alone(tmp_path):
    (tmp_path / "runs.parquet").write_text("not a table")
    with pytest.raises(InputError, match=r"runs\.parquet: cannot be read"):
        Store(tmp_path, SCHEMAS)
    assert (tmp_path / "runs.parquet").read_text() == "not a table"
