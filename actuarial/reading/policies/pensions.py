"""What a scheme pays a member, as products."""

from functools import lru_cache
from typing import Literal

import attrs
import numpy as np

from actuarial import checks
from actuarial.contracts.product import Product, Schedule

_Timing = Literal["arrears", "advance", "continuous"]


@attrs.frozen(kw_only=True)
class LumpSum(Product):
    """Paid at retirement, to a member who lives to it. ``amount`` is revalued until then."""

    proportional = True

    amount: float = 1.0
    deferral: float = attrs.field(default=0, validator=checks.months(at_most=200))
    revaluation: float = attrs.field(default=0.0, validator=checks.fraction())

    @property
    def revalued(self) -> float:
        return float(self.amount * (1 + self.revaluation) ** self.deferral)

    def schedule(self, years: int) -> Schedule:
        return Schedule.on_survival([self.revalued], timing="advance").delayed(self.deferral)


@attrs.frozen(kw_only=True)
class Pension(LumpSum):
    """A member's pension from retirement, with a share of it for a spouse after the member."""

    proportional = True

    timing: _Timing = attrs.field(
        default="advance", validator=checks.one_of("arrears", "advance", "continuous")
    )
    frequency: int = attrs.field(default=12, validator=checks.whole(at_least=1, at_most=366))
    escalation: float = attrs.field(default=0.0, validator=checks.fraction())
    term: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.months())
    )
    guarantee: float = attrs.field(default=0, validator=checks.months(at_most=200))
    reversion: float = 0.0
    spouse_from: Literal["death", "retirement"] = "death"

    def schedule(self, years: int) -> Schedule:
        return self._paying(years, 1, self.reversion)

    def _paying(self, years: int, member: float, spouse: float) -> Schedule:
        form = self.timing, 1 if self.timing == "continuous" else self.frequency, years
        living, sure = _from_retirement(*form, self.escalation, self.term, self.guarantee)
        own = ((living + sure) * self.revalued).delayed(self.deferral, vesting=True)
        if not spouse:
            return own * member
        # The spouse is paid once the member has died, and any guarantee has run out.
        after = own
        if self.deferral and self.spouse_from == "death" and self.term != 0:
            after += _from_retirement(*form, self.revaluation, self.deferral, 0)[0] * self.amount
        return own * member + (after.on("second") - after.on("both")) * spouse


@attrs.frozen(kw_only=True)
class SpousePension(Pension):
    """The spouse's part alone, where a file gives its amount."""

    proportional = True

    def schedule(self, years: int) -> Schedule:
        return self._paying(years, 0, 1)


@lru_cache(1024)
def _from_retirement(
    timing: _Timing, frequency: int, years: int, growth: float, term: float | None, guarantee: float
) -> tuple[Schedule, Schedule]:
    """1 a year from time 0: the payments that need the life, and those that are guaranteed."""
    amounts = (1 + growth) ** np.arange(years, dtype=np.float64)
    guarantee = guarantee if term is None else min(guarantee, term)
    living = Schedule.on_survival(amounts, timing=timing, frequency=frequency)
    sure = Schedule.certain(amounts, timing=timing, frequency=frequency)
    return living.between(guarantee, term), sure.between(stop=guarantee)
