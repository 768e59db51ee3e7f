"""The mean of each holding under changed mortality."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial.contracts.instrument import Instrument
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.deaths import mean_deaths
from actuarial.portfolio.grouping import grouping
from actuarial.portfolio.outcomes import outcomes
from actuarial.portfolio.results.shares import holding_values
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.asking import chunks
from actuarial.scenarios.base import public

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

# Differences on six points, all upwards so that no force of mortality turns negative. They are
# exact to about 1e-10 for the slope.
_STEPS = {"proportional": 2e-3, "parallel": 1e-4}
_SLOPE = np.array([-137, 300, -300, 200, -75, 12]) / 60
_CURVATURE = np.array([45, -154, 214, -156, 61, -10]) / 12


class Stresses:
    def __init__(self, book: "Holdings", instruments: tuple[Instrument, ...], basis: Basis) -> None:
        self._book, self._instruments, self._basis = book, instruments, basis
        self._groups = grouping(book, basis.mortality)
        self._values = outcomes(self._groups, basis.interest)

    def means(self, change: Callable[[Floats, Ints], Floats], per: Ints) -> Floats:
        """Summed by ``per``, which is a column of the holdings; and last, the instruments'."""
        book, basis = self._book, self._basis
        scenarios = public(stressed(basis.mortality, change))
        units = [(group.unit, group.years) for group in self._groups.groups]
        deaths = mean_deaths(units, ((x, x.weights) for _, x in chunks(scenarios)), basis._start)
        held = holding_values(self._groups, self._values, deaths) * book.lives[book.life]
        paid = Basis(scenarios, basis.interest, year=basis.year).present_values(self._instruments)
        return np.append(np.bincount(per, held), scenarios.weights @ paid.sum(axis=1))

    def sensitivity(self, shift: str, mean: float | None) -> "MortalitySensitivity":
        """``mean`` is ``None`` if it is too near zero to divide by."""
        step = _STEPS[checks.one_of(*_STEPS).clean("shift", shift)]

        def shifted(by: float) -> Floats:
            def change(q: Floats, _: Ints) -> Floats:
                with np.errstate(divide="ignore"):
                    force = -np.log1p(-q)
                return np.asarray(
                    -np.expm1(-(force + by if shift == "parallel" else force * (1 + by)))
                )

            return self.means(change, self._book.policy)

        values = np.array([shifted(i * step) for i in range(len(_SLOPE))])
        # What is no larger than rounding is no change.
        changes = values - values[0]
        changes[:, np.abs(changes).max(axis=0) <= 1e-14 * np.abs(values[0])] = 0
        slopes, bends = _SLOPE @ changes / step, _CURVATURE @ changes
        # Those differences magnify the kinks in an option's payoff, which a parabola smooths.
        smooth = 2 * np.polyfit(np.arange(len(changes)), changes[:, -1], 2)[0]
        if abs(bends[-1] - smooth) > 0.05 * abs(smooth):
            bends[-1] = smooth
        curvature = bends.sum() / step**2
        parts = float(slopes[slopes < 0].sum()), float(slopes[slopes > 0].sum())
        return MortalitySensitivity(*parts, float(curvature), mean)


@attrs.frozen
class MortalitySensitivity:
    """The derivatives of a book's mean for a shift of the force of mortality.

    Attributes:
        longevity_slope: The first derivative for the policies that lose when people live longer,
            such as annuities. It is negative.
        mortality_slope: That for the others, such as life insurance.
        curvature: The second derivative for the whole book.
    """

    longevity_slope: float
    mortality_slope: float
    curvature: float
    _mean: float | None = attrs.field(repr=False)

    @property
    def slope(self) -> float:
        """The first derivative for the whole book; zero if it is immunised."""
        return self.longevity_slope + self.mortality_slope

    @property
    def duration(self) -> float:
        """-slope / mean."""
        return -self.slope / self._divisor

    @property
    def convexity(self) -> float:
        """curvature / mean."""
        return self.curvature / self._divisor

    @property
    def covered(self) -> float:
        """The share of the annuities' sensitivity that the insurance offsets; it can exceed 1."""
        if not self.longevity_slope:
            raise InputError("nothing in the book loses when people live longer, to be covered.")
        return -self.mortality_slope / self.longevity_slope

    @property
    def _divisor(self) -> float:
        if self._mean is None:
            raise InputError("the mean is too near zero for this to have meaning; use slope.")
        return self._mean
