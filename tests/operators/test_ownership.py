import json
import site
import sys
from types import SimpleNamespace

import numpy as np

from operators import ownership
from operators.ownership import NOT_THE_USERS, is_installed, is_ours, is_standard


def test_our_modules_are_known_by_their_package():
    assert all(map(is_ours, ["islands", "operators.compiler.kernels"]))
    assert not any(map(is_ours, [None, "tour", "my.islands"]))


def test_a_standard_module_is_one_that_lies_with_python(monkeypatch, tmp_path):
    own = SimpleNamespace(__file__=str(tmp_path / "statistics.py"))
    monkeypatch.setitem(sys.modules, "statistics", own)
    assert all(map(is_standard, ["sys", "json.decoder"]))
    assert not any(map(is_standard, [None, "numpy", "statistics", "turtledemo"]))


def test_installed_files_are_known_by_their_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(site, "getusersitepackages", lambda: str(tmp_path / "user"))
    (tmp_path / "link").symlink_to(tmp_path / "dist-packages")
    for folder in ("site-packages", "link", "user"):
        assert is_installed(str(tmp_path / folder / "tour.py"))
    assert not is_installed(str(tmp_path / "tour.py"))


def test_only_the_users_files_are_the_users(tmp_path):
    for file in (ownership.__file__, json.__file__, np.__file__, "<string>"):
        assert file.startswith(NOT_THE_USERS)
    assert not str(tmp_path / "tour.py").startswith(NOT_THE_USERS)
