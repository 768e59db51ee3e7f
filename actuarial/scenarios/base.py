"""A weighted set of futures: all that the engine knows of mortality."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, read_only
from actuarial._survival import survival
from actuarial._text import count, listing
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.scenarios import arrays, generational, life_tables
from actuarial.scenarios.adjusted import Adjusted, Rated, adjust
from actuarial.scenarios.asking import chunks, covered_ages, rates, start_year
from actuarial.scenarios.contract import Cohort, Futures, Rows, Wrapper
from actuarial.scenarios.mixture import mix
from actuarial.scenarios.own import on_base_table, with_group
from actuarial.scenarios.populations import named, side_by_side
from actuarial.scenarios.table import as_futures


class Scenarios(Futures):
    """A weighted set of mortality futures.

    A subclass gives `weights`, `first_year`, `first_age`, `limiting_age` and `project`, and should
    say whether it is `sampled`. It may also override `oldest_fitted_age`, `invented_from`,
    `populations`, `select_period`, `independent_draws`, `published`, `published_population`,
    `reaching_back`, `known_at`, `innovations` and `subset`. The library asks nothing else of any
    set. Users call `q`, `death_probabilities` and `survival`, which check what is asked and
    what comes back.

    Examples:
        >>> import numpy as np
        >>> class TwoViews(Scenarios):
        ...     weights = np.array([0.5, 0.5])
        ...     first_year, first_age, limiting_age, sampled = None, 60, 110, False
        ...
        ...     def project(self, cohort, year, years, rows):
        ...         q = 0.005 * 1.1 ** (cohort.age - 60 + np.arange(years))
        ...         return np.outer([0.9, 1.1], q)[rows]
        >>> TwoViews().q(60).round(4).tolist()
        [0.0045, 0.0055]
    """

    def published(self) -> "Scenarios":
        """The populations' own rates, without any book's rating. Instruments settle on them."""
        return self

    def subset(self, rows: slice) -> "Scenarios":
        """The scenarios ``rows.start`` up to ``rows.stop``, each with its weight in the whole set.

        The engine takes one subset at a time and asks it about every cohort. A subclass can
        return one that keeps what the cohorts share, such as the paths that it has drawn.
        """
        return public(Rows(self, rows))

    def q(self, age: int, year: int | None = None, *, population: str | None = None) -> Floats:
        """The one-year death probability at ``age`` in ``year``, one value a scenario."""
        return self.death_probabilities(age, year=year, population=population, years=1)[:, 0]

    def death_probabilities(
        self,
        age: int,
        *,
        year: int | None = None,
        population: str | None = None,
        duration: int | None = None,
        years: int | None = None,
    ) -> Floats:
        """The one-year death probabilities that a cohort meets as it ages.

        Args:
            age: Its age on 1 January of ``year``.
            year: By default `first_year`.
            population: Its population, where there are several.
            duration: The years since it was selected.
            years: How many years to give; by default up to the limiting age, from which q is 1.

        Returns:
            q(age + t, year + t), with a row a scenario and a column for each t.
        """
        cohort = Cohort(age, population=population, duration=duration)
        start = start_year(self, year)
        years = None if years is None else checks.whole(at_least=1).clean("years", years)
        return read_only(np.vstack([rates(x, cohort, start, years) for _, x in chunks(self)]))

    def survival(
        self,
        age: int,
        *,
        year: int | None = None,
        population: str | None = None,
        duration: int | None = None,
    ) -> Floats:
        """The probability that a life aged ``age`` on 1 January of ``year`` lives t more years.

        There is a row a scenario and a column for each t = 0, 1, ..., from 1 down to 0.
        """
        q = self.death_probabilities(age, year=year, population=population, duration=duration)
        return read_only(survival(q.T).T)

    def period_table(
        self, year: int | None = None, *, population: str | None = None, scenario: int | None = None
    ) -> LifeTable:
        """The rates of one calendar year, by default `first_year`, as a life table.

        It is that of ``scenario``, counted from 0, or else has the weighted mean survival.
        """
        youngest = Cohort(covered_ages(self, population)[0], population=population)
        return life_tables.life_table(self, "period", youngest, year, scenario)

    def cohort_table(
        self,
        age: int,
        year: int | None = None,
        *,
        population: str | None = None,
        scenario: int | None = None,
    ) -> LifeTable:
        """Like `period_table`, along the cohort aged ``age`` on 1 January of ``year``."""
        return life_tables.life_table(
            self, "cohort", Cohort(age, population=population), year, scenario
        )

    def life_expectancy(
        self,
        age: int,
        years: int | Iterable[int] | None = None,
        *,
        kind: Literal["cohort", "period"] = "cohort",
        level: float = 0.95,
        population: str | None = None,
    ) -> pd.DataFrame:
        """The complete expectation of life at ``age``, with a row for each of ``years``.

        The columns are its ``mean`` and ``median`` over the scenarios, and the ``lower`` and
        ``upper`` ends of the central interval that holds ``level`` of their weight.
        """
        return life_tables.life_expectancy(
            self, kind, Cohort(age, population=population), years, level
        )

    def to_frame(self, years: Iterable[int], *, population: str | None = None) -> pd.DataFrame:
        """The weighted mean q, with a row an age and a column for each of ``years``."""
        return life_tables.mean_rates(self, years, population)

    def adjusted(
        self,
        *,
        factor: float = 1.0,
        age_shift: int = 0,
        year_factors: Mapping[int, float] | None = None,
        population: str | None = None,
    ) -> "Scenarios":
        """The futures in which a life aged x meets ``factor`` times q(x + ``age_shift``, year).

        This changes the whole population, as a stress does, so index hedges follow. For a book's
        own level, see `rated`.

        ``year_factors`` multiply q in some calendar years too. A q of 1 stays 1, and none passes 1.
        With ``population``, all but it and its rated groups are left as they are.
        """
        return public(adjust(Adjusted, self, factor, age_shift, year_factors, population))

    def rated(
        self,
        *,
        factor: float = 1.0,
        age_shift: int = 0,
        table: LifeTable | None = None,
        base_year: int | None = None,
        population: str | None = None,
        name: str | None = None,
    ) -> "Scenarios":
        """The mortality of a book's own lives, which leaves the published rates as they are.

        Args:
            factor: The lives' q as a multiple of the population's, such as 0.8 for 80%.
            age_shift: The years by which the lives are treated as older.
            table: A base table, which takes the place of the population's level and of any earlier
                rating. The set's improvements carry it on, and then the factor and shift apply.
            base_year: The year whose rates the table holds.
            population: The one whose lives are rated; by default all are.
            name: Leave the population's lives as they are, and add a group of this name on the
                same paths, which blocks and policies give as their ``population``. If there are
                several populations and none is chosen, each gets one, like ``"managers/men"``.

        Returns:
            Scenarios by which the lives die. Instruments are priced and settled on their
            `published` rates, which are those of this set.
        """
        if table is None and base_year is not None:
            raise InputError("base_year is that of a base table; give table, or leave it out.")

        def rate(futures: Futures, whose: str | None = None) -> Futures:
            if table is not None:
                futures = on_base_table(futures, table, base_year, whose)
                if (factor, age_shift) == (1, 0):
                    return futures
            return adjust(Rated, futures, factor, age_shift, None, whose)

        if name is None:
            return public(rate(self, population))
        return public(with_group(self, name, population, rate))

    @staticmethod
    def generational(
        table: LifeTable,
        improvement: "float | pd.Series[float] | pd.DataFrame",
        *,
        base_year: int,
        first_year: int | None = None,
    ) -> "Scenarios":
        """One future: each year, q at each age falls by the rate of improvement.

        Args:
            table: The rates of ``base_year``. It can be a select table.
            improvement: A fraction; or one by age; or by age and year, with the column for a year
                taking q from the year before to it. The youngest and oldest ages' rates hold
                beyond them, and the last year's for ever.
            base_year: The year of the table.
            first_year: The first year wanted, by default ``base_year``.
        """
        return public(generational.improve(table, improvement, base_year, first_year))

    @staticmethod
    def from_grid(q: pd.DataFrame | MortalityData, *, hold_last_year: bool = False) -> "Scenarios":
        """One future, from death probabilities with a row an age and a column a calendar year.

        Observed data serve too. Like a life table, it ends with q = 1 at the next age. A year
        after the last is refused, unless ``hold_last_year`` gives it the last one's rates.
        """
        return public(generational.from_grid(q, hold_last_year))

    @staticmethod
    def from_array(
        q: ArrayLike | Mapping[str, ArrayLike],
        *,
        first_age: int,
        first_year: int,
        sampled: bool,
        weights: ArrayLike | None = None,
        hold_last_year: bool = False,
    ) -> "Scenarios":
        """The futures that a generator of your own has made.

        Args:
            q: One-year death probabilities, as ``q[scenario, age, year]``; or such an array by the
                name of each population. As for a life table, q is 1 after the last age. An array
                is copied unless it is memory-mapped, in which case its file must not change.
            first_age: The age of ``q[:, 0]``.
            first_year: The calendar year of ``q[:, :, 0]``.
            sampled: Whether they are independent random draws, so that results have a Monte Carlo
                error, and not a few chosen views.
            weights: The scenarios' probabilities, by default equal.
            hold_last_year: Give years after the last its rates. By default they are refused.
        """
        options = first_age, first_year, sampled, weights, hold_last_year
        if not isinstance(q, Mapping):
            return public(arrays.from_array(q, *options))
        parts = {}
        for name, own in named(q, "arrays", object).items():
            with prefixed(f"population {name}"):
                parts[name] = arrays.from_array(own, *options)
        return public(side_by_side(parts))

    @staticmethod
    def by_population(parts: "Mapping[str, Scenarios | LifeTable]") -> "Scenarios":
        """Named populations side by side: scenario s of the result is scenario s of each.

        It suits tables, forecasts and quantiles. For random futures, use `simulate`.
        """
        named(parts, "scenarios or life tables", Scenarios | LifeTable)
        return public(side_by_side({name: as_futures(part) for name, part in parts.items()}))

    @staticmethod
    def mixture(
        parts: "Sequence[Scenarios | LifeTable]", weights: ArrayLike | None = None
    ) -> "Scenarios":
        """All the scenarios of ``parts``, each part with its weight, by default equal."""
        return public(mix([as_futures(part) for part in parts], weights))

    def __repr__(self) -> str:
        dated = "" if self.first_year is None else f" from {self.first_year}"
        of = f", of {listing(self.populations, most=4)}" if self.populations else ""
        return (
            f"<Scenarios: {count(len(self), 'future')}{dated}, "
            f"ages {self.first_age}-{self.limiting_age}{of}>"
        )


@attrs.frozen(repr=False, eq=False)
class _Public(Wrapper, Scenarios):
    """The one wrapper that serves every view."""

    def published(self) -> Scenarios:
        national = self.whole.published()
        return self if national is self.whole else public(national)

    def subset(self, rows: slice) -> Scenarios:
        return public(self.whole.subset(rows))


def public(futures: Futures) -> Scenarios:
    """A set as users and plugins get it."""
    return futures if isinstance(futures, Scenarios) else _Public(futures)


def as_scenarios(mortality: Scenarios | LifeTable) -> Scenarios:
    futures = as_futures(mortality)
    return mortality if isinstance(mortality, Scenarios) else public(futures)
