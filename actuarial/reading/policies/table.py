"""A policy table under standard column names."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask
from actuarial._problems import Problems
from actuarial._text import bare, listing, suggestion, vocabulary
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.labels import held_by
from actuarial.tabular.columns import distinct, numbers

NUMERIC = ("age", "second_age", "duration", "lives", "amount", "premium")
NUMERIC_OPTIONS = ("premium_term", "premium_frequency")
_OF_EACH_LIFE = ("birth_date", "sex", "population")
STANDARD = (
    *("product", "policy_id", "life_id", *NUMERIC, *NUMERIC_OPTIONS),
    *(f"{whose}{name}" for whose in ("", "second_") for name in _OF_EACH_LIFE),
)
_CURRENCY = ("currency", "ccy", "waluta", "mena", "wahrung")
_SYNONYMS = vocabulary(
    {
        "product": "produkt",
        "policy_id": "policy number, policy no, nr polisy, numer polisy, číslo smlouvy, "
        "číslo pojistky, Policennummer, Vertragsnummer",
        "age": "wiek, věk, Alter",
        "sex": "gender, płeć, pohlaví, Geschlecht",
        "birth_date": "dob, date of birth, data urodzenia, datum narození, Geburtsdatum",
        "amount": "kwota, suma ubezpieczenia, částka, pojistná částka, Betrag, Versicherungssumme",
        "premium": "składka, pojistné, Prämie, Beitrag",
        "term": "okres, pojistná doba, Laufzeit, Restlaufzeit",
    }
)
_PARTNER = ("spouse", "spouse's", "partner", "partner's")
# These stand back for a column of the same meaning, and so are only labels beside it.
_LOOSER_SYNONYMS = vocabulary(
    {
        "amount": "annual pension, annual amount, pension pa, sum assured, sum insured",
        "escalation": "escalation rate, pension increase, pension increases, pension increase "
        "rate, annual increase, increase rate, indexation, indexation rate, waloryzacja, "
        "indeksacja, valorizace, Rentendynamik, Rentenanpassung",
        "reversion": "reversion rate, reversionary fraction, "
        + ", ".join(f"{x} {y}" for x in _PARTNER for y in ("fraction", "proportion", "share")),
        "frequency": "payment frequency, payments per year",
        "guarantee": "guarantee period, guarantee years",
        "deferral": "deferral period, deferred period, deferment, deferment period",
        "second_age": ", ".join(f"{x} age" for x in _PARTNER),
        "second_sex": ", ".join(f"{x} {y}" for x in _PARTNER for y in ("sex", "gender")),
        "second_birth_date": ", ".join(
            f"{x} {y}" for x in _PARTNER for y in ("dob", "date of birth", "birth date")
        ),
    }
)
_SIGNS = {"£": "GBP", "€": "EUR", "$": "USD", "zł": "PLN", "Kč": "CZK"}
_IN_MONEY = r"\s*[(\[](EUR|GBP|USD|CHF|PLN|CZK|[$£€]|zł|Kč)[)\]]$"


@attrs.frozen
class Names:
    """What headers mean.

    Attributes:
        known: The standard columns, and the options of every installed product.
        mapped: The caller's own headers, each with its standard name.
        labels: Headers that mean nothing, whatever they look like.
    """

    known: Collection[str]
    mapped: Mapping[str, str]
    labels: Collection[str]

    def __attrs_post_init__(self) -> None:
        for theirs, ours in self.mapped.items():
            if ours not in self.known:
                swapped = "write your name first, as in {'Pension': 'amount'}."
                cure = swapped if theirs in self.known else suggestion(ours, self.known)
                raise InputError(f"columns maps {theirs!r} to {ours!r}, which is not known; {cure}")

    def meaning(self, header: object) -> str | None:
        return self.meanings([header])[0]

    @cached_property
    def _by_header(self) -> dict[str, str | None]:
        mapped = {_bare(theirs): ours for theirs, ours in self.mapped.items()}
        names = {k: x for k, x in _SYNONYMS.items() if x in self.known}
        names |= {_bare(x): x for x in self.known}
        free = {k: x for k, x in names.items() if x not in mapped.values()}
        return {**free, **dict.fromkeys(map(_bare, self.labels)), **mapped}

    def meanings(self, headers: Sequence[object]) -> list[str | None]:
        found, free = self._by_header, set(self.known) - set(self.mapped.values())
        keys = [
            key if (key := _bare(x)) in found else _bare(re.sub(_IN_MONEY, "", str(x)))
            for x in headers
        ]
        meanings = [found.get(key) for key in keys]
        loose = [None if key in found else _LOOSER_SYNONYMS.get(key) for key in keys]
        for i, name in enumerate(loose):
            if name in free and name not in meanings and loose.count(name) == 1:
                meanings[i] = name
        return meanings


@attrs.frozen(eq=False)
class PolicyTable:
    """``frame`` has standard names where it can, and ``headers`` the caller's for those."""

    frame: pd.DataFrame
    headers: Mapping[str, str]
    problems: Problems
    _distinct: dict[str, tuple[Ints, list[str]]] = attrs.field(init=False, factory=dict)

    @staticmethod
    def of(frame: pd.DataFrame, names: Names) -> "PolicyTable":
        index = frame.index
        if any(names.meaning(x) for x in index.names if x is not None and x not in frame):
            frame = frame.reset_index().set_axis(index.to_flat_index().rename("row"))
        if index.name not in ("line", "row"):
            frame = frame.set_axis(frame.index.to_flat_index().rename("row"))
        given = [str(header) or f"column {i}" for i, header in enumerate(frame.columns, 1)]
        known: dict[str, str] = {}
        meanings = names.meanings(given)
        for header, name in zip(given, meanings, strict=True):
            if given.count(header) > 1:
                raise InputError(f"two columns are headed {header!r}; rename or remove one.")
            if name and known.setdefault(name, header) != header:
                raise InputError(
                    f"columns {known[name]!r} and {header!r} both give {name}; keep one."
                )
        for asked in (*names.mapped, *names.labels):
            if _bare(asked) not in map(_bare, given):
                raise InputError(f"there is no column {asked!r}; {suggestion(asked, given)}")
        others = [x for x in given if x not in known.values()]
        unlisted = [x for x in others if _bare(x) not in map(_bare, names.labels)]
        near = _check_headers(others, known, names)
        _warn_of_ignored({x: frame.iloc[:, given.index(x)] for x in unlisted if x not in near})
        for i, header in enumerate(given):
            money = _bare(header) in _CURRENCY and _bare(header) not in map(_bare, names.labels)
            if money and len(held := frame.iloc[:, i].dropna().unique()) > 1:
                raise InputError(
                    f"column {header!r} holds {listing(held, 3)}, whose amounts cannot be added; "
                    "value each apart, or list it in labels if they are converted already."
                )
        headed = (re.search(_IN_MONEY, x) for x in known.values())
        if len(signs := {_SIGNS.get(x[1], x[1]) for x in headed if x}) > 1:
            raise InputError(f"the headers name {listing(sorted(signs))}; use one currency.")
        if frame.empty:
            raise InputError("the table has no policies; add a row for each.")
        labels = [
            name or (f"{x} (given)" if x in known else x)
            for x, name in zip(given, meanings, strict=True)
        ]
        return PolicyTable(frame.set_axis(labels, axis=1), known, Problems(frame.index))

    def __contains__(self, name: str) -> bool:
        return name in self.headers

    def __len__(self) -> int:
        return len(self.frame)

    def cells(self, name: str) -> "pd.Series[Any]":
        """Under the caller's header. A column that is absent is empty."""
        if name not in self:
            return pd.Series(np.nan, self.frame.index, name=name)
        return self.frame[name].rename(self.headers[name])

    def distinct(self, name: str) -> tuple[Ints, list[str]]:
        """Each row's position among the column's distinct texts, and those texts."""
        if name not in self._distinct:
            self._distinct[name] = distinct(self.cells(name))
        return self._distinct[name]

    def fault(self, rows: Any, name: str, cure: str) -> None:
        if rows.any() if rows.dtype == bool else len(rows):
            self.problems.add(rows, cure, self.cells(name))

    def numbers(
        self,
        name: str,
        *,
        whole: tuple[int, int] | None = None,
        needed: bool = False,
        rows: Mask | bool = True,
    ) -> Floats:
        """Values from 0 up, or whole ones in a range, in these rows. Any other is NaN."""
        if name not in self and not needed:
            return np.full(len(self), np.nan)
        values, blank = numbers(self.cells(name))
        valid, what = values >= 0, "a number from 0 up"
        if whole is not None:
            valid = (values >= whole[0]) & (values <= whole[1]) & (values == np.round(values))
            what = f"a whole number from {whole[0]} to {whole[1]}"
        self.fault(~valid & (needed | ~blank) & rows, name, f"give {what}.")
        return np.where(valid & rows, values, np.nan)


def _bare(header: object) -> str:
    return bare(header) or str(header)


def _check_headers(others: list[str], found: Mapping[str, str], names: Names) -> list[str]:
    """Refuse a table that lacks a column, or misspells one. Gives the headers that it warned of."""
    absent = [name for name in names.known if name not in found]
    faults, warned = [], []
    for header in (x for x in others if _bare(x) not in map(_bare, names.labels)):
        word, words = _bare(header), re.findall(r"[a-z]+", header.lower())
        if near := [name for name in absent if _one_slip(word, _bare(name))]:
            faults.append(
                f"column {header!r} looks like a misspelling of {near[0]!r}; rename it, or list "
                "it in labels if it is something else."
            )
        elif near := [x for x in absent if x in words or _similar(word, _bare(x))]:
            warned.append(header)
            warn(
                f"Column {header!r} does not affect the value. If it gives {near[0]!r}, map it to "
                "that in columns; if not, list it in labels.",
                DataWarning,
            )
    required = (["product"], ["amount"], ["age", "birth_date"])
    if not faults and (lacking := [x for x in required if not set(x) & set(found)]):
        faults.append(
            f"there is no column for {listing(' or '.join(x) for x in lacking)}, among "
            f"{listing(map(repr, [*found.values(), *others]))}; add it, or map yours with columns."
        )
    if faults:
        raise InputError(" And ".join(faults))
    return warned


def _warn_of_ignored(columns: "Mapping[str, pd.Series[Any]]") -> None:
    held = [f"{name!r} ({kind})" for name, cells in columns.items() if (kind := held_by(cells))]
    if held:
        warn(
            f"These columns do not affect the value: {listing(held, len(held))}. Map any that "
            "should with columns, and list the others in labels.",
            DataWarning,
        )


def _one_slip(word: str, name: str) -> bool:
    """Whether one letter is wrong, added or lost, or two are swapped. Short names are too alike."""
    same = next(
        (i for i, (a, b) in enumerate(zip(word, name, strict=False)) if a != b),
        min(len(word), len(name)),
    )
    a, b = word[same:], name[same:]
    slips = (a[1:] == b[1:], a[1:] == b, a == b[1:], a[1::-1] + a[2:] == b)
    return len(name) > 3 and any(slips)


def _similar(word: str, name: str) -> bool:
    """Whether it is spelt much alike, or is an option's name cut short or with another ending."""
    stem = min(len(word), 5)
    if name not in map(_bare, STANDARD) and stem >= 3 and word[:stem] == name[:stem]:
        return True
    return len(name) > 5 and difflib.SequenceMatcher(None, word, name).ratio() >= 0.8
