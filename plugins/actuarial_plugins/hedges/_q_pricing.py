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

# A published q strays by at least this share of itself from any model's. That swamps an age whose
# modelled q hardly moves, which would otherwise hedge as well as any, at a huge notional.
INDEX_NOISE = 0.003


def rate_moments(basis: Basis, units: Sequence[QForward]) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the q of contracts whose fixed rate is so far zero."""
    q = basis.present_values(units) / basis.settlement_discount([x.maturity for x in units])
    q -= (mean := basis.mortality.weights @ q)
    return mean, np.sqrt(np.einsum("s,sj,sj->j", basis.mortality.weights, q, q))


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

    def _fixed_rates(
        self, basis: Basis, units: Sequence[QForward], expected: Floats, std: Floats
    ) -> Floats:
        """From `rate_moments`. The rule may give a negative one."""
        years = np.array([unit.maturity for unit in units])
        if self.pricing == "expected":
            return expected
        if self.pricing == "sharpe":
            own = std / np.sqrt(years) / expected
            volatility = own if self.volatility is None else self.volatility
            return np.asarray((1 - years * (self.sharpe or 0) * volatility) * expected)
        first, second = (
            rate_moments(basis, [attrs.evolve(x, maturity=t) for x in units])[0] for t in (1, 2)
        )
        kept = (np.where(years > 1, expected, second) / first) ** (1 / np.maximum(years - 1, 1))
        if self.improvement is not None:
            kept = np.full(len(units), 1 - self.improvement)
        # The scenarios begin after today, so today's q is their first with its improvement undone.
        priced = kept - (self.risk_premium or 0)
        return np.asarray(first / kept * np.sign(priced) * np.abs(priced) ** years)

    def _priced(self, basis: Basis, units: Sequence[QForward]) -> list[QForward]:
        rates = self._fixed_rates(basis, units, *rate_moments(basis, units))
        for unit, rate in zip(units, rates, strict=True):
            if not 0 <= rate <= 1:
                raise InputError(
                    f"pricing={self.pricing!r} gives a fixed rate of {rate:.3g} at maturity "
                    f"{unit.maturity}; lower the risk premium, or use shorter maturities."
                )
        return [attrs.evolve(unit, fixed_rate=x) for unit, x in zip(units, rates, strict=True)]
