"""A scenario set for each of several populations, as one set."""

from collections.abc import Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial._text import listing
from actuarial.errors import InputError
from actuarial.scenarios.asking import covered_ages, population_meant, rates
from actuarial.scenarios.contract import Cohort, Composite, Futures, View, rows_of
from actuarial.scenarios.recent import Shared

_T = TypeVar("_T")


def named(things: Mapping[str, _T], what: str, kind: Any) -> Mapping[str, _T]:
    """Check a mapping from the names of populations."""
    if not (isinstance(things, Mapping) and things and all(isinstance(k, str) for k in things)):
        raise InputError(f"give the {what} by population, like {{'men': ..., 'women': ...}}.")
    for name, thing in things.items():
        if not isinstance(thing, kind):
            raise InputError(f"{name!r} is a {type(thing).__name__}; give {what} instead.")
    return things


def side_by_side(parts: Mapping[str, Futures]) -> "Populations":
    first, *rest = parts.values()
    if any(part.populations for part in parts.values()):
        raise InputError("each part must hold a single population; name them all in one call.")
    if any(
        len(x) != len(first) or not np.allclose(x.weights, first.weights, 1e-9, 0) for x in rest
    ):
        raise InputError("every population needs the same number of scenarios, weighted alike.")
    if len({part.first_year for part in parts.values()} - {None}) > 1:
        starts = listing(f"{name} in {part.first_year}" for name, part in parts.items())
        raise InputError(f"the populations start apart ({starts}); fit all to the same last year.")
    return Populations(dict(parts))


@attrs.frozen(repr=False, eq=False)
class Populations(Composite):
    """``groups`` gives each of the parts that is a rated group the name of its population."""

    parts: Mapping[str, Futures]
    groups: Mapping[str, str] = attrs.field(factory=dict)

    @property
    def weights(self) -> Floats:
        return next(iter(self.parts.values())).weights

    @property
    def first_year(self) -> int | None:
        return next((x.first_year for x in self.parts.values() if x.first_year is not None), None)

    @property
    def first_age(self) -> int:
        return min(part.first_age for part in self.parts.values())

    @property
    def limiting_age(self) -> int:
        return max(part.limiting_age for part in self.parts.values())

    @property
    def oldest_fitted_age(self) -> int:
        return min(part.oldest_fitted_age for part in self.parts.values())

    @property
    def invented_from(self) -> int | None:
        return min((x.invented_from for x in self.parts.values() if x.invented_from), default=None)

    @property
    def populations(self) -> tuple[str, ...]:
        return tuple(self.parts)

    @property
    def select_period(self) -> int:
        return max(part.select_period for part in self.parts.values())

    @property
    def sampled(self) -> bool:
        return any(part.sampled for part in self.parts.values())

    @property
    def independent_draws(self) -> Ints:
        # Each way of sampling gathers whole draws of the finer ways.
        draws = (part.independent_draws for part in self.parts.values())
        return min(draws, key=lambda labels: len(np.unique(labels)))

    def part(self, population: str | None) -> Futures:
        return self.parts[str(population_meant(self, population))]

    def ages(self, population: str | None) -> range:
        return covered_ages(self.part(population), None)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        part = rows_of(self.part(cohort.population), rows)
        return rates(part, Cohort(cohort.age, duration=cohort.duration), year, years)

    def known_at(self, year: int) -> Floats:
        return np.hstack([x.known_at(year) for k, x in self.parts.items() if k not in self.groups])

    def innovations(self, year: int) -> Floats:
        own = (x.innovations(year) for k, x in self.parts.items() if k not in self.groups)
        return np.hstack(list(own))

    def published(self) -> Futures:
        parts = {name: part.published() for name, part in self.parts.items()}
        return (
            self
            if all(parts[k] is x for k, x in self.parts.items())
            else attrs.evolve(self, parts=parts)
        )

    def published_population(self, population: str | None) -> str | None:
        if not self.groups or (name := str(population_meant(self, population))) not in self.groups:
            return population
        return self.groups[name] or None

    def subset(self, rows: slice) -> Futures:
        if not self.groups:
            return Populations({name: part.subset(rows) for name, part in self.parts.items()})
        shared: dict[int, Futures] = {}

        def subset(part: Futures) -> Futures:
            """The groups of one population draw its paths and work out its rates only once."""
            if isinstance(part, View) and type(part).subset is View.subset:
                return part.over(subset(part.whole), rows)
            if id(part) not in shared:
                shared[id(part)] = Shared(part.subset(rows))
            return shared[id(part)]

        return attrs.evolve(self, parts={name: subset(part) for name, part in self.parts.items()})


@attrs.frozen(repr=False, eq=False)
class OnePopulation(View):
    """One of the populations of a plugin's scenarios, as a set on its own."""

    name: str

    @property
    def populations(self) -> tuple[str, ...]:
        return ()

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return self.whole.project(attrs.evolve(cohort, population=self.name), year, years, rows)
