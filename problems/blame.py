"""Turns what goes wrong in a user's own code into a message that points at the line."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from problems.errors import InputError

_ROOT = Path(__file__).parent.parent
_NOT_THE_USERS = (
    *(str(_ROOT / name) for name in ("operators", "problems", "islands", "experiments")),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    "<",
)
_HINTS = {
    "unexpected keyword argument": "Does the class have @dataclass(kw_only=True), and this field?",
    "has no attribute 'genes'": "A __post_init__ must begin with super().__post_init__().",
}


@contextmanager
def blamed_on(source: str, doing: str) -> Iterator[None]:
    """Raise any error as an InputError. The original stays as its cause, for a debugger."""
    try:
        yield
    except InputError:
        raise
    except SyntaxError as error:
        place = f"{error.filename}, line {error.lineno}" if error.filename else source
        raise InputError(f"{place}: is not valid Python: {error.msg}.") from error
    except (Exception, SystemExit) as error:
        raise InputError(_describe(error, source, doing)) from error


def _describe(error: BaseException, source: str, doing: str) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_NOT_THE_USERS)]
    place = f"{own[-1].filename}, line {own[-1].lineno}" if own else source
    lines = [f"{place}: {doing} raised {type(error).__name__}: {error}"]
    if own and own[-1].line:
        lines.append(f"    {own[-1].line}")
    if isinstance(error, SystemExit):
        lines.append('Put what should run only as a script under `if __name__ == "__main__":`.')
    if isinstance(error, ModuleNotFoundError):
        lines.append("Install it; or if it is a file of yours, import it at the top of the file.")
    return "\n".join([*lines, *(hint for sign, hint in _HINTS.items() if sign in str(error))])
