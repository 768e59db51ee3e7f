"""From a long table, a row for each age and year, to checked grids."""

from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import Span, within
from actuarial._arrays import Floats, Ints, Mask
from actuarial._limits import check_limit
from actuarial._sexes import judged_sexes, named_sex, standard_sex
from actuarial._text import count, listing, spans
from actuarial._vocabulary import SEXES
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.tidying.hints import Hints
from actuarial.tidying.measures import refuse_absurd_counts, refuse_absurd_rates
from actuarial.tidying.rows import GROUPED, Rows
from actuarial.tidying.standard import standardised


@attrs.frozen
class Grids:
    """One population's columns, each with a row an age and a column a year."""

    ages: Ints
    years: Ints | None
    open_ended: bool
    values: dict[str, Floats]


@attrs.frozen
class TidyTable(Rows):
    """A standard table, and the columns of it that will be used."""

    measures: tuple[str, ...]

    @classmethod
    def of(cls, frame: pd.DataFrame, *, prefer_q: bool = False, scale: bool = False) -> Self:
        """Take counts before rates, or with ``prefer_q`` the other way round.

        With ``scale``, the table holds rates of improvement instead.
        """
        frame = standardised(frame, Hints())
        choices = [("deaths", "exposure"), ("m",), ("q",)][:: -1 if prefer_q else 1]
        for measures in [("improvement",)] if scale else choices:
            if set(measures) <= set(frame):
                table = cls(frame, measures)
                if measures == ("m",):
                    refuse_absurd_rates(table)
                elif "deaths" in measures:
                    refuse_absurd_counts(table)
                return table
        if scale:
            raise InputError(
                "this is no scale of improvement; name its columns age and improvement."
            )
        if "improvement" in frame:
            raise InputError("this does not hold death probabilities; use read_improvement.")
        raise InputError(
            f"this holds {'deaths' if 'deaths' in frame else 'exposure'} alone; give a folder or a "
            "table with both deaths and exposure, or the deaths with their exposures as exposures."
            + " To use a mid-year population, map it to exposure with columns."
            * ("population" in frame)
        )

    def grids(self, *, sex: str | None, ages: Span | None, years: Span | None) -> Grids:
        """Select one population and lay it out. Every age must appear once in every year."""
        if "duration" in self.frame and not self.blank("duration").all():
            raise InputError("this is a select table, with durations; use read_life_table.")
        if "sex" in self.frame and "deaths" in self.measures and standard_sex(sex) == "total":
            held = sorted(map(standard_sex, self.frame["sex"].unique()))
            if list(dict.fromkeys(held)) == ["female", "male"]:
                return _total(
                    *(self.grids(sex=x, ages=ages, years=years) for x in ("female", "male"))
                )
        return self.of_sex(sex).laid_out(ages, years)

    def split_select(self) -> "tuple[Self, pd.DataFrame | None]":
        """The ultimate rows, and the others' q by age at selection and duration."""
        if "duration" not in self.frame or (ultimate := self.blank("duration")).all():
            return self, None
        if not ultimate.any() or self.measures != ("q",) or "year" in self.frame:
            raise InputError(
                "a select table needs age, duration and q, and no year; "
                "give its ultimate rates in rows whose duration is empty."
            )
        rows = self.where(~ultimate)
        since = rows.whole("duration")
        selected = rows.ages()[0] - since
        rows.refuse("duration", selected < 0, "age is the attained age, so cannot be less")
        q = pd.Series(rows.numbers("q"), [selected, since])
        rows.refuse("age", q.index.duplicated(), "an earlier row has that age and duration")
        ages = range(selected.min(), selected.max() + 1)
        grid = q.unstack().reindex(index=ages, columns=range(since.min(), since.max() + 1))
        return self.where(ultimate), grid

    def of_sex(self, sex: str | None) -> Self:
        if "sex" not in self.frame:
            return self
        self.refuse("sex", self.blank("sex"), "fill it in")
        codes, labels = pd.factorize(self.frame["sex"])
        sexes = np.array(list(map(standard_sex, labels)), object)
        held, known = sorted(set(sexes)), np.array([x in SEXES for x in sexes], bool)
        if sex is None and len(held) > 1:
            raise InputError(f"the data hold several sexes; set sex to one of {listing(held)}.")
        wanted = held[0] if sex is None else standard_sex(sex)
        if wanted in SEXES:
            with prefixed(f"sex={sex!r}"):  # M is in doubt where the table is in Spanish
                judged_sexes([sex, *labels[known]])
        if wanted in SEXES and (odd := ~known[codes]).any() and wanted in held:
            warn(
                f"Ignored {count(odd.sum(), 'row')} of no known sex, the first at "
                f"{self.first('sex', odd)}; correct any that is misspelt.",
                DataWarning,
            )
        if wanted in held:
            return self.where((sexes == wanted)[codes])
        raise InputError(f"the data hold no sex {sex!r}; choose from {listing(map(repr, held))}.")

    def laid_out(self, ages: Span | None, years: Span | None) -> Grids:
        dated = "year" in self.frame
        year = self.whole("year") if dated else np.zeros(len(self.frame), dtype=np.int64)
        age, width = self.groups()
        first, last = within(years if dated else None, "years", year.min(), year.max())
        # Checked before any grid exists, so that a stray year costs no memory.
        self.refuse_gaps(year, "year", first, last)
        check_limit("YEARS", last - first + 1, "the table spans {} years")
        chosen = (year >= first) & (year <= last)
        ends = age + np.maximum(width, 1) - 1
        oldest = self._usual_oldest(ends, year, chosen) if ages is None else ends[chosen].max()
        young, old = within(ages, "ages", age[chosen].min(), oldest)
        keep = (ends >= young) & (age <= old) & chosen
        table, year = self.where(keep), year[keep]
        age, is_open = table.ages() if keep.any() else (age[keep], keep[keep])
        steps = np.diff(np.unique(age))
        if len(steps) > 1 and np.median(steps) > 1:
            raise InputError(f"the ages rise in steps of {np.median(steps):g}, {GROUPED}.")
        table.refuse_gaps(age, "age", young, old)
        table.refuse("age", is_open & (age < old), "only the last age can be an open group")

        shape = (old - young + 1, last - first + 1)
        cell = (age - young) * shape[1] + year - first
        repeated = pd.Index(cell).duplicated()
        table.refuse("age", repeated, "an earlier row has that age and year, so remove one")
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
            {name: table.numbers(name)[order].reshape(shape) for name in self.measures},
        )

    def refuse_gaps(self, values: Ints, name: str, first: int, last: int) -> None:
        if not (absent := np.setdiff1d(np.arange(first, last + 1), values)).size:
            return
        # The likely slip is on whichever side of the gap has fewer rows.
        later = values > absent[0]
        stray = later if later.mean() <= 0.5 else ~later
        raise InputError(
            f"there are no rows for {name} {spans(absent)}"
            + (f" ({self.first(name, stray)})" if stray.any() else "")
            + f"; the table needs every single {name} from {first} to {last}, so add them, "
            f"correct a mistyped {name}, or narrow {name}s."
        )

    def _usual_oldest(self, age: Ints, year: Ints, chosen: Mask) -> int:
        """A publisher can run a few years' tables further, and a download can stop short."""
        ends = pd.Series(age).groupby(year).max()
        own, usual = ends[np.unique(year[chosen])], int(ends.mode().max())
        if (own == usual).mean() > 0.5 and own.max() > usual:
            warn(
                f"Only {spans(own.index[own > usual])} has ages above {usual}, which were left "
                "out; set ages to confirm that.",
                DataWarning,
            )
            return usual
        if own.max() < usual and (ends == usual).mean() > 0.5:
            warn(
                f"The ages of {spans(own.index)} end at {own.max()}, but most years' at {usual}; "
                "check that the file is whole.",
                DataWarning,
            )
        return int(own.max())


def observations(
    frame: pd.DataFrame, hints: Hints, sex: str | None, ages: Span | None, years: Span | None
) -> dict[str, Any]:
    """The arguments of `MortalityData`, from a table in any layout."""
    table = TidyTable.of(standardised(frame, hints))
    grids = table.grids(sex=sex, ages=ages, years=years)
    if grids.years is None:
        raise InputError(
            "there is no year column; add one, or read a single table with read_life_table."
        )
    if "deaths" in (values := grids.values):
        values = {"deaths": values["deaths"], "exposures": values["exposure"]}
    else:
        with np.errstate(divide="ignore"):
            values = {"rates": values["m"] if "m" in values else -np.log1p(-values["q"])}
    if sex is None and "sex" in table.frame:
        sex = table.frame["sex"].iloc[0]
    sex = None if sex is None else named_sex(sex) or str(sex)
    return dict(values, sex=sex, ages=grids.ages, years=grids.years, open_ended=grids.open_ended)


def _total(women: Grids, men: Grids) -> Grids:
    if not all(np.array_equal(getattr(women, a), getattr(men, a)) for a in ("ages", "years")):
        raise InputError("the sexes cover different ages or years; set ranges that both cover.")
    return attrs.evolve(women, values={k: v + men.values[k] for k, v in women.values.items()})
