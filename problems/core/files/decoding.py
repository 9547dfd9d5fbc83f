"""Finds the encoding of a file, from the surest evidence that there is."""

import codecs
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from problems.core.errors import InputError

VARIABLE = "ISLANDS_CODE_PAGE"

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp874", "cp932", "gb18030", "cp949", "cp950"),
)
# These are too rare to guess at, but known names can prove them.
_RARE_PAGES = ("cp1258", "cp850", "cp852", "cp866", "mac_roman", "koi8_r", "iso8859_2", "euc_jp")
_WESTERN_ALPHABETS = ("áéíóúñü", "àâçéèêëîïôùûüœ", "áàâãçéêíóôõú", "äöüß", "àèéíìïòóùúç", "åäöæøé")
_WESTERN_SIGNS = re.compile("[\xa0\u2013\u2014\u2018-\u201e«»€£°…·×±§©]|[²³ºª](?![a-z])")
_DECLARATION = re.compile(
    rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)|(?:.*\n)?#.*\bcoding[:=] *([\w-]+)"""
)
# The second byte of an East Asian character may be any from 0x40 up.
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][\x40-\xff]*")
_SAMPLE_BYTES = 2**18
_WORDS_JUDGED, _WORDS_SHOWN = 500, 4
_CURE = f"Save it as UTF-8, or name its code page, as in {VARIABLE}=cp1251."


def decode(content: bytes, path: Path, names: Iterable[str] = ()) -> str:
    """Return the text of a file. `names` are likely to occur in it, and so reveal a code page."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    unicode = marked or _unmarked_utf16(content)
    try:
        return content.decode(unicode or "utf-8")
    except UnicodeDecodeError as error:
        place = _place(path, error)
        if unicode or b"\0" in content:
            raise InputError(
                f"{place}: is cut short, damaged or not text. Save it again as UTF-8."
            ) from None
    sample = _sample(content)
    page = _declared(content) or _proven(sample, names) or os.environ.get(VARIABLE)
    return _decode_as(page, content, path) if page else _guess(content, sample, place)


def _place(path: Path, error: UnicodeDecodeError) -> str:
    line = error.object.count(b"\n", 0, error.start) + 1
    return f"{path}, line {line}"


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits, spaces and line ends put their zero byte always on the same side."""
    head = content[:_SAMPLE_BYTES]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), len(head) // 16):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _sample(content: bytes) -> bytes:
    """Return a stretch that starts a little before the first byte that is not ASCII."""
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 200, 0) if first else 0
    return content[start : start + _SAMPLE_BYTES]


def _declared(content: bytes) -> str | None:
    """Editors change the encoding and leave the declaration, so a false UTF is passed over."""
    found = _DECLARATION.match(content[:1000])
    page = (found[1] or found[2]).decode() if found else None
    return None if page and page.lower().startswith("utf") else page


def _proven(sample: bytes, names: Iterable[str]) -> str | None:
    telling = [name for name in names if not name.isascii()]

    def letters_matched(page: str) -> int:
        text = unicodedata.normalize("NFC", sample.decode(page, "replace"))
        return sum(len(name) for name in telling if name in text)

    best = max(_WINDOWS_PAGES + _RARE_PAGES, key=letters_matched) if telling else None
    return best if best and letters_matched(best) else None


def _decode_as(page: str, content: bytes, path: Path) -> str:
    try:
        return content.decode(page)
    except UnicodeDecodeError as error:
        raise InputError(f"{_place(path, error)}: is neither UTF-8 nor {page}. {_CURE}") from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: there is no code page {page!r:.40}. {_CURE}") from None


def _guess(content: bytes, sample: bytes, place: str) -> str:
    """A few names cannot settle a code page, so the user is always shown how they were read."""
    as_utf8 = sample.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(letter > "\x7f" for letter in as_utf8) > 2 * damaged:
        raise InputError(f"{place}: is cut short, or mixes UTF-8 with another encoding. {_CURE}")
    words = list(islice(dict.fromkeys(_FOREIGN_WORD.findall(sample)), _WORDS_JUDGED))
    page = _likeliest(b" ".join(words))
    try:
        text = content.decode(page or "utf-8")
    except UnicodeDecodeError:
        raise InputError(f"{place}: is not UTF-8, nor in a known code page. {_CURE}") from None
    shown = ", ".join(repr(word.decode(page, "replace")[:30]) for word in words[:_WORDS_SHOWN])
    warnings.warn(
        f"{place}: is not UTF-8. Its code page was guessed to be {page}, which gives {shown}. "
        f"Is that wrong? {_CURE}",
        stacklevel=1,
    )
    return text


def _likeliest(words: bytes) -> str:
    """Judge the foreign words alone, as our English keys would drown them."""
    if all(map(_is_western, words.decode("cp1252", "replace").lower().split())):
        return "cp1252"
    import chardet

    found = chardet.detect(words, include_encodings=_WINDOWS_PAGES, compat_names=False)
    return found["encoding"] or ""


def _is_western(word: str) -> bool:
    """Detectors often mistake a few Western names, each of which has one language's accents."""
    word = _WESTERN_SIGNS.sub("", word)
    accents = {letter for letter in word if not letter.isascii()}
    in_one_alphabet = any(accents <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    return in_one_alphabet and not re.search(r"[^\0-\x7f]{3}", word)
