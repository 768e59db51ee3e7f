"""Saved files: one JSON document, with a format version and a checksum."""

import hashlib
import json
import os
from pathlib import Path
from typing import Any

from actuarial._version import __version__
from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError, prefixed
from actuarial.models.model import FittedModel
from actuarial.registry.registry import Entry, Registry
from actuarial.scenarios.base import Scenarios
from actuarial.storage.output import write_file
from actuarial.tabular.text import read_text

FORMAT = 1
_MARK = "actuarial-longevity"

Saved = FittedModel | Scenarios | LifeTable


def save(obj: Saved, path: str | os.PathLike[str], *, registry: Registry | None = None) -> None:
    """Write a fit, a bootstrap, a scenario set or a life table as JSON, whole or not at all.

    A model is stored under its registered name. A fit is stored with its data, and a scenario set
    as its fit and its seed, so the file is small.
    """
    with prefixed(os.fspath(path)):
        content = to_bytes(obj, registry or Registry())
    write_file(Path(path), content)


def load(path: str | os.PathLike[str], *, registry: Registry | None = None) -> Any:
    """Read what `save` wrote. The file can name installed models, but cannot run code."""
    return read(Path(path), registry or Registry())[0]


def to_bytes(obj: Saved, registry: Registry) -> bytes:
    from actuarial.storage.objects import Codec

    if not isinstance(obj, Saved):
        raise InputError(f"a {type(obj).__name__} cannot be saved; give a fit or a scenario set.")
    content = Codec(registry).encode(obj)
    document = {
        "saved_by": _MARK,
        "version": __version__,
        "format": FORMAT,
        "sha256": _checksum(content),
        "content": content,
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def read(path: Path, registry: Registry) -> tuple[Saved, list[Entry]]:
    """The object, and the plugins it needed."""
    from actuarial.storage.objects import Codec

    with prefixed(str(path)):
        content, codec = _content(read_text(path)), Codec(registry)
        try:
            return codec.decode(content), list(codec.plugins.values())
        except InputError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(
                f"its content cannot be used ({type(error).__name__}: {error}); save it again, "
                "or install the versions that saved it."
            ) from error


def _content(text: str) -> Any:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        if not text.strip() or _MARK in text[:200]:
            raise InputError("the file is cut short or damaged; copy or save it again.") from None
        document = None
    if not isinstance(document, dict) or document.get("saved_by") != _MARK:
        raise InputError("this is not a saved fit or scenario set; name a file that save() wrote.")
    if (given := document.get("format")) != FORMAT:
        raise InputError(
            f"it has format {given!r}, from version {document.get('version')}, but this release "
            f"reads format {FORMAT}; upgrade actuarial-longevity."
        )
    if document.get("sha256") != _checksum(document.get("content")):
        raise InputError("the file has been changed or damaged; copy or save it again.")
    return document["content"]


def _checksum(content: Any) -> str:
    """Of the values, so that an editor may lay the file out afresh."""
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()
