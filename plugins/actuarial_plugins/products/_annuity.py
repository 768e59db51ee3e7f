"""What the annuities share."""

import math
from typing import Literal

import attrs
import numpy as np

from actuarial import InputError, Product, Schedule, checks

FREQUENCY = checks.whole(at_least=1, at_most=366)
OPTIONAL_TERM = attrs.validators.optional(checks.months())


@attrs.frozen(kw_only=True)
class Annuity(Product):
    """Regular payments. `LifeAnnuity` describes the options."""

    amount: float = attrs.field(default=1.0, validator=checks.number())
    timing: Literal["arrears", "advance", "continuous"] = attrs.field(
        default="arrears", validator=checks.one_of("arrears", "advance", "continuous")
    )
    frequency: int = attrs.field(default=1, validator=FREQUENCY)
    term: float | None = attrs.field(default=None, validator=OPTIONAL_TERM)
    deferral: float = attrs.field(default=0, validator=checks.months(at_most=200))
    escalation: float = attrs.field(default=0.0, validator=checks.fraction())

    def __attrs_post_init__(self) -> None:
        if self.timing == "continuous" and self.frequency != 1:
            raise InputError(
                "a continuous annuity has no frequency; leave it out, or change timing."
            )

    def _payments(self, years: int, guarantee: float, *, vesting: bool) -> Schedule:
        term = max(guarantee, min(years if self.term is None else self.term, years - self.deferral))
        amounts = self.amount * (1 + self.escalation) ** np.arange(math.ceil(term))
        paid = Schedule.on_survival(amounts, timing=self.timing, frequency=self.frequency)
        if guarantee or (term == self.term and term % 1):
            paid = paid.between(guarantee, term)
        if guarantee:
            sure = Schedule.certain(amounts, timing=self.timing, frequency=self.frequency)
            paid += sure.between(stop=guarantee)
        return paid.delayed(self.deferral, vesting=vesting) if self.deferral else paid


@attrs.frozen(kw_only=True)
class GuaranteedAnnuity(Annuity):
    """An annuity whose first years of payment can be made certain."""

    guarantee: float = attrs.field(default=0, validator=checks.months(at_most=200))

    @guarantee.validator
    def _within_the_term(self, _: object, guarantee: float) -> None:
        if self.term is not None and guarantee > self.term:
            raise InputError(
                f"guarantee must be at most the term, {self.term:g}, not {guarantee:g}."
            )

    def _for_life(self, years: int) -> Schedule:
        return self._payments(years, self.guarantee, vesting=True)
