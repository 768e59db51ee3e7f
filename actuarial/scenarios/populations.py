"""A scenario set for each of several populations, as one set."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial._text import listing
from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError
from actuarial.scenarios.base import Cohort, Scenarios, View
from actuarial.scenarios.table import as_scenarios

_T = TypeVar("_T")


def named(things: Mapping[str, _T], what: str, kind: Any) -> Mapping[str, _T]:
    """Check a mapping from the names of populations."""
    if not (isinstance(things, Mapping) and things and all(isinstance(k, str) for k in things)):
        raise InputError(f"give the {what} by population, like {{'men': ..., 'women': ...}}.")
    for name, thing in things.items():
        if not isinstance(thing, kind):
            raise InputError(f"{name!r} is a {type(thing).__name__}; give {what} instead.")
    return things


def side_by_side(parts: Mapping[str, Scenarios | LifeTable]) -> Scenarios:
    named(parts, "scenarios or life tables", Scenarios | LifeTable)
    sets = {name: as_scenarios(part) for name, part in parts.items()}
    first, *rest = sets.values()
    if any(part.populations for part in sets.values()):
        raise InputError("each part must hold a single population; name them all in one call.")
    if any(
        len(x) != len(first) or not np.allclose(x.weights, first.weights, 1e-9, 0) for x in rest
    ):
        raise InputError("every population needs the same number of scenarios, weighted alike.")
    if len({part.first_year for part in sets.values()} - {None}) > 1:
        starts = listing(f"{name} in {part.first_year}" for name, part in sets.items())
        raise InputError(f"the populations start apart ({starts}); fit all to the same last year.")
    return Populations(sets)


@attrs.frozen(repr=False, eq=False)
class Populations(Scenarios):
    parts: Mapping[str, Scenarios]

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
    def populations(self) -> tuple[str, ...]:
        return tuple(self.parts)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        part = self._part(cohort.population)
        part = part if rows == slice(0, len(part)) else part._chunk(rows)
        return part._death_probabilities(attrs.evolve(cohort, population=None), year, years)

    def _part(self, population: str | None) -> Scenarios:
        return self.parts[str(self._population(population))]

    def _ages(self, population: str | None) -> range:
        return self._part(population)._ages(None)

    def _closed(self, cohort: Cohort, year: int) -> Floats:
        return self._part(cohort.population)._closed(attrs.evolve(cohort, population=None), year)

    def _first_extended_age(self, population: str | None) -> int | None:
        return self._part(population)._first_extended_age(None)

    @property
    def select_period(self) -> int:
        return max(part.select_period for part in self.parts.values())

    @property
    def _random(self) -> bool:
        return any(part._random for part in self.parts.values())

    @property
    def _draws(self) -> Ints:
        # Each way of sampling gathers whole draws of the finer ways.
        return min((part._draws for part in self.parts.values()), key=lambda x: len(np.unique(x)))

    @property
    def _vouched(self) -> bool:
        return True

    def _covers(self, cohort: Cohort) -> None:
        if (part := self._part(cohort.population)).select_period:
            part._check(attrs.evolve(cohort, population=None))

    def _mapped(self, change: Callable[[Scenarios, str | None], Scenarios]) -> Scenarios:
        def changed(name: str) -> Scenarios:
            return self.parts[name]._mapped(lambda part, _: change(part, name))

        return Populations({name: changed(name) for name in self.parts})

    def _leaves(self) -> Iterator[Scenarios]:
        queues = {name: list(part._leaves()) for name, part in self.parts.items()}
        while all(queues.values()):
            size, parts = min(len(queue[0]) for queue in queues.values()), {}
            for name, queue in queues.items():
                parts[name] = leaf = queue.pop(0)
                if len(leaf) > size:
                    parts[name] = leaf._chunk(slice(0, size))
                    queue.insert(0, leaf._chunk(slice(size, len(leaf))))
            yield Populations(parts)

    def _models(self) -> tuple[int, ...]:
        sizes = {part._models() for part in self.parts.values()}
        return sizes.pop() if len(sizes) == 1 else (len(self),)

    def _chunk(self, rows: slice) -> Scenarios:
        return Populations({name: part._chunk(rows) for name, part in self.parts.items()})


@attrs.frozen(repr=False, eq=False)
class OnePopulation(View):
    """One of the populations of a plugin's scenarios, as a set on its own."""

    name: str

    @property
    def populations(self) -> tuple[str, ...]:
        return ()

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return self.whole.project(attrs.evolve(cohort, population=self.name), year, years, rows)
