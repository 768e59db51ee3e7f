import attrs
import numpy as np

from actuarial import InputError, Interest, InterestGenerator, checks
from actuarial_plugins._types import Floats

# Part of what a seed means. It keeps these draws independent of mortality's from the same seed.
_STREAM = 300


@attrs.frozen
class HullWhite(InterestGenerator):
    """The short rate of Hull and White (1990), fitted to a curve.

    It follows dr = (theta(t) - a r) dt + sigma dW, with theta such that the mean discount factors
    are the curve's. The paths are risk-neutral, and exact at whole years.

    Attributes:
        curve: Today's interest.
        mean_reversion: a, the yearly speed at which the rate returns to its trend, such as 0.05.
        volatility: sigma, the rate's yearly standard deviation, such as 0.01 for one point.
        years: The length of each path.
    """

    curve: Interest = attrs.field(metadata={"study": "curve"})
    mean_reversion: float = attrs.field(
        kw_only=True, validator=checks.number(at_least=0, at_most=10)
    )
    volatility: float = attrs.field(kw_only=True, validator=checks.number(at_least=0, at_most=0.1))
    years: int = attrs.field(
        default=130, kw_only=True, validator=checks.whole(at_least=1, at_most=500)
    )

    @curve.validator
    def _is_interest(self, _: object, curve: object) -> None:
        if not isinstance(curve, Interest):
            raise InputError(f"curve must be like Interest(rate=0.03), not {curve!r}.")

    def simulate(self, n: int, *, seed: int) -> Interest:
        """``n`` independent paths. More paths or more years leave the earlier ones as they are."""
        n = checks.whole(at_least=1, at_most=10**8 // self.years).clean("n", n)
        seed = checks.whole().clean("seed", seed)
        # The rate's departure x from its trend, and its integral, are jointly normal each year.
        # Quadrature gives their moments without the cancellation of the closed forms at small a.
        nodes, weights = np.polynomial.legendre.leggauss(32)
        within, weights = (nodes + 1) / 2, weights / 2
        effects = np.array([np.exp(-self.mean_reversion * within), self._annuity(within)])
        root = self.volatility * np.linalg.cholesky(effects * weights @ effects.T)
        x, integrals = np.zeros(n), np.zeros((self.years + 1, n))
        for year in range(self.years):
            stream = np.random.SeedSequence(seed, spawn_key=(_STREAM, year))
            shocks = root @ np.random.default_rng(stream).standard_normal((n, 2)).T
            integrals[year + 1] = integrals[year] + x * self._annuity(np.ones(1)) + shocks[1]
            x = x * np.exp(-self.mean_reversion) + shocks[0]
        yearly = self._annuity(np.arange(self.years)[:, None] + within) ** 2 @ weights
        variances = self.volatility**2 * np.append(0, yearly.cumsum())
        if variances[-1] > 900:
            raise InputError(
                "these paths would be too wild to compute; lower volatility or years, or raise "
                "mean_reversion."
            )
        today = self.curve.discount(np.arange(self.years + 1))
        return Interest.from_paths(today * np.exp(-integrals.T - variances / 2))

    def _annuity(self, times: Floats) -> Floats:
        """The integral of exp(-a u) from 0 to each time."""
        a = self.mean_reversion
        return -np.expm1(-a * times) / a if a else times
