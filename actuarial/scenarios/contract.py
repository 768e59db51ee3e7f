"""All that a set of mortality futures must say of itself, and the base of views on one.

`actuarial.Scenarios` is this contract with the methods that users call. The two are apart so that
the arithmetic behind those methods can rest on the contract alone.
"""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._ages import AGE, MAX_AGE
from actuarial._arrays import Floats, Ints

if TYPE_CHECKING:
    default = property
else:

    class default:
        """A property that gives way if a subclass sets an attribute of the same name."""

        def __init__(self, getter):
            self._getter, self.__doc__ = getter, getter.__doc__

        def __get__(self, instance, owner):
            return self if instance is None else self._getter(instance)


@attrs.frozen
class Cohort:
    """Lives that meet the same mortality.

    Attributes:
        age: Their age in whole years.
        population: The name of their population, where the mortality has several.
        duration: The whole years since they were selected, if that is known.
    """

    age: int = attrs.field(validator=AGE)
    population: str | None = attrs.field(default=None, kw_only=True)
    duration: int | None = attrs.field(
        default=None, kw_only=True, validator=attrs.validators.optional(AGE)
    )


class Futures(ABC):
    """The contract of `Scenarios`: five members that a subclass gives, and some defaults."""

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

    @abstractmethod
    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        """The one-year death probabilities that a cohort's lives meet.

        It is asked only for ages below the limiting age, and must give the same numbers however
        the rows and years are split.

        Args:
            cohort: The lives, with their age on 1 January of ``year``.
            year: The first calendar year wanted.
            years: How many years are wanted.
            rows: The scenarios wanted.

        Returns:
            q(age + t, year + t), with a row a scenario and a column for each t below ``years``.
        """

    @property
    def oldest_fitted_age(self) -> int:
        """Rates above this age are an extension, not a fit."""
        return self.limiting_age

    @default
    def invented_from(self) -> int | None:
        """The first age whose rate nobody gave, as when q = 1 follows a table that stops at 80.

        A result that rests materially on such ages comes with a warning.
        """
        return None

    @property
    def populations(self) -> tuple[str, ...]:
        """The names of the populations; empty if there is a single unnamed one."""
        return ()

    @property
    def select_period(self) -> int:
        """The duration from which q no longer depends on it. If it never does, 0 saves work."""
        return MAX_AGE

    @default
    def sampled(self) -> bool:
        """Whether the scenarios are a random sample, so that results have a Monte Carlo error.

        A subclass should say, as with ``sampled = False`` for a few chosen views. If it does not,
        several scenarios of equal weight are taken to be a sample.
        """
        return len(self) > 1 and bool(np.ptp(self.weights) == 0)

    @default
    def independent_draws(self) -> Ints:
        """For a sample, a label for each scenario. Those with different labels are independent.

        By default all are independent. An antithetic pair would share a label.
        """
        return np.arange(len(self))

    def published(self) -> "Futures":
        """The populations' own rates, without any book's rating. Instruments settle on them."""
        return self

    def published_population(self, population: str | None) -> str | None:
        """The population whose rates are published for this one. Only a rated group has another."""
        return population

    def reaching_back(self) -> "Futures":
        """The same set with an earlier `first_year`, if it knows how rates improved before its own.

        A base table from such a year is carried forward by those improvements.
        """
        return self

    def known_at(self, year: int) -> Floats:
        """What each scenario has shown by 1 January of ``year``, which is after the first one.

        Values at that date are regressed on it, and on what it was in earlier years. By default
        it is the log of the last year's force of mortality, at every fifth fitted age in each
        population. A subclass whose state is not seen in those rates can give it here.

        Returns:
            A row a scenario and any columns, none of which may depend on ``year`` or a later one.
        """
        q, rows = [np.zeros((len(self), 0))], slice(0, len(self))
        names = dict.fromkeys(self.published_population(x) or x for x in self.populations)
        for name in names or (None,):
            own = self.ages(name) if isinstance(self, Composite) else None
            ages = own or range(self.first_age, self.limiting_age + 1)
            for age in range(min(self.oldest_fitted_age, ages[-1] - 1), ages[0] - 1, -5):
                q.append(self.project(Cohort(age, population=name), year - 1, 1, rows))
        return np.asarray(np.log(-np.log1p(-np.clip(np.hstack(q), 1e-300, 1 - 1e-16))))

    def innovations(self, year: int) -> Floats:
        """For a sample, random draws that move ``year``'s rates. By default there are none.

        They only take noise out of values at future dates.

        Returns:
            A row a scenario and any columns, each with a mean of zero whatever came before.
        """
        return np.zeros((len(self), 0))

    def subset(self, rows: slice) -> "Futures":
        """The scenarios ``rows.start`` up to ``rows.stop``, each with its weight in the whole set.

        The engine takes one subset at a time and asks it about every cohort. A subclass can
        return one that keeps what the cohorts share, such as the paths that it has drawn.
        """
        return Rows(self, rows)

    def __len__(self) -> int:
        return len(self.weights)


class Derived(Futures):
    """A set whose rates are valid if those that it takes from others by `asking.rates` are."""


@attrs.frozen(repr=False, eq=False)
class View(Futures):
    """A set that is like another, except as a subclass says."""

    whole: Futures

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
    def invented_from(self) -> int | None:
        return self.whole.invented_from

    @property
    def populations(self) -> tuple[str, ...]:
        return self.whole.populations

    @property
    def select_period(self) -> int:
        return self.whole.select_period

    @property
    def sampled(self) -> bool:
        return self.whole.sampled

    @property
    def independent_draws(self) -> Ints:
        return self.whole.independent_draws

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return self.whole.project(cohort, year, years, rows)

    def published(self) -> Futures:
        national = self.whole.published()
        return self if national is self.whole else attrs.evolve(self, whole=national)

    def published_population(self, population: str | None) -> str | None:
        return self.whole.published_population(population)

    def innovations(self, year: int) -> Floats:
        return self.whole.innovations(year)

    def reaching_back(self) -> Futures:
        return attrs.evolve(self, whole=self.whole.reaching_back())

    def subset(self, rows: slice) -> Futures:
        return self.over(self.whole.subset(rows), rows)

    def over(self, part: Futures, rows: slice) -> Futures:
        """This view on ``part``, which is those rows of the whole."""
        return attrs.evolve(self, whole=part)


@attrs.frozen(repr=False, eq=False)
class Rating(View, Derived):
    """A view for a book's own lives, which leaves the published rates as they are."""

    def published(self) -> Futures:
        return self.whole.published()


@attrs.frozen(repr=False, eq=False)
class Wrapper(View):
    """A view that changes nothing, and only lends another set the methods of `Scenarios`."""

    def known_at(self, year: int) -> Floats:
        return self.whole.known_at(year)


@attrs.frozen(repr=False, eq=False)
class Rows(View):
    """Some scenarios of a larger set."""

    rows: slice

    @property
    def weights(self) -> Floats:
        return self.whole.weights[self.rows]

    @property
    def independent_draws(self) -> Ints:
        return self.whole.independent_draws[self.rows]

    def known_at(self, year: int) -> Floats:
        return self.whole.known_at(year)[self.rows]

    def innovations(self, year: int) -> Floats:
        return self.whole.innovations(year)[self.rows]

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return self.whole.project(cohort, year, years, shifted(rows, self.rows.start))

    def subset(self, rows: slice) -> Futures:
        return Rows(self.whole, shifted(rows, self.rows.start))


class Composite(Derived):
    """Several sets as one. Its parts need not cover the same ages."""

    @abstractmethod
    def ages(self, population: str | None) -> range:
        """The ages at which this population is covered."""


def unwrapped(futures: Futures) -> Futures:
    return futures.whole if isinstance(futures, Wrapper) else futures


def rows_of(futures: Futures, rows: slice) -> Futures:
    """Like `Futures.subset`, but a set that is wanted whole keeps the work that it has done."""
    return futures if rows == slice(0, len(futures)) else futures.subset(rows)


def shifted(rows: slice, by: int) -> slice:
    return slice(rows.start + by, rows.stop + by)
