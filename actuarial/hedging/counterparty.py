"""What a book stands to lose if the other side of a hedge fails."""

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.capital.future import future_values
from actuarial.capital.margin import years_from
from actuarial.contracts.instrument import Instrument
from actuarial.hedging.decision import DEFAULT_LOSS
from actuarial.hedging.hedged import HedgedPortfolio
from actuarial.hedging.positions import ceded
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, Trade
from actuarial.scenarios.base import Scenarios

_SHARE = checks.number(at_least=0, at_most=1)
_PEAK, _BISECTIONS = 0.975, 40


@attrs.frozen(kw_only=True)
class Counterparty:
    """The other side of a hedge, whose failure is independent of mortality.

    Attributes:
        default_probability: The chance that it fails in a year, if it has not yet: 0.2% is 0.002.
        recovery: The share of the uncovered claim that is then recovered.
        collateral: An amount that it has pledged, which stays the same in every year.
        collateral_share: The share of the rest of the hedge's value that margin calls cover.
    """

    default_probability: float = attrs.field(validator=_SHARE)
    recovery: float = attrs.field(default=0.0, validator=_SHARE)
    collateral: float = attrs.field(default=0.0, validator=checks.number(at_least=0))
    collateral_share: float = attrs.field(default=0.0, validator=_SHARE)

    def exposure(self, portfolio: Portfolio, hedged: Portfolio, basis: Basis) -> pd.DataFrame:
        """The claim on it for the hedge that takes ``portfolio`` to ``hedged``.

        Returns:
            A row a year. ``mean_value`` is that of the hedge to the book at the year's end. The
            exposure is what that exceeds the collateral by: ``expected_exposure`` is its mean and
            ``peak_exposure`` its 97.5% quantile. ``default_probability`` is that of failure in the
            year, and ``expected_loss`` is a present value at time 0.
        """
        from scipy.special import ndtr

        found = future_values(ceded(portfolio, hedged, basis), basis)
        over, weights = found.values[:, 1:] - self.collateral, found.weights
        # Chance in who is alive is taken to be normal, about the value on each path.
        spread = np.maximum(found.chance_std[1:], 1e-12 * np.abs(over).max() + 1e-100)
        scores = np.clip(over / spread, -40, 40)
        density = np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)
        expected = weights @ (over * ndtr(scores) + found.chance_std[1:] * density)
        low, high = (
            np.zeros(len(spread)),
            np.maximum(over.max(axis=0) + 3 * found.chance_std[1:], 0),
        )
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = weights @ ndtr((middle - over) / spread) < _PEAK
            low, high = np.where(short, middle, low), np.where(short, high, middle)

        uncovered, yearly = 1 - self.collateral_share, self.default_probability
        expected, failing = uncovered * expected, yearly * (1 - yearly) ** np.arange(len(spread))
        columns = {
            "mean_value": weights @ found.values[:, 1:],
            "expected_exposure": expected,
            "peak_exposure": uncovered * low,
            "default_probability": failing,
            "expected_loss": (1 - self.recovery) * failing * found.discount[1:] * expected,
        }
        return pd.DataFrame(columns, years_from(found.year, len(spread)))

    def with_expected_loss(
        self, portfolio: Portfolio, hedged: Portfolio, basis: Basis
    ) -> Portfolio:
        """``hedged``, with the whole expected loss of `exposure` as a cost at time 0."""
        table = self.exposure(portfolio, hedged, basis)
        loss, peak = float(table["expected_loss"].sum()), float(table["peak_exposure"].max())
        trade = Trade(
            f"The expected loss on default is {_figure(loss)}, and the exposure peaks at "
            f"{_figure(peak)}.",
            {DEFAULT_LOSS: loss, "peak_exposure": peak},
        )
        return HedgedPortfolio(hedged, basis, trade, instruments=[ExpectedLoss(loss, table)])


@attrs.frozen(eq=False)
class ExpectedLoss(Instrument):
    """A provision at time 0, with the table of `Counterparty.exposure` that it comes from."""

    amount: float
    exposure: pd.DataFrame = attrs.field(repr=False)

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        return np.full((len(scenarios), 1), self.amount)


def _figure(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1e3 else f"{amount:.4g}"
