"""Observed mortality on a grid of ages and years."""

from collections.abc import Mapping
from typing import Self

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import AGE, YEAR, Span, within
from actuarial._arrays import Floats, Ints, Mask, floats, ints, keeps_read_only, read_only
from actuarial._frames import as_pandas
from actuarial._text import listing, spans
from actuarial.errors import InputError
from actuarial.tidying.hints import Hints, Measure, Ungrouping, Unit
from actuarial.tidying.tidy import observations


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class MortalityData:
    """Deaths and exposures, or central death rates alone, with a row an age and a column a year.

    Exposures are central: person-years lived. NaN marks a cell that was not observed, and
    ``rates`` is also NaN where there is no exposure. With ``open_ended``, the last age stands for
    itself and all above it, like ``110+``. ``source`` and ``sex`` say whose they are, if known.
    """

    ages: Ints
    years: Ints
    deaths: Floats | None
    exposures: Floats | None
    rates: Floats
    open_ended: bool
    source: str
    sex: str | None

    def __init__(
        self,
        *,
        ages: ArrayLike,
        years: ArrayLike,
        deaths: ArrayLike | None = None,
        exposures: ArrayLike | None = None,
        rates: ArrayLike | None = None,
        open_ended: bool = False,
        source: str = "",
        sex: str | None = None,
    ) -> None:
        ages, years = _consecutive(ages, "ages"), _consecutive(years, "years")
        for end in (0, -1):
            AGE.clean("ages", ages[end])
            YEAR.clean("years", years[end])
        if deaths is not None and exposures is not None and rates is None:
            deaths = checked_grid(deaths, "deaths", ages, years)
            exposures = checked_grid(exposures, "exposures", ages, years)
            unknown = np.full(deaths.shape, np.nan)
            rates = read_only(np.divide(deaths, exposures, out=unknown, where=exposures > 0))
        elif deaths is None and exposures is None and rates is not None:
            rates = checked_grid(rates, "rates", ages, years)
        else:
            raise InputError("give both deaths and exposures, or rates alone.")
        open_ended = checks.flag().clean("open_ended", open_ended)
        self.__attrs_init__(ages, years, deaths, exposures, rates, open_ended, source, sex)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        sex: str | None = None,
        ages: Span | None = None,
        years: Span | None = None,
        source: str = "",
        columns: Mapping[str, str] | None = None,
        measure: Measure | None = None,
        unit: Unit | None = None,
        ungroup: Ungrouping | None = None,
    ) -> Self:
        """Read a table with a row for each age and year, or a grid of ages and years.

        Its columns are ``year``, ``age``, optionally ``sex``, and either ``deaths`` and
        ``exposure``, or central rates ``m``, or probabilities ``q``, read as m = -log(1 - q),
        or ``survivors``. The last four options are as in `read_mortality`.
        """
        hints = Hints(columns=columns, measure=measure, unit=unit, ungroup=ungroup)
        return cls(source=source, **observations(frame, hints, sex, ages, years))

    def select(self, *, ages: Span | None = None, years: Span | None = None) -> Self:
        """The part within inclusive ``(first, last)`` ranges."""
        young, old = within(ages, "ages", self.ages[0], self.ages[-1])
        first, last = within(years, "years", self.years[0], self.years[-1])
        rows = slice(young - self.ages[0], old - self.ages[0] + 1)
        columns = slice(first - self.years[0], last - self.years[0] + 1)
        return type(self)(
            ages=self.ages[rows],
            years=self.years[columns],
            open_ended=bool(self.open_ended and old == self.ages[-1]),
            source=self.source,
            sex=self.sex,
            **{name: grid[rows, columns] for name, grid in given_grids(self).items()},
        )

    def improvement_rates(self, span: int = 1) -> pd.DataFrame:
        """The yearly fall in m over the last ``span`` years: 1 - (m(t) / m(t - span))^(1 / span).

        There is a row an age and a column a year. A cell is blank where either rate is zero,
        missing or infinite.
        """
        if (span := checks.whole(at_least=1).clean("span", span)) >= len(self.years):
            raise InputError(f"a span of {span} needs more than {len(self.years)} years of data.")
        rates = np.where(np.isfinite(self.rates) & (self.rates > 0), self.rates, np.nan)
        return pd.DataFrame(
            1 - (rates[:, span:] / rates[:, :-span]) ** (1 / span),
            pd.Index(self.ages, name="age", copy=True),
            pd.Index(self.years[span:], name="year", copy=True),
        )

    def to_frame(self) -> pd.DataFrame:
        """The table that `from_frame` reads."""
        labels: list[int | str] = list(self.ages.tolist())
        if self.open_ended:
            labels[-1] = f"{labels[-1]}+"
        index = pd.MultiIndex.from_product([self.years, labels], names=["year", "age"])
        headers = {"deaths": "deaths", "exposures": "exposure", "rates": "m"}
        columns = {headers[name]: grid.T.ravel() for name, grid in given_grids(self).items()}
        return pd.DataFrame(columns, index=index).reset_index()

    def __repr__(self) -> str:
        return (
            f"<MortalityData: {' and '.join(given_grids(self))}, "
            f"ages {spans(self.ages)}{'+' if self.open_ended else ''}, years {spans(self.years)}>"
        )


def name_cells(cells: Mask, ages: Ints, years: Ints) -> str:
    """Say where the marked cells of a grid are."""
    rows, columns = np.nonzero(cells)
    if len(rows) <= 3:
        return listing(f"age {ages[x]} in {years[t]}" for x, t in zip(rows, columns, strict=True))
    return f"among ages {spans(ages[rows])} and years {spans(years[columns])}"


def _consecutive(values: ArrayLike, name: str) -> Ints:
    array = ints(values, name)
    if array.ndim != 1 or not array.size or (np.diff(array) != 1).any():
        raise InputError(f"{name} must list every one of the {name} in order, in steps of 1.")
    return array


def checked_grid(values: ArrayLike, name: str, ages: Ints, years: Ints) -> Floats:
    values = as_pandas(values, indexed_by="age")
    grid = floats(values, name, finite=False)
    if grid.shape != (len(ages), len(years)):
        raise InputError(
            f"{name} must have a row an age and a column a year, "
            f"shape {(len(ages), len(years))}, not {grid.shape}."
        )
    if isinstance(values, pd.DataFrame):
        for labels, wanted in ((values.index, ages), (values.columns, years)):
            counted = labels.equals(pd.RangeIndex(len(wanted)))
            if not counted and [str(x).rstrip("+") for x in labels] != [str(x) for x in wanted]:
                raise InputError(
                    f"{name} is labelled {listing(labels, most=3)}, not {spans(wanted)}; "
                    "give it a row for each age and a column for each year, in order."
                )
    # An infinite rate is q = 1, with which published tables close.
    if (bad := (grid < 0) | (np.isinf(grid) & (name != "rates"))).any():
        raise InputError(
            f"{name} are negative or infinite ({name_cells(bad, ages, years)}); "
            "correct them, or mark them missing with NaN."
        )
    return grid


def given_grids(data: MortalityData) -> dict[str, Floats]:
    """Those that it was made from, by the constructor's names."""
    if data.deaths is None or data.exposures is None:
        return {"rates": data.rates}
    return {"deaths": data.deaths, "exposures": data.exposures}
