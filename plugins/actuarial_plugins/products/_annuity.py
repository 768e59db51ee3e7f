"""What the annuities share."""

from typing import Literal

import attrs
import numpy as np

from actuarial import InputError, Product, Schedule, checks

FREQUENCY = checks.whole(at_least=1, at_most=366)
OPTIONAL_TERM = attrs.validators.optional(checks.whole(at_least=1))


@attrs.frozen(kw_only=True)
class Annuity(Product):
    """Regular payments. `LifeAnnuity` describes the options."""

    amount: float = attrs.field(default=1.0, validator=checks.number())
    timing: Literal["arrears", "advance", "continuous"] = attrs.field(
        default="arrears", validator=checks.one_of("arrears", "advance", "continuous")
    )
    frequency: int = attrs.field(default=1, validator=FREQUENCY)
    term: int | None = attrs.field(default=None, validator=OPTIONAL_TERM)
    deferral: int = attrs.field(default=0, validator=checks.whole(at_most=200))
    escalation: float = attrs.field(default=0.0, validator=checks.fraction())

    def __attrs_post_init__(self) -> None:
        if self.timing == "continuous" and self.frequency != 1:
            raise InputError(
                "a continuous annuity has no frequency; leave it out, or change timing."
            )

    def _payments(self, years: int, guarantee: int, if_alive_at: int) -> Schedule:
        paying = np.arange(max(guarantee, min(self.term or years, years - self.deferral)))
        amounts = np.append(np.zeros(self.deferral), self.amount * (1 + self.escalation) ** paying)
        guaranteed = np.arange(len(amounts)) < self.deferral + guarantee
        return Schedule.on_survival(
            amounts * ~guaranteed, timing=self.timing, frequency=self.frequency
        ) + Schedule.certain(
            amounts[guaranteed],
            timing=self.timing,
            frequency=self.frequency,
            if_alive_at=if_alive_at,
        )


@attrs.frozen(kw_only=True)
class GuaranteedAnnuity(Annuity):
    """An annuity whose first years of payment can be made certain."""

    guarantee: int = attrs.field(default=0, validator=checks.whole(at_most=200))

    @guarantee.validator
    def _within_the_term(self, _: object, guarantee: int) -> None:
        if self.term is not None and guarantee > self.term:
            raise InputError(f"guarantee must be at most the term, {self.term}, not {guarantee}.")

    def _for_life(self, years: int) -> Schedule:
        return self._payments(years, self.guarantee, self.deferral)
