"""Two lives as one unit."""

import attrs

from actuarial.scenarios.contract import Cohort


@attrs.frozen
class Couple:
    """Two cohorts whose lives die independently. Its age and population are the first's."""

    first: Cohort
    second: Cohort

    @property
    def age(self) -> int:
        return self.first.age

    @property
    def population(self) -> str | None:
        return self.first.population

    @property
    def duration(self) -> int | None:
        return self.first.duration


Unit = Cohort | Couple


def members(unit: Unit) -> tuple[Cohort, ...]:
    return (unit.first, unit.second) if isinstance(unit, Couple) else (unit,)


def unit_of(
    age: int,
    population: str | None,
    duration: int | None,
    second_age: int | None,
    second_population: str | None,
) -> Unit:
    """Both lives of a couple are selected together."""
    first = Cohort(age, population=population, duration=duration)
    if second_age is None:
        return first
    return Couple(first, Cohort(second_age, population=second_population, duration=duration))


def youngest_first(cohorts: tuple[Cohort, ...]) -> tuple[int, list[tuple[int, str, int]]]:
    """A sort key for the members of units, which is never tied."""
    lives = [(x.age, x.population or "", -1 if x.duration is None else x.duration) for x in cohorts]
    return len(lives), lives
