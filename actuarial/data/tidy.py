"""From a long table, a row for each age and year, to checked grids."""

import re
from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import count, listing, spans
from actuarial.data.ages import Span, within
from actuarial.data.sexes import SEXES, standard_sex
from actuarial.errors import DataWarning, InputError, warn

_HEADERS = {
    "year": ("year", "years"),
    "age": ("age", "ages"),
    "sex": ("sex", "gender"),
    "deaths": ("deaths", "death"),
    "exposure": ("exposure", "exposures"),
    "m": ("m", "mx", "rate", "rates"),
    "q": ("q", "qx"),
    "duration": ("duration",),
    "population": ("population",),
    "improvement": ("improvement",),
}
_MEASURES = "either deaths and exposure, or m, or q"
_MISSING = ("", ".", "na", "n/a", "nan")


def column_meaning(header: object) -> str | None:
    """The standard name of a column, whatever its case and spacing."""
    word = re.sub(r"[\s_()]", "", str(header)).lower()
    return next((name for name, spellings in _HEADERS.items() if word in spellings), None)


@attrs.frozen
class Grids:
    """One population's columns, each with a row an age and a column a year."""

    ages: Ints
    years: Ints | None
    open_ended: bool
    values: dict[str, Floats]


@attrs.frozen
class TidyTable:
    """A long table under standard column names. Its index labels the rows in messages."""

    frame: pd.DataFrame
    measures: tuple[str, ...]

    @classmethod
    def of(cls, frame: pd.DataFrame, *, prefer_q: bool = False, scale: bool = False) -> Self:
        """Find the columns: counts before rates, or with ``prefer_q`` the other way round.

        With ``scale``, the table holds rates of improvement instead.
        """
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"expected a pandas DataFrame, not {type(frame).__name__}.")
        if any(column_meaning(name) and name not in frame for name in frame.index.names):
            frame = frame.reset_index()
        found: dict[str, Any] = {}
        for header in frame.columns:
            if (name := column_meaning(header)) in found:
                raise InputError(
                    f"columns {found[name]!r} and {header!r} both give {name}; keep one."
                )
            if name is not None:
                found[name] = header
        choices = [("deaths", "exposure"), ("m",), ("q",)][:: -1 if prefer_q else 1]
        if scale:
            choices = [("improvement",)]
        elif "improvement" in found and not {"deaths", "m", "q"} & set(found):
            raise InputError("this does not hold death probabilities; use read_improvement.")
        measures = next((names for names in choices if set(names) <= set(found)), None)
        if measures is None or "age" not in found:
            raise InputError(
                f"the columns are {listing(map(repr, frame.columns))}; "
                f"name them year, age, and {'improvement' if scale else _MEASURES}."
            )
        if frame.empty:
            raise InputError("the table has no rows.")
        if measures == ("m",) and "rate" in str(found["m"]).lower():
            warn(
                f"Column {found['m']!r} was read as central rates; "
                "name it m to confirm that, or q if it holds probabilities.",
                DataWarning,
            )
        return cls(frame[list(found.values())].set_axis(list(found), axis=1), measures)

    def grids(self, *, sex: str | None, ages: Span | None, years: Span | None) -> Grids:
        """Select one population and lay it out. Every age must appear once in every year."""
        if "duration" in self.frame and not self._blank("duration").all():
            raise InputError("this is a select table, with durations; use read_life_table.")
        if "sex" in self.frame and "deaths" in self.measures and standard_sex(sex) == "total":
            held = sorted(map(standard_sex, self.frame["sex"].unique()))
            if list(dict.fromkeys(held)) == ["female", "male"]:
                return _total(
                    *(self.grids(sex=x, ages=ages, years=years) for x in ("female", "male"))
                )
        return self.of_sex(sex)._lay_out(ages, years)

    def split_select(self) -> "tuple[Self, pd.DataFrame | None]":
        """The ultimate rows, and the others' q by age at selection and duration."""
        if "duration" not in self.frame or (ultimate := self._blank("duration")).all():
            return self, None
        if not ultimate.any() or self.measures != ("q",) or "year" in self.frame:
            raise InputError(
                "a select table needs age, duration and q, and no year; "
                "give its ultimate rates in rows whose duration is empty."
            )
        rows = self._where(~ultimate)
        since = rows._whole("duration")[0]
        selected = rows._whole("age")[0] - since
        rows._refuse("duration", selected < 0, "age is the attained age, so cannot be less")
        q = pd.Series(rows._numbers("q"), [selected, since])
        rows._refuse("age", q.index.duplicated(), "an earlier row has that age and duration")
        ages = range(selected.min(), selected.max() + 1)
        grid = q.unstack().reindex(index=ages, columns=range(since.min(), since.max() + 1))
        return self._where(ultimate), grid

    def of_sex(self, sex: str | None) -> Self:
        if "sex" not in self.frame:
            return self
        self._refuse("sex", self._blank("sex"), "fill it in")
        labels = self.frame["sex"].map(
            {value: standard_sex(value) for value in self.frame["sex"].unique()}
        )
        held = sorted(labels.unique())
        if sex is None and len(held) > 1:
            raise InputError(f"the data hold several sexes; set sex to one of {listing(held)}.")
        wanted = held[0] if sex is None else standard_sex(sex)
        if wanted in SEXES and (odd := ~labels.isin(SEXES).to_numpy()).any() and wanted in held:
            warn(
                f"Ignored {count(odd.sum(), 'row')} of no known sex, the first at "
                f"{self._first('sex', odd)}; correct any that is misspelt.",
                DataWarning,
            )
        if wanted in held:
            return self._where((labels == wanted).to_numpy())
        raise InputError(f"the data hold no sex {sex!r}; choose from {listing(map(repr, held))}.")

    def _lay_out(self, ages: Span | None, years: Span | None) -> Grids:
        dated = "year" in self.frame
        year = self._whole("year")[0] if dated else np.zeros(len(self.frame), dtype=np.int64)
        age, is_open = self._whole("age")
        first, last = within(years if dated else None, "years", year.min(), year.max())
        # Other years may run to other ages.
        held = age[chosen] if (chosen := (year >= first) & (year <= last)).any() else age
        young, old = within(ages, "ages", held.min(), held.max())
        keep = (age >= young) & (age <= old) & (year >= first) & (year <= last)
        table, age, year, is_open = self._where(keep), age[keep], year[keep], is_open[keep]
        # Checked before any grid exists, so that a stray year 20190 costs no memory.
        _refuse_gaps(age, "age", young, old)
        _refuse_gaps(year, "year", first, last)
        table._refuse("age", is_open & (age < old), "only the last age can be an open group")

        shape = (old - young + 1, last - first + 1)
        cell = (age - young) * shape[1] + year - first
        repeated = pd.Index(cell).duplicated()
        table._refuse("age", repeated, "an earlier row has that age and year, so remove one")
        if absent := shape[0] * shape[1] - len(cell):
            gap = int(np.argmax(np.append(np.sort(cell), -1) != np.arange(len(cell) + 1)))
            raise InputError(
                f"the table lacks {count(absent, 'row')}, the first for age "
                f"{young + gap // shape[1]} in {first + gap % shape[1]}; add each, with empty "
                "cells if it was not observed, or narrow ages or years."
            )
        order = np.argsort(cell)
        return Grids(
            np.arange(young, old + 1),
            np.arange(first, last + 1) if dated else None,
            bool(is_open.any()),
            {name: table._numbers(name)[order].reshape(shape) for name in self.measures},
        )

    def _whole(self, name: str) -> tuple[Ints, Mask]:
        """A column of ages or years, and which of them end in ``+``."""
        codes, distinct = pd.factorize(self.frame[name], use_na_sentinel=False)
        pattern = r"(\d{1,3})(?:\.0*)?\s*(\+?)" if name == "age" else r"(\d{1,6})(?:\.0*)?()"
        parts = pd.Series([str(value).strip() for value in distinct]).str.extract(f"^{pattern}$")
        self._refuse(
            name,
            parts[0].isna().to_numpy()[codes],
            f"give single whole {name}s, as groups and fractions cannot be used",
        )
        return parts[0].to_numpy(dtype=np.int64)[codes], (parts[1] == "+").to_numpy(bool)[codes]

    def _numbers(self, name: str) -> Floats:
        column = self.frame[name]
        if pd.api.types.is_numeric_dtype(column):
            values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            values = np.array([_number(value) for value in column])
            unread = ~np.isfinite(values) & ~self._blank(name)
            self._refuse(name, unread, "give a number, or leave it empty if it was not observed")
        if name != "improvement":
            self._refuse(name, values < 0, "it cannot be negative")
        if name == "q":
            self._refuse(name, values > 1, "give probabilities, not per cent or per mille")
        return values

    def _blank(self, name: str) -> Mask:
        column = self.frame[name]
        return (
            column.isna() | column.astype(str).str.strip().str.lower().isin(_MISSING)
        ).to_numpy()

    def _where(self, rows: Mask) -> Self:
        return attrs.evolve(self, frame=self.frame[rows])

    def _refuse(self, name: str, rows: Mask, cure: str) -> None:
        if rows.any():
            raise InputError(f"{self._first(name, rows)}; {cure}.")

    def _first(self, name: str, rows: Mask) -> str:
        at, index = int(np.argmax(rows)), self.frame.index
        return f"{index.name or 'row'} {index[at]}: {name} is {str(self.frame[name].iloc[at])!r}"


def _number(value: Any) -> float:
    # Python's own parser rounds correctly, which that of pandas does not promise.
    try:
        return np.nan if "_" in str(value) else float(value)
    except (TypeError, ValueError):
        return np.nan


def _refuse_gaps(values: Ints, name: str, first: int, last: int) -> None:
    if (absent := np.setdiff1d(np.arange(first, last + 1), values)).size:
        raise InputError(
            f"there are no rows for {name} {spans(absent)}; the table needs every single {name} "
            f"from {first} to {last}, so add them, correct a mistyped {name}, or narrow {name}s."
        )


def _total(women: Grids, men: Grids) -> Grids:
    if not all(np.array_equal(getattr(women, a), getattr(men, a)) for a in ("ages", "years")):
        raise InputError("the sexes cover different ages or years; set ranges that both cover.")
    return attrs.evolve(women, values={k: v + men.values[k] for k, v in women.values.items()})
