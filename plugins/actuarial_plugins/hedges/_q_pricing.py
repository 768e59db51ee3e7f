"""The fixed rates of q-forwards."""

from collections.abc import Sequence
from typing import Literal

import attrs
import numpy as np

from actuarial import Basis, HedgeStrategy, InputError, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments.q_forward import QForward

_NEEDS = {
    "expected": (),
    "sharpe": ("sharpe", "volatility"),
    "llma": ("risk_premium", "improvement"),
}
_WORDS = {"expected": "the expected rate", "sharpe": "Sharpe-ratio rates", "llma": "LLMA rates"}
_FRACTION = attrs.validators.optional(checks.fraction())
_SIZE = attrs.validators.optional(checks.number(at_least=0))


@attrs.frozen(kw_only=True)
class PricedInQForwards(HedgeStrategy):
    """`QForwardHedge` describes the options."""

    pricing: Literal["expected", "sharpe", "llma"] = attrs.field(
        default="expected", validator=checks.one_of(*_NEEDS)
    )
    sharpe: float | None = attrs.field(default=None, validator=_SIZE)
    volatility: float | None = attrs.field(default=None, validator=_SIZE)
    risk_premium: float | None = attrs.field(default=None, validator=_FRACTION)
    improvement: float | None = attrs.field(default=None, validator=_FRACTION)

    def __attrs_post_init__(self) -> None:
        for rule, names in _NEEDS.items():
            given = [name for name in names if getattr(self, name) is not None]
            if rule != self.pricing and given:
                raise InputError(f"{given[0]} goes with pricing={rule!r}; set that, or remove it.")
            if rule == self.pricing and names and names[0] not in given:
                raise InputError(f"pricing={rule!r} needs {names[0]}; give it.")

    @property
    def _rates_in_words(self) -> str:
        return _WORDS[self.pricing]

    def _fixed_rates(self, basis: Basis, units: Sequence[QForward]) -> Floats:
        """For contracts whose fixed rate is so far zero. The rule may give a negative one."""
        weights, years = basis.mortality.weights, np.array([unit.maturity for unit in units])
        q = basis.present_values(units) / basis.interest.discount(years)
        expected = np.asarray(weights @ q)
        if self.pricing == "sharpe":
            spread = np.sqrt(weights @ (q - expected) ** 2 / years) / expected
            volatility = spread if self.volatility is None else self.volatility
            return np.asarray((1 - years * (self.sharpe or 0) * volatility) * expected)
        if self.pricing == "expected":
            return expected
        # The scenarios begin after today, so today's q is their first two years run backwards.
        first, second = (
            weights
            @ basis.present_values(attrs.evolve(x, maturity=t) for x in units)
            / basis.interest.discount(t)
            for t in (1, 2)
        )
        today = first**2 / second
        kept = (
            (expected / today) ** (1 / years) if self.improvement is None else 1 - self.improvement
        )
        kept = kept - (self.risk_premium or 0)
        return np.asarray(today * np.sign(kept) * np.abs(kept) ** years)

    def _priced(self, basis: Basis, units: Sequence[QForward]) -> list[QForward]:
        rates = self._fixed_rates(basis, units)
        for unit, rate in zip(units, rates, strict=True):
            if not 0 <= rate <= 1:
                raise InputError(
                    f"pricing={self.pricing!r} gives a fixed rate of {rate:.3g} at maturity "
                    f"{unit.maturity}; lower the risk premium, or use shorter maturities."
                )
        return [attrs.evolve(unit, fixed_rate=x) for unit, x in zip(units, rates, strict=True)]
