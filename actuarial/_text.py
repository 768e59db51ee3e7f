"""Pieces of messages."""

import difflib
import re
import unicodedata
from collections.abc import Container, Iterable, Mapping
from typing import Any, TypeVar

import attrs

_Key = TypeVar("_Key")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def listing(items: Iterable[object], most: int = 12) -> str:
    """Join items with commas, cutting a long list short."""
    words = [str(item) for item in items]
    rest = len(words) - most
    return ", ".join(words[:most]) + (f" and {rest:,} more" if rest > 0 else "")


def suggestion(word: object, valid: Iterable[str]) -> str:
    """End a sentence with the nearest valid word, or with all of them if none is near."""
    choices = list(valid)
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    if not choices:
        return "there are none to choose from."
    return f"choose from {listing(map(repr, choices), most=20)}."


def spans(numbers: Iterable[int]) -> str:
    """Write whole numbers as runs: ``1914-1918, 1940``."""
    runs: list[list[int]] = []
    for number in sorted({int(number) for number in numbers}):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listing((f"{a}" if a == b else f"{a}-{b}" for a, b in runs), most=8)


def call(name: str, options: Mapping[str, object]) -> str:
    """Write ``refund(loading=0.25)``, or the bare name if there are no options."""
    shown = [f"{k}={v:.10g}" if isinstance(v, float) else f"{k}={v}" for k, v in options.items()]
    return f"{name}({', '.join(shown)})" if shown else name


def label(thing: Any) -> str:
    """The class's name, with the options that differ from their defaults."""
    fields = attrs.fields(type(thing)) if attrs.has(type(thing)) else ()
    values = {field: getattr(thing, field.name) for field in fields if field.init and field.repr}
    changed = {
        field.alias: _shown(value)
        for field, value in values.items()
        if repr(value) != repr(field.default)
    }
    return call(type(thing).__name__, changed)


def _shown(value: Any) -> Any:
    if isinstance(value, tuple) and any(attrs.has(type(each)) for each in value):
        return f"[{', '.join(map(label, value))}]"
    if attrs.has(type(value)):
        return label(value)
    return getattr(value, "__name__", value) if callable(value) else value


def distinct(wanted: str, taken: Container[str]) -> str:
    """``wanted``, numbered if it is taken."""
    name, number = wanted, 1
    while name in taken:
        number += 1
        name = f"{wanted} #{number}"
    return name


def count(number: float, noun: str) -> str:
    """Write ``1 cell`` or ``1,200 cells``."""
    return f"{number:,.10g} {noun}{'' if number == 1 else 's'}"


def sentence(message: object) -> str:
    """An error's message, fit to stand alone."""
    return str(message)[:1].upper() + str(message)[1:]


def words(text: object) -> list[str]:
    """In lower case and without accents, so that a label matches however it was typed."""
    letters = unicodedata.normalize("NFKD", str(text).casefold().replace("\u0142", "l"))
    return re.findall(r"[^\W_]+|[%\u2030]", re.sub("[\u0300-\u036f]", "", letters))


def bare(text: object) -> str:
    return "".join(words(text))


def best_matches(wanted: str, labelled: Mapping[_Key, Iterable[str]]) -> list[_Key]:
    """Those whose labels have all the words that are wanted: as whole labels, if any do."""
    asked = set(words(wanted))
    split = {key: [set(words(x)) for x in labels] for key, labels in labelled.items()}
    whole = [k for k, own in split.items() if asked == set().union(*filter(asked.issuperset, own))]
    return whole or [k for k, own in split.items() if asked <= set().union(*own)]


def vocabulary(spellings: Mapping[str, str]) -> dict[str, str]:
    """Each standard name by the bare form of its spellings, which are given between commas."""
    return {bare(x): name for name, known in spellings.items() for x in (name, *known.split(","))}


def printable(value: object) -> str:
    """Text with its control characters spelt out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(value))
