import pytest

import islands
from problems import InputError


@pytest.fixture
def checked(monkeypatch):
    calls = []
    monkeypatch.setattr(islands, "check_algorithm", lambda *_, **own: calls.append(own))
    return calls


def test_each_algorithm_gets_only_its_own_settings(run, checked):
    said = run("conform --algorithm tabu,maga --set tabu_size=9 --set lattice=3 --trials 50")
    assert checked == [{"evaluations": 50, "tabu_size": 9}, {"evaluations": 50, "lattice": 3}]
    assert "Warning" not in said


@pytest.mark.parametrize("key", ["lattice", "islands"])
def test_a_setting_of_none_of_them_is_refused(run, checked, key):
    with pytest.raises(InputError, match=f"--set {key}: is not a setting of tabu"):
        run(f"conform --algorithm tabu --set {key}=3")


@pytest.mark.parametrize("flag", ["--seconds", "--seed"])
def test_the_options_of_walks_are_not_ignored_in_silence(run, checked, flag):
    assert f"{flag} has no effect with --algorithm" in run(f"conform --algorithm tabu {flag} 1")
