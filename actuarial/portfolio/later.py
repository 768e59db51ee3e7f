"""A book at a future date, given that its lives have survived to it."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.schedule import Schedule
from actuarial.data.ages import MAX_AGE
from actuarial.errors import DataWarning, warn
from actuarial.mortality.scenarios import Cohort, Scenarios
from actuarial.portfolio.couple import Couple, Unit, members
from actuarial.portfolio.grouping import grouping

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings


@attrs.frozen
class LaterInstrument(Instrument):
    """What an instrument pays after some years."""

    instrument: Instrument
    years: int
    bought: int

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        paid = checked_payments(self.instrument, scenarios, self.bought)[:, self.years + 1 :]
        return np.hstack([np.zeros((len(paid), 1)), paid])


def aged(book: "Holdings", scenarios: Scenarios, years: int) -> "Holdings":
    """A life that would be past the limiting age counts as dead."""
    grouping(book, scenarios)  # refuses the book as it is today

    def limit(cohort: Cohort) -> int:
        try:
            return scenarios._ages(scenarios._population(cohort.population))[-1]
        except ValueError:  # the partner of a life that holds nothing on them
            return MAX_AGE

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

    def survivors(schedule: Schedule, dead: int) -> Schedule:
        ended = [(), ("first", "both"), ("second", "both"), ("first", "second", "both")][dead]
        legs = schedule._legs.items()
        kept = {k: x for k, x in legs if k.status not in ended or not k.contingent}
        return Schedule(kept)._after(years)

    deaths = [
        sum((x.age + years > limit(x)) << i for i, x in enumerate(members(unit)))
        for unit in book.cohorts
    ]
    dead = np.array(deaths, dtype=np.int64)[book.cohort[book.life]]
    dead[~book._on_two_lives] &= 1
    if dead.any():
        warn(
            f"After {years} years some lives would be past the limiting age, and count as dead. "
            f"That affects {book.lives[np.unique(book.life[dead > 0])].sum():,.10g} of the book's "
            "lives or couples.",
            DataWarning,
        )
    kinds, which = np.unique(4 * book.schedule + dead, return_inverse=True)
    schedules = [survivors(book.schedules[kind // 4], kind % 4) for kind in kinds]
    cohorts = [older(unit) for unit in book.cohorts]
    return attrs.evolve(book, cohorts=cohorts, schedules=schedules, schedule=which)
