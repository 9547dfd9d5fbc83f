from types import SimpleNamespace

import pyarrow as pa

from experiments.store.tables import Store
from experiments.sweeps.search.solutions import best_folders, save_best, solution_row
from experiments.sweeps.search.work import FURTHER_TABLES

RUNS = pa.schema({"instance_file": pa.string(), "cost": pa.float64(), "feasible": pa.bool_()})


def test_each_instance_keeps_its_own_best_solution_byte_for_byte(tmp_path):
    problem = SimpleNamespace(
        solution_file="tour.bin", write_solution=lambda solution, path: path.write_bytes(solution)
    )
    store = Store(tmp_path, {"runs": RUNS, "solutions": FURTHER_TABLES["solutions"]})
    runs = [("ta.1", 2, b"dear"), ("ta.1", 1, b"\xff\x00"), ("ta.2", 3, b"b"), ("tb.1", 4, b"c")]
    for run, (file, cost, solution) in enumerate(runs, 1):
        row = {"instance_file": file, "cost": cost, "feasible": True}
        store.add(run, row, {"solutions": solution_row(problem, solution)})
    store.fold()
    save_best(store, best_folders({file: f"inputs/{file}" for file, _, _ in runs}))
    saved = {path.parent.name: path.read_bytes() for path in tmp_path.glob("best/*/tour.bin")}
    assert saved == {"ta.1": b"\xff\x00", "ta.2": b"b", "tb": b"c"}
