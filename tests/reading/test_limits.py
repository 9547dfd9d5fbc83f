"""A file that is past a stated limit is refused for that reason."""

import pytest

from problems import InputError
from problems.core.files.documents import parse_assignment
from tests.reading.readers import READERS, read

NODE = '[[nodes]]\nname = "n"\n'
PIPE = '[[pipes]]\nfrom = "{0}"\nto = "Cádiz"\nlength = 20000\n[[nodes]]\nname = "{0}"\n'

# A file, what is replaced in it and by what, and the words of its refusal.
CASES = {
    "dotted key": ("network.toml", "horizon", "a." * 100_000 + "b", "32 levels"),
    "nested lists": ("network.toml", "= 6\n", "= " + "[" * 40 + "]" * 40 + "\n", "32 levels"),
    "nested JSON": ("result.json", "10.5", "[" * 100_000, "32 levels"),
    "nested XML": ("gaslib.net", "<f:nodes>", "<a>" * 100_000, "32 levels"),
    "long number": ("gas.toml", "[60,", f"[0x{'f' * 300},", "300 digits"),
    "tables": ("network.toml", "[[pipes]]", NODE * 50_000, "50,000 tables"),
    "tags": ("gaslib.net", "<f:nodes>", "<a/>" * 500_000, "500,000 XML tags"),
    "empty rows": ("plan.csv", "jet", "\n" * 2**20, "1,048,576 lines"),
    "rows": ("series.csv", "2,3.125\n", "2,3\n" * 500_000, "500,000 rows"),
    "cells": ("plan.csv", "jet", "," * 10**7, "10,000,000 cells"),
    "slot": ("plan.csv", "2,3", "2,3e9", "1,000,000,000"),
    "nodes": ("network.toml", "[[pipes]]", NODE * 999 + "[[pipes]]", "1,000 entries"),
    "horizon": ("network.toml", "horizon = 6", "horizon = 20001", "20000"),
    "line fill": (
        "network.toml",
        "[[pipes]]",
        "".join(map(PIPE.format, range(50))) + "[[pipes]]",
        "1,000,000",
    ),
    "runs of a line": ("line.toml", "period_hours", "periods = 121\nperiod_hours", "120"),
    "gas intervals": ("gas.toml", "80000, d", "5e6, d", "2,000,000"),
    "gas steps": ("gas.toml", "7200", "1e9", "1,000,000,000"),
    "morgen rows": ("morgen.net", "V,", "S,1,2\n" * 51_000, "51,000 lines"),
    "morgen values": ("morgen.ini", "50|", "50|" * 10**6, "1,000,000 values"),
    "QAP": ("qap.dat", "3\n\n", "1001\n", "1 to 1,000"),
    "QAP cost": ("qap.dat", "3 0\n\n0 5", "1e9 0\n\n0 1e9", "limit of 1e"),
    "jobs": ("shop.txt", "3 2", "1001 2", "1 to 1,000"),
    "total time": ("shop.txt", "5 2", "2e9 2", "2,000,000,000"),
    "sweep": ("search.toml", "samples = 3", "samples = 100000", "100,000 runs"),
    "scenarios": ("scenarios.toml", "seeds = 2", "seeds = 100000", "100,000"),
}


@pytest.mark.parametrize("case", CASES)
def test_past_a_limit(samples, case):
    name, old, new, words = CASES[case]
    text = READERS[name].sample.replace(old, new, 1)
    if case.startswith("gas "):
        text = text.replace("cell_m = 5000, step_s = 60", "cell_m = 1, step_s = 0.5")
    with pytest.raises(InputError, match=words):
        read(samples, name, text.encode())


@pytest.mark.parametrize(("name", "mebibytes"), [("network.toml", 16), ("plan.csv", 64)])
def test_a_file_that_is_too_large(samples, name, mebibytes):
    with (samples / name).open("wb") as file:
        file.truncate(mebibytes * 2**20 + 1)
    with pytest.raises(InputError, match=f"{mebibytes} MiB"):
        read(samples, name)


def test_an_option_has_the_limits_of_a_file():
    assert parse_assignment("ratio = [[0, 1.5]]") == ("ratio", [[0, 1.5]])
    assert parse_assignment("topology=ring") == ("topology", "ring")
    with pytest.raises(InputError, match="32 levels"):
        parse_assignment("mix=" + "[" * 5000)
