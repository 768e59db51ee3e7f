from typing import Literal

import attrs
import numpy as np

from actuarial import InputError, Product, Schedule, checks


@attrs.frozen(kw_only=True)
class LifeAnnuity(Product):
    """Regular payments while the life is alive.

    Attributes:
        amount: The total for the first year of payment.
        timing: At the end of each period, at its start, or continuously.
        frequency: Instalments a year.
        term: The most years it pays for, from the end of ``deferral``; by default for life.
        deferral: Years before the first year of payment. A death in them gets nothing.
        guarantee: The first this many years of payment are made even after a death, provided
            that the life survived the deferral.
        escalation: Compound growth on each anniversary of the first year of payment; 3% is 0.03.
    """

    amount: float = attrs.field(default=1.0, validator=checks.number())
    timing: Literal["arrears", "advance", "continuous"] = attrs.field(
        default="arrears", validator=checks.one_of("arrears", "advance", "continuous")
    )
    frequency: int = attrs.field(default=1, validator=checks.whole(at_least=1, at_most=366))
    term: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=1))
    )
    deferral: int = attrs.field(default=0, validator=checks.whole(at_most=200))
    guarantee: int = attrs.field(default=0, validator=checks.whole(at_most=200))
    escalation: float = attrs.field(default=0.0, validator=checks.fraction())

    def __attrs_post_init__(self) -> None:
        if self.term is not None and self.guarantee > self.term:
            raise InputError(
                f"guarantee must be at most the term, {self.term}, not {self.guarantee}."
            )
        if self.timing == "continuous" and self.frequency != 1:
            raise InputError(
                "a continuous annuity has no frequency; leave it out, or change timing."
            )

    def schedule(self, years: int) -> Schedule:
        paying = np.arange(max(self.guarantee, min(self.term or years, years - self.deferral)))
        amounts = np.append(np.zeros(self.deferral), self.amount * (1 + self.escalation) ** paying)
        guaranteed = np.arange(len(amounts)) < self.deferral + self.guarantee
        return Schedule.on_survival(
            amounts * ~guaranteed, timing=self.timing, frequency=self.frequency
        ) + Schedule.certain(
            amounts[guaranteed],
            timing=self.timing,
            frequency=self.frequency,
            if_alive_at=self.deferral,
        )
