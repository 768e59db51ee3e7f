"""Installed tables, found by words of their names."""

import re

import pandas as pd

from actuarial._text import words as plain_words
from actuarial.errors import InputError
from actuarial.registry.registry import Registry

_COLUMNS = ["source", "sheet", "name", "kind", "first_age", "last_age", "stops_early"]
_SEXES = {"men": "male", "males": "male", "women": "female", "females": "female"}


def find_tables(words: str = "", *, registry: Registry | None = None) -> pd.DataFrame:
    """The installed mortality tables and improvement scales whose names have all these words.

    Case, accents, punctuation and the words' order do not matter, and a word may be cut short.
    If no name has them all, the descriptions and countries are searched too.

    Args:
        words: Such as ``"pri-2012 male retiree"``; by default every table is listed.
        registry: Where to find readers; by default the installed ones.

    Returns:
        A row a table, which has its ``source`` and any ``sheet`` to pass to `read_life_table` or
        `read_improvement`; its ``name``, ``kind``, ``first_age`` and ``last_age``; and
        ``stops_early``, which is true if it has no end of its own and stops before old age.
    """
    if not isinstance(words, str):
        raise InputError(f"words must be text, such as 'pri-2012', not {words!r}.")
    readers = (Registry() if registry is None else registry).entries("reader")
    listed = [own for entry in readers if (own := entry.cls().catalogue()) is not None]
    tables: pd.DataFrame = pd.concat(listed or [pd.DataFrame()], ignore_index=True)
    tables = tables.reindex(columns=[*_COLUMNS, "description"])
    text = tables[["source", "sheet", "name", "description"]].astype(object).fillna("")
    tables["sheet"] = text["sheet"]
    rows = [i for i, source in enumerate(text["source"]) if source == words.strip().lower()]
    names = [_spaced(f"{a} {b}") for a, b in zip(text["name"], text["sheet"], strict=True)]
    # "pri-2012" is first sought as it stands, and then as "pri" and "2012" in any order.
    whole, apart = words.split(), _spaced(words).split()
    rows = rows or _having(whole, names) or _having(apart, names)
    if not rows:
        more = zip(names, text["description"], text["source"], strict=True)
        rows = _having(whole, [f"{name} {_spaced(f'{a} {b}')}" for name, a, b in more])
    return tables[_COLUMNS].take(rows).reset_index(drop=True)


def _spaced(text: str) -> str:
    """Its runs of letters and of digits, in lower case and with a space between each."""
    runs = re.findall(r"\d+|[^\W\d]+", " ".join(plain_words(text)))
    return " ".join(_SEXES.get(run, run) for run in runs)


def _having(words: list[str], texts: list[str]) -> list[int]:
    """The texts in which each word starts one of theirs, whatever spaces lie within it."""
    letters = (_spaced(word).replace(" ", "") for word in words)
    # A number must be whole, so that 92 does not find 1992 or 920.
    patterns = [re.compile(r"\b" + " ?".join(x) + r"\b" * x[-1:].isdigit()) for x in letters]
    return [i for i, text in enumerate(texts) if all(each.search(text) for each in patterns)]
