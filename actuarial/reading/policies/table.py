"""A policy table under standard column names."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from actuarial._arrays import Floats, Ints, Mask
from actuarial._problems import Problems
from actuarial._text import listing, suggestion
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.labels import held_by
from actuarial.reading.policies.names import IN_MONEY, Names, key_of
from actuarial.tabular import columns

CONSTANT = "constants."
"""Starts the header of a column that the file does not have."""

_CURRENCY = ("currency", "ccy", "waluta", "mena", "wahrung")
_SIGNS = {"£": "GBP", "€": "EUR", "$": "USD", "zł": "PLN", "Kč": "CZK"}


class Finding(NamedTuple):
    """A row of `Portfolio.data_checks`."""

    kind: str
    finding: str
    rows: int
    first_rows: str

    @staticmethod
    def of(kind: str, finding: str, index: "pd.Index[Any]", rows: Mask) -> "Finding":
        at = np.flatnonzero(rows)
        unit, more = f"{index.name}{'s' * (len(at) > 1)}", ", ..." * (len(at) > 5)
        first = f"{unit} {listing(index[at[:5]])}{more}"
        return Finding(kind, finding, len(at), first if len(at) else "")


@attrs.frozen(eq=False)
class PolicyTable:
    """The cells, and what has been found in them.

    Attributes:
        frame: The columns, under standard names where they have them.
        headers: The caller's header for each standard name.
        problems: The faults so far.
        members: Whether it is a member extract, with statuses in place of products.
        assumed: For each column that a constant has filled, in which rows.
        findings: What was left out or assumed, or looks wrong.
        worked: Columns that were worked out from others, each with the cells to blame for it.
    """

    frame: pd.DataFrame
    headers: Mapping[str, str]
    problems: Problems
    members: bool = False
    assumed: Mapping[str, Mask] = attrs.field(factory=dict)
    findings: list[Finding] = attrs.field(factory=list)
    worked: "Mapping[str, tuple[pd.Series[Any], pd.Series[Any]]]" = attrs.field(factory=dict)
    _told: dict[tuple[object, str], Mask] = attrs.field(factory=dict)
    _distinct: dict[str, tuple[Ints, list[str]]] = attrs.field(factory=dict)

    @staticmethod
    def of(frame: pd.DataFrame, names: Names, filters: Collection[str] = ()) -> "PolicyTable":
        """``filters`` are the headers by which rows will be chosen."""
        index = frame.index
        if any(names.meaning(x) for x in index.names if x is not None and x not in frame):
            frame = frame.reset_index().set_axis(index.to_flat_index().rename("row"))
        if index.name not in ("line", "row"):
            frame = frame.set_axis(frame.index.to_flat_index().rename("row"))
        given = [str(header) or f"column {i}" for i, header in enumerate(frame.columns, 1)]
        known: dict[str, str] = {}
        meanings, members = names.meanings(given), names.of_members(given)
        for header, name in zip(given, meanings, strict=True):
            if given.count(header) > 1:
                raise InputError(f"two columns are headed {header!r}; rename or remove one.")
            if name and known.setdefault(name, header) != header:
                raise InputError(
                    f"columns {known[name]!r} and {header!r} both give {name}; keep one."
                )
        for asked in (*names.mapped, *names.labels, *names.tranches):
            if key_of(asked) not in map(key_of, given):
                raise InputError(f"there is no column {asked!r}; {suggestion(asked, given)}")
        listed = {key_of(x) for x in (*names.labels, *names.tranches, *filters)}
        unlisted = [x for x in given if x not in known.values() and key_of(x) not in listed]
        near = names.check(unlisted, known, members=members)
        _warn_of_ignored({x: frame.iloc[:, given.index(x)] for x in unlisted if x not in near})
        headed = (re.search(IN_MONEY, x) for x in (*known.values(), *names.tranches))
        if len(signs := {_SIGNS.get(x[1], x[1]) for x in headed if x}) > 1:
            raise InputError(f"the headers name {listing(sorted(signs))}; use one currency.")
        if frame.empty:
            raise InputError("the table has no policies; add a row for each.")
        taken = {*known, *names.constants, "amount"}
        labels = [
            name or (f"{x} (given)" if x in taken else x)
            for x, name in zip(given, meanings, strict=True)
        ]
        return PolicyTable(frame.set_axis(labels, axis=1), known, Problems(frame.index), members)

    def check_currency(self, labels: Collection[str]) -> None:
        for header in self.frame:
            money = key_of(header) in _CURRENCY and key_of(header) not in map(key_of, labels)
            if money and len(held := self.frame[header].dropna().unique()) > 1:
                raise InputError(
                    f"column {header!r} holds {listing(held, 3)}, whose amounts cannot be added; "
                    "value each apart, or list it in labels if they are converted already."
                )

    def __contains__(self, name: str) -> bool:
        return name in self.headers or name in self.worked

    def __len__(self) -> int:
        return len(self.frame)

    def column_for(self, header: str, option: str) -> str:
        """The column of ``frame`` that an option names, by its header or its standard name."""
        own = {str(x).removesuffix(" (given)"): str(x) for x in self.frame}
        own |= {name: name for name in self.headers} | {x: k for k, x in self.headers.items()}
        if (found := {key_of(k): x for k, x in own.items()}.get(key_of(header))) is None:
            raise InputError(f"{option} names no column {header!r}; {suggestion(header, own)}")
        return found

    def cells(self, name: str) -> "pd.Series[Any]":
        """Under the caller's header. A column that is absent is empty."""
        if name in self.worked:
            return self.worked[name][0]
        if name not in self:
            return pd.Series(np.nan, self.frame.index, name=name)
        return self.frame[name].rename(self.headers[name])

    def blamed(self, name: str) -> "pd.Series[Any]":
        """The cells that the caller would have to correct."""
        return self.worked[name][1] if name in self.worked else self.cells(name)

    def with_column(self, name: str, values: Any, blamed: "pd.Series[Any]") -> "PolicyTable":
        """The same table, whose faults and findings it shares, with one column worked out."""
        cells = pd.Series(values, self.frame.index, name=blamed.name)
        known = {k: x for k, x in self._distinct.items() if k != name}
        return attrs.evolve(self, worked={**self.worked, name: (cells, blamed)}, distinct=known)

    def with_frame(self, frame: pd.DataFrame, **changes: Any) -> "PolicyTable":
        return attrs.evolve(self, frame=frame, distinct={}, **changes)

    def distinct(self, name: str) -> tuple[Ints, list[str]]:
        """Each row's position among the column's distinct texts, and those texts."""
        if name not in self._distinct:
            self._distinct[name] = columns.distinct(self.cells(name))
        return self._distinct[name]

    def given(self, name: str) -> Mask:
        """Which rows have something in a column."""
        if name not in self:
            return np.zeros(len(self), bool)
        codes, texts = self.distinct(name)
        return np.array([x.lower() not in columns.EMPTY for x in texts])[codes]

    def fault(self, rows: Any, name: str, cure: str) -> None:
        """A fault is told once, however many tranches meet it; and a constant's for one row."""
        if not (rows.any() if rows.dtype == bool else len(rows)):
            return
        cells, new = self.blamed(name), np.zeros(len(self), bool)
        new[rows] = True
        told = self._told.setdefault((cells.name, cure), np.zeros(len(self), bool))
        if str(cells.name).startswith(CONSTANT):
            new[0 if told.any() else new.argmax() + 1 :] = False
        self.problems.add(new & ~told, cure, cells)
        told |= new

    def note(self, kind: str, finding: str, rows: Mask) -> None:
        """Keep a finding, if it holds for any row and is not yet kept."""
        if rows.any() and all(finding != each.finding for each in self.findings):
            self.findings.append(Finding.of(kind, finding, self.frame.index, rows))

    def read(self, name: str) -> tuple[Floats, Mask]:
        """The values, with NaN for whatever is not a number; and which cells are empty."""
        if not isinstance((cells := self.cells(name)).dtype, pd.CategoricalDtype):
            return columns.numbers(cells)
        codes, texts = self.distinct(name)
        values, blank = columns.numbers(pd.Series(texts))
        return values[codes], blank[codes]

    def numbers(
        self,
        name: str,
        *,
        whole: tuple[int, int] | None = None,
        within: tuple[float, float] | None = None,
        needed: bool = False,
        rows: Mask | bool = True,
    ) -> Floats:
        """Values from 0 up, or in a range, in these rows. Any other is NaN."""
        if name not in self and not needed:
            return np.full(len(self), np.nan)
        values, blank = self.read(name)
        valid, what = values >= 0, "a number from 0 up"
        if (ends := whole or within) is not None:
            valid = (values >= ends[0]) & (values <= ends[1])
            valid &= whole is None or values == np.round(values)
            what = f"a {'whole ' * bool(whole)}number from {ends[0]} to {ends[1]}"
        if rows is True and valid.all():
            return values
        self.fault(~valid & (needed | ~blank) & rows, name, f"give {what}.")
        return np.where(valid & rows, values, np.nan)


def recoded(codes: Ints, texts: Iterable[str]) -> pd.Categorical:
    """A column of ``texts[codes]``, with no object for each row."""
    places, kinds = pd.factorize(np.array(list(texts), object))
    found: Any = pd.Categorical.from_codes(places[codes], pd.Index(kinds))
    return found.remove_unused_categories()  # type: ignore[no-any-return]


def grouped(*keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """Like `columns.combined`, in no set order. Counting is faster than hashing for few codes."""
    codes, size = np.zeros(1, np.int64), 1
    for key in keys:
        size *= (width := int(key.max(initial=0)) + 2)
        if size > 2 * len(key):
            return columns.combined(*keys)
        codes = key + (codes * width + 1)
    example = np.full(size, -1)
    example[codes] = np.arange(len(codes))
    return ((example >= 0).cumsum() - 1)[codes], example[example >= 0]


def _warn_of_ignored(ignored: "Mapping[str, pd.Series[Any]]") -> None:
    held = [f"{name!r} ({kind})" for name, cells in ignored.items() if (kind := held_by(cells))]
    if held:
        warn(
            f"These columns do not affect the value: {listing(held, len(held))}. Map any that "
            "should with columns, and list the others in labels.",
            DataWarning,
        )
