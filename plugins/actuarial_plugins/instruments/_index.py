"""What the instruments settle on."""

import attrs
import numpy as np

from actuarial import InputError, Instrument, Scenarios, checks
from actuarial_plugins._types import Floats

MATURITY = checks.whole(at_least=1, at_most=200)


@attrs.frozen(kw_only=True)
class IndexInstrument(Instrument):
    """A contract on one population's rates, at ``age`` or from it."""

    age: int = attrs.field(validator=checks.whole())
    notional: float = attrs.field(default=1.0, validator=checks.number())
    population: str | None = None

    def _q(self, scenarios: Scenarios, year: int, last_age: int | None) -> Floats:
        """The plain mean of q in a year, over the ages up to ``last_age``."""
        ages = range(self.age, (self.age if last_age is None else last_age) + 1)
        if not ages:
            raise InputError(f"last_age must be at least the age, {self.age}, not {last_age}.")
        if ages[-1] >= scenarios.limiting_age:
            raise InputError(
                f"a contract settles on age {ages[-1]}, but these rates close with q = 1 at "
                f"{scenarios.limiting_age}; use younger ages, or a higher limiting age."
            )
        total = sum(scenarios.q(x, year, population=self.population) for x in ages)
        return np.asarray(total / len(ages))

    def _survivors(self, scenarios: Scenarios, year: int, maturity: int) -> Floats:
        """The share of the cohort alive at times 1 to ``maturity``, a row a scenario."""
        if self.age + maturity - 1 > scenarios.limiting_age:
            raise InputError(
                f"a contract follows its cohort to age {self.age + maturity - 1}, but these rates "
                f"close at {scenarios.limiting_age}; use a shorter maturity or a younger age."
            )
        q = scenarios.death_probabilities(
            self.age, year=year, population=self.population, years=maturity
        )
        return np.asarray(np.cumprod(1 - q, axis=1))


def at_maturity(amounts: Floats, maturity: int) -> Floats:
    payments = np.zeros((len(amounts), maturity + 1))
    payments[:, -1] = amounts
    return payments
