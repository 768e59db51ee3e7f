"""What it costs over fair value to have someone else bear longevity risk."""

from collections.abc import Callable
from typing import Literal

import attrs
import numpy as np

from actuarial import checks
from actuarial.capital.future import futures_of, variances
from actuarial.capital.margin import Regime, RegimeName, checked_regime, margin_of
from actuarial.contracts.instrument import Instrument
from actuarial.errors import InputError
from actuarial.hedging.positions import Position, alone, ceded
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Holdings, Portfolio, valued
from actuarial.portfolio.valuation import Valuation

_NUMBER = attrs.validators.optional(checks.number())


@attrs.frozen(kw_only=True)
class RiskPrice:
    """A price for longevity risk, which serves for any book, instrument or hedge.

    Whoever takes the risk on is taken to pool away chance in who dies, and charges for the rest.

    Attributes:
        rule: By ``"wang"``, the distribution F of the value over the scenarios becomes
            Phi(Phi^-1(F) - parameter) (Wang, 2002). By ``"sharpe"``, the premium is the parameter
            times the sum of the standard deviations of each year's loss. By ``"cost-of-capital"``,
            it is the `risk_margin`, with the parameter as the cost of capital.
        parameter: The market price of risk, such as 0.5, 0.1 or 0.06 for those rules in turn.
        quote: In place of the parameter, the price quoted to take over all of a book's payments,
            such as a buy-in's. `solved` finds the parameter from it.
        regime: For the cost of capital, the one that gives the taper; by default ``"eu-2016"``.
    """

    rule: Literal["wang", "sharpe", "cost-of-capital"] = attrs.field(
        validator=checks.one_of("wang", "sharpe", "cost-of-capital")
    )
    parameter: float | None = attrs.field(default=None, validator=_NUMBER)
    quote: float | None = attrs.field(default=None, validator=_NUMBER)
    regime: RegimeName | Regime | None = None

    def __attrs_post_init__(self) -> None:
        if (self.parameter is None) == (self.quote is None):
            raise InputError("a price of risk needs either a parameter or a quote, but not both.")
        if self.rule == "cost-of-capital":
            checked_regime(self.regime or "eu-2016")
            checks.fraction().clean("the parameter, a cost of capital,", self.parameter or 0)
        elif self.regime is not None:
            raise InputError("regime goes with rule='cost-of-capital'; set that, or remove it.")

    def solved(self, quoted: Portfolio | Instrument, basis: Basis) -> "RiskPrice":
        """The price of risk at which `price` gives the ``quote`` for this book or instrument.

        One that has a parameter already is returned as it is.
        """
        if self.quote is None:
            return self
        value = _taken_on(quoted, basis)
        premium, wanted = self._premium(value), self.quote - value.mean
        if not premium(1) > 1e-12 * abs(value.mean):
            raise InputError(
                f"there is no risk that rule={self.rule!r} would charge for, so no parameter "
                "gives the quote; use simulated scenarios, or another rule."
            )
        # Wang's transform must leave the mean within the scenarios, not on the last few of them.
        most = 3.0 if self.rule == "wang" else 0.25 if self.rule == "cost-of-capital" else 10.0
        if not 0 <= wanted <= premium(most):
            raise InputError(
                f"the quote is {self.quote:,.10g}, but rule={self.rule!r} gives prices only from "
                f"the fair value, {value.mean:,.10g}, to {value.mean + premium(most):,.10g}; give "
                "the whole price without expenses, check the basis, or use another rule."
            )
        from scipy.optimize import brentq

        found = brentq(lambda x: premium(x) - wanted, -1e-9, most, xtol=1e-13)
        return attrs.evolve(self, parameter=max(float(found), 0.0), quote=None)

    def price(self, what: Portfolio | Instrument, basis: Basis) -> float:
        """The single premium at time 0: the fair value, and the charge for risk.

        For a book, it is what another would ask to take over its payments. For an instrument, it
        is what the book would pay to hold it.
        """
        value = _taken_on(what, basis)
        return value.mean + self._premium(value)(_parameter(self))

    def fee(self, portfolio: Portfolio, hedged: Portfolio, basis: Basis) -> float:
        """The charge for the risk that ``hedged`` hands over. Any quote is for ``portfolio``."""
        premium = self._premium(_taken_on(ceded(portfolio, hedged, basis), basis))
        return premium(_parameter(self.solved(portfolio, basis)))

    def _premium(self, value: Valuation) -> Callable[[float], float]:
        """The charge for risk, as a function of the parameter."""
        weights = value.basis.mortality.weights
        if self.rule == "wang":
            from scipy.special import ndtr, ndtri

            order = np.argsort(value.conditional_means)
            gaps, below = np.diff(value.conditional_means[order]), weights[order].cumsum()[:-1]
            scores = ndtri(np.minimum(below, 1))
            return lambda parameter: float(gaps @ (ndtr(scores) - ndtr(scores - parameter)))
        if self.rule == "sharpe":
            losses = np.diff(futures_of([value])[0].outlook)
            unit = float(np.sqrt(variances(losses, weights)).sum())
        else:
            rules = attrs.evolve(checked_regime(self.regime or "eu-2016"), cost_of_capital=1)
            unit = margin_of(value, rules).value
        return lambda parameter: parameter * unit


def _parameter(price: RiskPrice) -> float:
    if price.parameter is None:
        raise InputError("this price has a quote; call solved() with what was quoted first.")
    return price.parameter


def _taken_on(what: Portfolio | Instrument, basis: Basis) -> Valuation:
    """The value of what the other side is to pay."""
    if isinstance(what, Instrument):
        what = alone(Holdings.from_blocks([]), Position(instruments=(what,)).scaled(-1), basis)
    if not isinstance(what, Portfolio):
        raise InputError(f"a price needs a portfolio or an instrument, not {type(what).__name__}.")
    return valued([what], basis, variances=False)[0]
