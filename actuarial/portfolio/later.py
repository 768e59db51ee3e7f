"""A book at a future date, given that its lives have survived to it and have not lapsed."""

import attrs
import numpy as np

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.lapses import to_come
from actuarial.contracts.legs import after
from actuarial.contracts.product import Schedule, legs_of
from actuarial.engine.columns import AnyColumns, needs_second_life
from actuarial.engine.couple import Couple, Unit, members
from actuarial.engine.units import units_of
from actuarial.errors import DataWarning, warn
from actuarial.scenarios.asking import (
    covered_ages,
    population_meant,
)
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.parts import strata


@attrs.frozen
class LaterInstrument(Instrument):
    """What an instrument pays after some years."""

    instrument: Instrument
    years: int
    bought: int

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        paid = checked_payments(self.instrument, scenarios, self.bought)[:, self.years + 1 :]
        return np.hstack([np.zeros((len(paid), 1)), paid])


def aged(book: AnyColumns, scenarios: Scenarios, years: int) -> AnyColumns:
    """A life that would be past the limiting age, or a mixture's lowest, counts as dead."""
    units_of(book, scenarios)  # refuses the book as it is today

    models = [x for _, x in strata(scenarios)]

    def limit(cohort: Cohort) -> int:
        try:
            name = population_meant(scenarios, cohort.population)
        except ValueError:  # the partner of a life that holds nothing on them
            return MAX_AGE
        return max(min(covered_ages(model, name)[-1] for model in models), cohort.age)

    def older(unit: Unit) -> Unit:
        lives = [
            Cohort(
                min(x.age + years, limit(x)),
                population=x.population,
                duration=None if x.duration is None else min(x.duration + years, MAX_AGE),
            )
            for x in members(unit)
        ]
        return Couple(*lives) if isinstance(unit, Couple) else lives[0]

    def survivors(schedule: Schedule, first: int, second: int) -> Schedule:
        """``first`` and ``second`` are the last times that each life reaches."""
        reach = {"first": first, "second": second, "both": min(first, second)}
        kept = {
            leg: amounts
            for leg, amounts in legs_of(schedule).items()
            if reach[leg.status]
            >= (min(leg.if_alive_at, years) if leg.event == "certain" else years)
        }
        return Schedule(after(kept, years))

    ends = [
        [min(limit(x) - x.age, years) for x in (members(unit) * 2)[:2]] for unit in book.cohorts
    ]
    first, second = np.array(ends, dtype=np.int64).reshape(-1, 2)[book.cohort[book.life]].T
    second = np.where(needs_second_life(book), second, years)
    if (dead := np.minimum(first, second) < years).any():
        warn(
            f"After {years} years some lives would be past the limiting age, and count as dead. "
            f"That affects {book.lives[np.unique(book.life[dead])].sum():,.10g} of the book's "
            "lives or couples.",
            DataWarning,
        )
    shape = (len(book.schedules), years + 1, years + 1)
    kinds, which = np.unique(
        np.ravel_multi_index((book.schedule, first, second), shape), return_inverse=True
    )
    held = np.transpose(np.unravel_index(kinds, shape)).tolist()
    schedules = [survivors(book.schedules[i], *times) for i, *times in held]
    cohorts = [older(unit) for unit in book.cohorts]
    lapses = tuple(to_come(each, years) for each in book.lapses)
    return attrs.evolve(
        book, cohorts=tuple(cohorts), schedules=tuple(schedules), schedule=which, lapses=lapses
    )
