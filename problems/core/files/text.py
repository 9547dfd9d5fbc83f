"""Bytes to text and back, whatever program saved the file."""

import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from problems.core.errors import InputError
from problems.core.files.decoding import decode

MAX_FILE_BYTES = 64 * 2**20

_PACKED = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an Office document",
    b"\x1f\x8b": "packed by gzip",
}
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f]")
_INVISIBLE = re.compile("[\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")


def named_file(folder: Path, name: str) -> Path:
    """Return the file that another file names, perhaps as it is written on Windows."""
    return folder / name.replace("\\", "/")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """Read a user's file, refusing one that is missing, unreadable or too large."""
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size, and shows it only by being read.
            size = os.fstat(file.fileno()).st_size
            content = file.read(limit + 1) if size <= limit else b""
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: is not the name of a file. Correct it.") from None
    if max(size, len(content)) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit // 2**20} MiB.")
    return content


def read_text(path: Path, names: Iterable[str] = (), limit: int = MAX_FILE_BYTES) -> str:
    """Read a user's text file. `names` that it may hold help to tell its code page."""
    content = read_bytes(path, limit)
    for signature, kind in _PACKED.items():
        if content.startswith(signature):
            raise InputError(f"{path}: is {kind}, not text. Save or unpack it as a text file.")
    text = decode(content, path, names).rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path}: is damaged or is not text. Save it as UTF-8 text.")
    return uniform(text.replace("\r\n", "\n").replace("\r", "\n"))


def uniform(text: str) -> str:
    """Give one form to what looks the same: accents, kinds of space, and invisible marks."""
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", _ODD_SPACE.sub(" ", text)))


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` in one step, so that a crash or a full disk leaves the old file whole."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)
