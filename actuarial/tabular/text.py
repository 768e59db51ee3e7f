"""Text files, however they were saved."""

import codecs
import os
import re
from pathlib import Path

from actuarial._limits import check_limit
from actuarial.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Each language's accented letters. The first that explains the most of a file gives its code page.
_ALPHABETS = (
    ("cp1252", "[äöüß]|£(?![a-z])"),
    ("cp1252", "[âçéêëîïôûœ]|à\\b|è(?=\\b|s\\b|[cglmnrtv]r?e)|[ìòù]\\b"),
    ("cp1252", "[åæøäöé]"),
    ("cp1252", "[áãçéêíñóõúü]"),
    ("cp1250", "[ąćęłńóśźż]"),
    ("cp1250", "[áčďéěíľňóôřšťúůýž]"),
    ("cp1250", "[áéíóöőúüű]"),
)
_SAMPLE = 2**20


def read_text(path: str | os.PathLike[str], *, first: int = -1) -> str:
    """A file's text with ``\\n`` line ends, from UTF-8, UTF-16, Windows-1252 or Windows-1250.

    With ``first``, only that many bytes are read, to recognise a format. Then any file gives some
    text; otherwise one that is not text is refused.
    """
    return decoded(read_bytes(path, first), None, whole=first < 0)[0]


def decoded(raw: bytes, encoding: str | None, *, whole: bool = True) -> tuple[str, str]:
    """The text, and the encoding that gave it."""
    name = encoding or next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding is None and name == "utf-8" and b"\0" in raw[:2]:
        name = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        b" ".decode(name, "ignore")  # which refuses a codec that is not for text
        text = codecs.getincrementaldecoder(name)().decode(raw, final=whole)
    except LookupError:
        raise InputError(f"there is no encoding {name!r}; give one like 'cp1250'.") from None
    except UnicodeError:
        if whole and (encoding or name != "utf-8"):
            cure = "set another encoding" if encoding else "download or save it again"
            raise InputError(f"it is cut short, or is not {name}; {cure}.") from None
        text = raw.removeprefix(codecs.BOM_UTF8).decode(name := _code_page(raw), errors="replace")
    if "\0" in text and whole:
        raise InputError("this is not a text file; unpack an archive, or save a workbook as CSV.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.removeprefix("\ufeff"), name


def read_bytes(path: str | os.PathLike[str], first: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            check_limit("FILE_MB", os.fstat(file.fileno()).st_size / 1e6, "the file has {} MB")
            if first < 0 and not Path(path).is_file():
                raise InputError("this is a device or a pipe; save its content as a file.")
            return file.read(first)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); give a readable file.") from None


def _code_page(raw: bytes) -> str:
    start = max(found.start() - 9, 0) if (found := re.search(rb"[\x80-\xff]", raw)) else 0
    sample = raw[start : start + _SAMPLE]
    scores = [
        len(re.findall(letters, sample.decode(page, "replace"), re.I))
        for page, letters in _ALPHABETS
    ]
    return _ALPHABETS[scores.index(max(scores))][0]
