"""A book's own mortality: a base table under a set's improvements, and rated groups."""

from collections.abc import Callable

import attrs
import numpy as np

from actuarial._ages import YEAR
from actuarial._arrays import Floats
from actuarial.data.life_table import LifeTable, rates_onwards, scaled, select_period, youngest_age
from actuarial.errors import InputError
from actuarial.scenarios.asking import UNNAMED, chunks, population_meant, rates
from actuarial.scenarios.contract import Cohort, Futures, Rating, rows_of, unwrapped
from actuarial.scenarios.mixture import Mixture
from actuarial.scenarios.parts import mapped, one_population
from actuarial.scenarios.populations import Populations


@attrs.frozen(repr=False, eq=False)
class Based(Rating):
    """q is the table's, times the whole's over that in the base year.

    Attributes:
        table: The rates of ``base_year``.
        base_year: It is None only if the whole is the same in every year.
        at_base: The whole's q then, by age from the table's youngest, and by scenario if it varies.
    """

    table: LifeTable
    base_year: int | None
    at_base: Floats

    @property
    def first_age(self) -> int:
        return max(self.whole.first_age, youngest_age(self.table))

    @property
    def limiting_age(self) -> int:
        return min(self.whole.limiting_age, self.table.limiting_age)

    @property
    def oldest_fitted_age(self) -> int:
        return min(self.whole.oldest_fitted_age, self.limiting_age)

    @property
    def invented_from(self) -> int | None:
        ends = self.table.invented_from, self.whole.invented_from and self.whole.limiting_age
        return min(filter(None, ends), default=None)

    @property
    def select_period(self) -> int:
        return select_period(self.table)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        later = rates(rows_of(self.whole, rows), Cohort(cohort.age), year, years)
        at_base = self.at_base[cohort.age - youngest_age(self.table) :][:years].T
        base = rates_onwards(self.table, cohort.age, cohort.duration, years)
        return scaled(later, base / (at_base[rows] if len(at_base) > 1 else at_base))

    def over(self, part: Futures, rows: slice) -> Futures:
        at_base = self.at_base[:, rows] if self.at_base.shape[1] > 1 else self.at_base
        return attrs.evolve(self, whole=part, at_base=at_base)


def on_base_table(
    futures: Futures, table: LifeTable, base_year: int | None, population: str | None
) -> Futures:
    if not isinstance(table, LifeTable):
        raise InputError(f"table must be a LifeTable, not {type(table).__name__}.")
    if base_year is None and futures.first_year is not None:
        raise InputError("a base table needs the year whose rates it holds; give base_year.")
    year = None if base_year is None else YEAR.clean("base_year", base_year)
    only = None if population is None else population_meant(futures, population)

    def change(part: Futures, name: str | None) -> Futures:
        if only not in (None, name):
            return part
        if only is None and futures.published_population(name) != name:
            raise InputError(
                f"a base table would undo the rating of the group {name!r}; give the table first, "
                "or say whose it is with population."
            )
        based = Based(part.published(), table, year, np.ones((0, 1)))
        return attrs.evolve(based, at_base=_at_base(based))

    return mapped(futures, change)


def _at_base(based: Based) -> Floats:
    past, year = based.whole.reaching_back(), based.base_year or 0
    if past.first_year is not None and year < past.first_year:
        raise InputError(
            f"base_year is {year}, but the improvements are known only from {past.first_year}; "
            "fit to data that reach back to the base year, or use a later table."
        )
    ages, parts = range(based.first_age, based.limiting_age), []
    if not ages:
        raise InputError("the table and the scenarios have no ages in common; use another table.")
    for _, chunk in chunks(past):
        parts.append(np.array([rates(chunk, Cohort(age), year, 1)[:, 0] for age in ages]))
        if (parts[-1] == parts[-1][:, :1]).all():
            parts[-1] = np.broadcast_to(parts[-1][:, :1].copy(), parts[-1].shape)
    same = all((each == parts[0][:, :1]).all() for each in parts)
    q = parts[0][:, :1] if same else np.hstack(parts)
    if not q.all():
        raise InputError(
            f"the scenarios' q is 0 at age {ages[q.min(axis=1).argmin()]} in the base year, so "
            "they show no improvement there; use smooth rates, such as a model's."
        )
    return np.pad(q, ((ages[0] - youngest_age(based.table), 0), (0, 0)), constant_values=1)


def with_group(
    futures: Futures, name: str, population: str | None, rate: Callable[[Futures], Futures]
) -> Futures:
    """``rate`` gives the group's mortality from its population's."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"name must be a word such as 'managers', not {name!r}.")
    if isinstance(futures := unwrapped(futures), Mixture):
        return futures.with_parts([with_group(x, name, population, rate) for x in futures.parts])
    parts = {x: one_population(futures, x) for x in futures.populations} or {UNNAMED: futures}
    groups = dict(futures.groups) if isinstance(futures, Populations) else {}
    parents = [x for x in parts if x not in groups]
    if population is not None:
        parents = [str(population_meant(futures, population))]
    for parent in parents:
        full = name if len(parents) == 1 else f"{name}/{parent}"
        if full in parts:
            raise InputError(f"there is a population or group {full!r} already; use another name.")
        parts[full], groups[full] = rate(parts[parent]), groups.get(parent, parent)
    return Populations(parts, groups)
