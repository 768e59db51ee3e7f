"""Text files, however they were saved."""

import codecs
import os
from pathlib import Path

from actuarial.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str], *, first: int = -1) -> str:
    """A file's text with ``\\n`` line ends, from UTF-8, UTF-16 or else Windows-1252.

    With ``first``, only that many bytes are read, to recognise a format. Then any file gives some
    text; otherwise one that is not text is refused.
    """
    raw = read_bytes(path, first)
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        text = raw.decode(encoding, errors="strict" if first < 0 else "replace")
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text and first < 0:
        raise InputError("this is not a text file; unpack an archive, or save a workbook as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: str | os.PathLike[str], first: int = -1) -> bytes:
    try:
        with Path(path).open("rb") as file:
            return file.read(first)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}); give a readable file.") from None
