"""A Numba that lacks one of its private names."""

import numba
import pytest

from operators.compiler import numba_internals, run


@pytest.mark.parametrize(("module", "name"), [("core.gone", "Compiler"), ("core", "gone")])
def test_a_name_that_is_needed_is_asked_for_with_the_cure(module, name):
    with pytest.raises(ImportError, match=f"lacks numba.{module}.{name}.*install Numba"):
        numba_internals.require(module, name)


def test_without_the_private_methods_of_its_libraries_code_still_compiles(monkeypatch, tmp_path):
    target = numba_internals._target.target_context
    assert numba_internals.kernel_library(target) is not None
    monkeypatch.setattr(numba_internals, "_LIBRARY_METHODS", ("_gone",))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert numba_internals.kernel_library(target) is None

    def triple(number):
        return 3 * number

    assert run(lambda number: triple(number) + 1, 2) == 7


def test_reference_counts_stay_where_they_cannot_be_turned_off(monkeypatch):
    assert numba_internals.without_reference_counts() == {"_nrt": False}
    monkeypatch.setattr(numba_internals._target, "options", object)
    assert numba_internals.without_reference_counts() == {}
