"""Whatever a release exported stays as it was. Additions are allowed.

To record the present names and signatures for a release: python tests/test_public_api.py
"""

import inspect
import json
from enum import Enum
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
RECORD = Path(__file__).with_name("public-api.json")
OURS = ("experiments", "islands", "operators", "problems")


def exporting_packages():
    for top in OURS:
        for path in sorted((ROOT / top).rglob("__init__.py")):
            if "__all__" in path.read_text():
                yield ".".join(path.parent.relative_to(ROOT).parts)


def is_ours(thing):
    return inspect.isclass(thing) and thing.__module__.partition(".")[0] in OURS


def parameters(signature):
    """Write each as in a definition. Those that need their keyword follow a `*`."""
    written = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        is_plain = isinstance(each.default, str | int | float | None)
        default = f"={each.default!r}" if is_plain else "=..."
        written.append(stars + each.name + default * (each.default is not each.empty))
    return written


def members(cls):
    names = {
        name
        for base in filter(is_ours, cls.__mro__)
        for name in (*vars(base), *inspect.get_annotations(base))
    }
    return sorted(name for name in names - {"model_config"} if not name.startswith("_"))


def described(name, thing, exported):
    """Yield the name, its members, and the members of what it returns, each with its parameters."""
    is_function = inspect.isfunction(thing) or inspect.ismethod(thing)
    if is_function or (is_ours(thing) and not issubclass(thing, Exception | Enum)):
        signature = inspect.signature(thing)
        yield name, parameters(signature)
        result = signature.return_annotation
        if is_ours(result) and result not in exported:
            for member in members(result):
                yield from described(
                    f"{name}().{member}", getattr(result, member, None), exported | {result}
                )
    else:
        yield name, None
    for member in members(thing) if is_ours(thing) else ():
        yield from described(f"{name}.{member}", getattr(thing, member, None), exported)


def present_api():
    things = {
        f"{package}.{name}": getattr(import_module(package), name)
        for package in exporting_packages()
        for name in import_module(package).__all__
    }
    exported = set(filter(is_ours, things.values()))
    return dict(entry for name in things for entry in described(name, things[name], exported))


def takes_every_old_call(old, new):
    if old is None or new is None:
        return old == new
    by_position = old[: old.index("*")] if "*" in old else old
    by_position = [each for each in by_position if not each.startswith("**")]
    return (
        new[: len(by_position)] == by_position
        and set(old) - {"*"} <= set(new)
        and all("=" in each or each.startswith("*") for each in set(new) - set(old))
    )


def test_nothing_that_was_released_has_changed():
    released, present = json.loads(RECORD.read_text()), present_api()
    assert sorted(released.keys() - present.keys()) == []
    assert [
        name for name in released if not takes_every_old_call(released[name], present[name])
    ] == []


@pytest.mark.parametrize(
    ("new", "is_allowed"),
    [
        ("case out=None * force=False seed=1", True),
        ("case out=None more=1 * force=False", True),
        ("case out=None * force=False seed", False),
        ("case * out=None force=False", False),
        ("path out=None * force=False", False),
        ("case out=None * force=True", False),
        ("case out=None", False),
    ],
)
def test_only_additions_are_allowed(new, is_allowed):
    assert takes_every_old_call(["case", "out=None", "*", "force=False"], new.split()) == is_allowed


if __name__ == "__main__":
    lines = [f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in present_api().items()]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
