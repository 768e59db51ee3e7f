"""A weighted set of futures: all that the engine knows of mortality."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import AGE, MAX_AGE, YEAR
from actuarial._arrays import Floats, Ints, read_only
from actuarial._sexes import same_sex
from actuarial._text import count, listing, suggestion
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, PluginError

CHUNK = 2048
"""Scenarios worked at a time: a cohort's rates then stay in the processor's cache."""

UNDATED = 2000
"""Stands in for the year where mortality does not depend on it."""

_UNNAMED = (
    "it has only one, with no name. Give each population its own mortality, or leave population "
    'out: for a policy file, put its sex or population columns in labels, as in labels = ["sex"].'
)


@attrs.frozen
class Cohort:
    """Lives that meet the same mortality. ``duration`` is the years since selection, if known."""

    age: int = attrs.field(validator=AGE)
    population: str | None = attrs.field(default=None, kw_only=True)
    duration: int | None = attrs.field(
        default=None, kw_only=True, validator=attrs.validators.optional(AGE)
    )


class Scenarios(ABC):
    """A weighted set of mortality futures.

    A subclass gives the four abstract properties and `project`. Everyone else calls `q`,
    `death_probabilities` and `survival`, which check what is asked and what comes back.
    """

    @property
    @abstractmethod
    def weights(self) -> Floats:
        """The probability of each scenario; they sum to one."""

    @property
    @abstractmethod
    def first_year(self) -> int | None:
        """The first projected year, or ``None`` if the rates are the same in every year."""

    @property
    @abstractmethod
    def first_age(self) -> int:
        """The youngest age covered."""

    @property
    @abstractmethod
    def limiting_age(self) -> int:
        """The highest age anyone reaches; q is 1 there."""

    @property
    def oldest_fitted_age(self) -> int:
        """Rates above this age are an extension, not a fit."""
        return self.limiting_age

    @property
    def populations(self) -> tuple[str, ...]:
        """The names of the populations; empty if there is a single unnamed one."""
        return ()

    @property
    def select_period(self) -> int:
        """The duration from which q no longer depends on it. If it never does, 0 saves work."""
        return MAX_AGE

    @abstractmethod
    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        """q(age + t, year + t) for t = 0 .. years - 1, with a row for each scenario in ``rows``.

        It is asked only for ages below the limiting age, and must give the same numbers however
        the rows and years are split.
        """

    def q(self, age: int, year: int | None = None, *, population: str | None = None) -> Floats:
        """The one-year death probability at ``age`` in ``year``, one value a scenario."""
        cohort, start = Cohort(age, population=population), self._start(year)
        parts = [part._death_probabilities(cohort, start, 1)[:, 0] for _, part in self._chunks()]
        return read_only(np.concatenate(parts))

    def death_probabilities(
        self,
        age: int,
        *,
        year: int | None = None,
        population: str | None = None,
        duration: int | None = None,
    ) -> Floats:
        """q(age + t, year + t), with a row a scenario and a column for each t to the limiting age.

        ``year`` is by default `first_year`, and ``duration`` is the years since selection.
        """
        cohort, start = Cohort(age, population=population, duration=duration), self._start(year)
        return read_only(np.vstack([part._lifetime(cohort, start) for _, part in self._chunks()]))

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
        return read_only(survival(q))

    def period_table(
        self, year: int | None = None, *, population: str | None = None, scenario: int | None = None
    ) -> LifeTable:
        """The rates of one calendar year, by default `first_year`, as a life table.

        It is that of ``scenario``, counted from 0, or else has the weighted mean survival.
        """
        from actuarial.scenarios.life_tables import life_table

        youngest = Cohort(self._ages(population)[0], population=population)
        return life_table(self, "period", youngest, year, scenario)

    def cohort_table(
        self,
        age: int,
        year: int | None = None,
        *,
        population: str | None = None,
        scenario: int | None = None,
    ) -> LifeTable:
        """Like `period_table`, along the cohort aged ``age`` on 1 January of ``year``."""
        from actuarial.scenarios.life_tables import life_table

        return life_table(self, "cohort", Cohort(age, population=population), year, scenario)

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
        from actuarial.scenarios.life_tables import life_expectancy

        return life_expectancy(self, kind, Cohort(age, population=population), years, level)

    def to_frame(self, years: Iterable[int], *, population: str | None = None) -> pd.DataFrame:
        """The weighted mean q, with a row an age and a column for each of ``years``."""
        from actuarial.scenarios.life_tables import mean_rates

        return mean_rates(self, years, population)

    def adjusted(
        self,
        *,
        factor: float = 1.0,
        age_shift: int = 0,
        year_factors: Mapping[int, float] | None = None,
        population: str | None = None,
    ) -> "Scenarios":
        """The futures in which a life aged x meets ``factor`` times q(x + ``age_shift``, year).

        ``year_factors`` multiply q in some calendar years too. A q of 1 stays 1, and none passes 1.
        With ``population``, the others are left as they are.
        """
        from actuarial.scenarios.adjusted import adjust

        return adjust(self, factor, age_shift, year_factors, population)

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
        from actuarial.scenarios.generational import improve

        return improve(table, improvement, base_year, first_year)

    @staticmethod
    def from_grid(q: pd.DataFrame | MortalityData, *, hold_last_year: bool = False) -> "Scenarios":
        """One future, from death probabilities with a row an age and a column a calendar year.

        Observed data serve too. Like a life table, it ends with q = 1 at the next age. A year
        after the last is refused, unless ``hold_last_year`` gives it the last one's rates.
        """
        from actuarial.scenarios.generational import from_grid

        return from_grid(q, hold_last_year)

    @staticmethod
    def by_population(parts: "Mapping[str, Scenarios | LifeTable]") -> "Scenarios":
        """Named populations side by side: scenario s of the result is scenario s of each.

        It suits tables, forecasts and quantiles. For random futures, use `simulate`.
        """
        from actuarial.scenarios.populations import side_by_side

        return side_by_side(parts)

    @staticmethod
    def mixture(
        parts: "Sequence[Scenarios | LifeTable]", weights: ArrayLike | None = None
    ) -> "Scenarios":
        """All the scenarios of ``parts``, each part with its weight, by default equal."""
        from actuarial.scenarios.mixture import mix

        return mix(parts, weights)

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        dated = "" if self.first_year is None else f" from {self.first_year}"
        of = f", of {listing(self.populations, most=4)}" if self.populations else ""
        return (
            f"<Scenarios: {count(len(self), 'future')}{dated}, "
            f"ages {self.first_age}-{self.limiting_age}{of}>"
        )

    def _start(self, year: int | None) -> int:
        if year is None:
            return UNDATED if self.first_year is None else self.first_year
        start: int = YEAR.clean("year", year)
        if self.first_year is not None and start < self.first_year:
            raise InputError(
                f"year {start} is before the scenarios begin; "
                f"use {self.first_year} or later, or fit to earlier years."
            )
        return start

    def _ages(self, population: str | None) -> range:
        """The ages at which this population is covered."""
        return range(self.first_age, self.limiting_age + 1)

    def _population(self, name: str | None) -> str | None:
        """Refuse a population that is not covered, and name it if only one can be meant."""
        names = self.populations
        if name is None and len(names) > 1:
            raise InputError(f"there are several populations; set population to {listing(names)}.")
        if name is not None and name not in names:
            if (synonym := same_sex(name, names)) is not None:
                return synonym
            cure = suggestion(name, names) if names else _UNNAMED
            raise InputError(f"the mortality basis has no population {name!r}; {cure}")
        return names[0] if len(names) == 1 else name

    def _check(self, cohort: Cohort) -> Cohort:
        """Refuse a cohort that is not covered, and give it in a standard form."""
        name = self._population(cohort.population)
        ages = self._ages(name)
        if cohort.age < ages[0]:
            raise InputError(
                f"age {cohort.age} is below the youngest age of the mortality basis, "
                f"{ages[0]}; use an older life, or data that reach down to {cohort.age}."
            )
        if cohort.age > ages[-1]:
            raise InputError(
                f"age {cohort.age} is above the limiting age, {ages[-1]}; "
                "use a younger life, or raise limiting_age."
            )
        select = cohort.duration is not None and cohort.duration < self.select_period
        duration = cohort.duration if select else None
        if (name, duration) != (cohort.population, cohort.duration):
            cohort = Cohort(cohort.age, population=name, duration=duration)
        self._covers(cohort)
        return cohort

    def _covers(self, cohort: Cohort) -> None:  # noqa: B027
        """Refuse a cohort in the standard form for any further reason."""

    def _death_probabilities(self, cohort: Cohort, year: int, years: int) -> Floats:
        """`project` for all rows, checked, with q = 1 from the limiting age on."""
        cohort = self._check(cohort)
        living = min(years, self.limiting_age - cohort.age)
        shape = (len(self), living)
        q = (
            np.asarray(self.project(cohort, year, living, slice(0, len(self))))
            if living
            else np.ones(shape)
        )
        if living and not self._vouched and (q.shape != shape or not 0 <= q.min() <= q.max() <= 1):
            raise PluginError(
                f"the scenarios gave invalid death probabilities for age {cohort.age}; "
                f"project() must return shape {shape} with values from 0 to 1."
            )
        if living == years and self._vouched:
            return q
        return np.vstack([q.T, np.ones((years - living, len(self)))]).T

    @property
    def _vouched(self) -> bool:
        """Whether `project` gives a new array of valid rates, and so needs no check or copy."""
        return False

    def _lifetime(self, cohort: Cohort, year: int) -> Floats:
        return self._death_probabilities(cohort, year, self.limiting_age - cohort.age + 1)

    def _closed(self, cohort: Cohort, year: int) -> Floats:
        """One year's q, which is 1 in any scenario that has ended by that age."""
        if cohort.age > self._ages(cohort.population)[-1]:
            return np.ones(len(self))
        return self._death_probabilities(cohort, year, 1)[:, 0]

    def _first_extended_age(self, population: str | None) -> int | None:
        """None if the limiting age comes straight after the oldest fitted one, or is it."""
        return (
            self.oldest_fitted_age + 1 if self.oldest_fitted_age + 1 < self.limiting_age else None
        )

    @property
    def _random(self) -> bool:
        """Whether these scenarios are a sample, so that results have a Monte Carlo error."""
        return len(self) > 1 and bool(np.ptp(self.weights) == 0)

    @property
    def _draws(self) -> Ints:
        """For a sample, which independent draw each scenario belongs to."""
        return np.arange(len(self))

    def _samples(self) -> tuple[tuple[slice, Ints], ...]:
        """The rows of each part that is a sample, with its `_draws`."""
        found, start = [], 0
        for leaf in self._leaves():
            if leaf._random:
                found.append((slice(start, start + len(leaf)), leaf._draws))
            start += len(leaf)
        return tuple(found)

    def _mapped(self, change: "Callable[[Scenarios, str | None], Scenarios]") -> "Scenarios":
        """The set with each of its simplest parts changed, given that and its population."""
        from actuarial.scenarios.populations import OnePopulation, Populations

        if not self.populations:
            return change(self, None)
        return Populations({x: change(OnePopulation(self, x), x) for x in self.populations})

    def _leaves(self) -> "Iterator[Scenarios]":
        """In order, the sets within which all scenarios cover and extend the same ages."""
        yield self

    def _chunk(self, rows: slice) -> "Scenarios":
        """A few scenarios for short-lived use, which may keep work that cohorts share."""
        return _Chunk(self, rows)

    def _models(self) -> tuple[int, ...]:
        """How many scenarios each part of a mixture has."""
        return (len(self),)

    def _weighted_chunks(self, scenario: int | None) -> "Iterator[tuple[Scenarios, Floats]]":
        """Every chunk with its weights, or the one scenario with all the weight."""
        if scenario is None:
            return ((chunk, chunk.weights) for _, chunk in self._chunks())
        if (row := checks.whole().clean("scenario", scenario)) >= len(self):
            raise InputError(f"there is no scenario {row}; count from 0 up to {len(self) - 1}.")
        return iter([(self._chunk(slice(row, row + 1)), np.ones(1))])

    def _chunks(self) -> "Iterator[tuple[slice, Scenarios]]":
        for start in range(0, len(self), CHUNK):
            rows = slice(start, min(start + CHUNK, len(self)))
            yield rows, self._chunk(rows)


@attrs.frozen(repr=False, eq=False)
class View(Scenarios):
    """A set that is like another, except as a subclass says."""

    whole: Scenarios

    @property
    def weights(self) -> Floats:
        return self.whole.weights

    @property
    def first_year(self) -> int | None:
        return self.whole.first_year

    @property
    def first_age(self) -> int:
        return self.whole.first_age

    @property
    def limiting_age(self) -> int:
        return self.whole.limiting_age

    @property
    def oldest_fitted_age(self) -> int:
        return self.whole.oldest_fitted_age

    @property
    def populations(self) -> tuple[str, ...]:
        return self.whole.populations

    @property
    def select_period(self) -> int:
        return self.whole.select_period

    @property
    def _random(self) -> bool:
        return self.whole._random

    @property
    def _draws(self) -> Ints:
        return self.whole._draws

    def _chunk(self, rows: slice) -> Scenarios:
        return attrs.evolve(self, whole=self.whole._chunk(rows))

    def _rows(self, rows: slice) -> Scenarios:
        return self.whole if rows == slice(0, len(self)) else self.whole._chunk(rows)


@attrs.frozen(repr=False, eq=False)
class _Chunk(View):
    """Some rows of a larger set, which keep their weights in it."""

    rows: slice

    @property
    def weights(self) -> Floats:
        return self.whole.weights[self.rows]

    @property
    def _draws(self) -> Ints:
        return self.whole._draws[self.rows]

    def _chunk(self, rows: slice) -> Scenarios:
        return _Chunk(self.whole, shifted(rows, self.rows.start))

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return self.whole.project(cohort, year, years, shifted(rows, self.rows.start))


def survival(q: Floats) -> Floats:
    """Survival to each anniversary, from death probabilities with a row a scenario."""
    alive = np.ones((q.shape[1] + 1, len(q)))
    # Row by row is several times faster than cumprod, which does not vectorise across scenarios.
    np.subtract(1, q.T, out=alive[1:])
    for before, after in pairwise(alive[1:]):
        after *= before
    return alive.T


def shifted(rows: slice, by: int) -> slice:
    return slice(rows.start + by, rows.stop + by)
