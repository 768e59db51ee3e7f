"""The time value of money."""

import datetime
import math
from collections.abc import Mapping
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats
from actuarial._dates import checked_date
from actuarial._frames import as_pandas
from actuarial._text import count
from actuarial.economy.curve import plausible, spot_points, through
from actuarial.economy.paths import DiscountPaths
from actuarial.economy.smith_wilson import Extrapolation
from actuarial.errors import InputError

_LONGEST = 500  # years, which no payment outlasts
_FRACTION = attrs.validators.optional(checks.fraction())


def _optional_date(given: datetime.date | str | None) -> datetime.date | None:
    return None if given is None else checked_date("date", given)


@attrs.frozen(kw_only=True, repr=False)
class Interest:
    """A flat yearly interest, given as an effective ``rate`` or as a ``force``, log(1 + rate).

    Both are fractions: 5% is 0.05. `from_curve` gives a yield curve, which goes wherever this does.
    """

    _rate: float | None = attrs.field(default=None, validator=_FRACTION)
    _force: float | None = attrs.field(default=None, validator=_FRACTION)

    def __attrs_post_init__(self) -> None:
        if (self._rate is None) == (self._force is None):
            raise InputError("interest needs exactly one of rate and force, such as rate=0.03.")

    @staticmethod
    def from_curve(
        spot_rates: "Mapping[float, float] | pd.Series[float]",
        *,
        compounding: Literal["annual", "continuous"] = "annual",
        interpolation: Literal["flat-forward", "linear"] = "flat-forward",
        extrapolation: Literal["flat-forward", "flat-spot"] = "flat-forward",
        date: datetime.date | str | None = None,
    ) -> "Interest":
        """A curve through zero-coupon rates, given by maturity in years from time 0.

        The curve is read at whole years, and the force of interest is constant within each year.
        Before the first maturity the spot rate is the first one.

        Args:
            spot_rates: Fractions by maturity, such as ``{1: 0.03, 10: 0.035}``.
            compounding: Whether they are yearly effective rates or forces.
            interpolation: Between maturities, the forward rate is constant, or the spot rate
                is a straight line.
            extrapolation: Past the last maturity, the last forward rate or spot rate holds.
            date: The day of the rates. A basis of another date then warns.
        """
        forces, description = through(spot_rates, compounding, interpolation, extrapolation)
        return Curve(forces=tuple(forces.tolist()), description=description, date=date)

    @staticmethod
    def smith_wilson(
        spot: "Mapping[float, float] | pd.Series[float]",
        *,
        ufr: float,
        convergence_point: float,
        alpha: float | None = None,
        last_liquid_point: float | None = None,
        date: datetime.date | str | None = None,
    ) -> "SmithWilson":
        """A curve through liquid spot rates, whose forward rate tends to an ultimate one.

        This is the method of Smith and Wilson (2001), as EIOPA specifies it for Solvency II. Like
        any curve, it is read at whole years, with a constant force of interest within each.

        Args:
            spot: Yearly effective zero-coupon rates by maturity, such as ``{1: 0.03, 20: 0.028}``.
            ufr: The ultimate forward rate, yearly effective, such as 0.033.
            convergence_point: In years from time 0: the last liquid point plus EIOPA's
                convergence period, which is 60 for the euro.
            alpha: The speed of convergence. By default it is the least, to six decimals and at
                least 0.05, that brings the forward rate at the convergence point within one basis
                point of the UFR.
            last_liquid_point: The longest maturity of ``spot`` to use; by default all are.
            date: As in `from_curve`.

        Returns:
            The curve, which also has the ``alpha`` that was used.
        """
        maturities, rates = spot_points(spot)
        if last_liquid_point is not None:
            last = checks.number().clean("last_liquid_point", last_liquid_point)
            if last not in maturities:
                raise InputError(f"there is no rate at the last_liquid_point, {last:g}; add one.")
            maturities, rates = maturities[maturities <= last], rates[maturities <= last]
        point = checks.number(at_most=_LONGEST).clean("convergence_point", convergence_point)
        if point <= maturities[-1]:
            raise InputError(
                f"convergence_point is {point:g}, but the rates run to {maturities[-1]:g} years; "
                "give a later one, or set last_liquid_point to leave the longer rates out."
            )
        method = Extrapolation(maturities, rates, checks.fraction().clean("ufr", ufr))
        if alpha is None:
            alpha = method.least_alpha(point)
        speed: float = checks.number(at_least=0.001, at_most=5).clean("alpha", alpha)
        words = (
            f"Smith-Wilson curve, liquid to {count(maturities[-1], 'year')} ({rates[0]:.3%} to "
            f"{rates[-1]:.3%}), with a UFR of {method.ufr:.3%} and alpha {speed:g}"
        )
        forces = tuple(plausible(method.forces(speed, _LONGEST)).tolist())
        return SmithWilson(forces=forces, description=words, alpha=speed, date=date)

    @staticmethod
    def from_paths(discount: ArrayLike) -> "Interest":
        """Interest that differs by scenario, from a generator of your own.

        A result that needs one curve, such as duration or capital, is refused on paths.

        Args:
            discount: ``discount[scenario, t]`` is the value at time 0 of 1 paid at t = 0, 1, ...
                years, so each row starts with 1. The force of interest is constant within a year,
                and the paths must outlast the payments. Row s goes with mortality scenario s; a
                life table or a single future goes with every row.
        """
        return Paths(paths=DiscountPaths.of(as_pandas(discount)))

    @property
    def rate(self) -> float:
        return math.expm1(self.force) if self._rate is None else self._rate

    @property
    def force(self) -> float:
        return math.log1p(self.rate) if self._force is None else self._force

    def discount(self, times: ArrayLike) -> Floats:
        """The value at time 0 of 1 paid at each of ``times``, in years."""
        return np.exp(-self.force * np.asarray(times, dtype=np.float64))

    def __repr__(self) -> str:
        given = f"force={self._force}" if self._rate is None else f"rate={self._rate}"
        return f"Interest({given})"


@attrs.frozen(kw_only=True, repr=False)
class Curve(Interest):
    """The force of interest in each year; the last holds for ever."""

    forces: tuple[float, ...]
    description: str = attrs.field(eq=False)
    date: datetime.date | None = attrs.field(default=None, converter=_optional_date)

    def __attrs_post_init__(self) -> None:
        pass

    @property
    def force(self) -> float:
        raise InputError("a yield curve has no single rate or force; use discount(times).")

    def discount(self, times: ArrayLike) -> Floats:
        forces, at = np.array(self.forces), np.asarray(times, dtype=np.float64)
        year = np.searchsorted(np.arange(1, len(forces)), at, side="right")
        return np.asarray(np.exp(-np.append(0, forces.cumsum())[year] - forces[year] * (at - year)))

    def __repr__(self) -> str:
        return f"<Interest: {self.description}>"


@attrs.frozen(kw_only=True, repr=False)
class SmithWilson(Curve):
    """What `Interest.smith_wilson` returns."""

    alpha: float


@attrs.frozen(kw_only=True, repr=False)
class Paths(Interest):
    """A path of discount factors for each scenario. Whatever asks for one curve is refused."""

    paths: DiscountPaths

    def __attrs_post_init__(self) -> None:
        pass

    @property
    def force(self) -> float:
        raise InputError("paths of interest have no single rate or force.")

    def discount(self, times: ArrayLike) -> Floats:
        if not self.paths.identical:
            raise InputError(
                "this needs one yield curve, but the interest has paths; give it a basis with "
                "certain interest, such as basis.on_mean_curve()."
            )
        at = np.asarray(times, dtype=np.float64)
        return self.paths.at(at.ravel(), slice(0, 1)).reshape(at.shape)

    def __repr__(self) -> str:
        return f"<Interest: {described(self)}>"


def paths_of(interest: Interest) -> DiscountPaths | None:
    return interest.paths if isinstance(interest, Paths) else None


def mean_curve(paths: DiscountPaths, weights: Floats) -> Interest:
    """The curve of the mean discount factors, with the scenarios' weights."""
    logs = paths.logs[:, 0] if paths.identical else np.log(np.exp(paths.logs) @ weights)
    words = f"mean curve of {count(len(paths), 'path')}"
    return Curve(forces=tuple((-np.diff(logs)).tolist()), description=words)


def curve_through(spot: "Mapping[float, float] | pd.Series[float]", **options: Any) -> Interest:
    """By `Interest.smith_wilson` if any option is one of its own, or else `Interest.from_curve`."""
    own = options.keys() & {"ufr", "convergence_point", "alpha", "last_liquid_point"}
    if not own:
        return Interest.from_curve(spot, **options)
    if lacking := sorted({"ufr", "convergence_point"} - own):
        raise InputError(f"a Smith-Wilson curve needs {' and '.join(lacking)} too; add that.")
    compounding = options.pop("compounding", "annual")
    if checks.one_of("annual", "continuous").clean("compounding", compounding) == "continuous":
        maturities, forces = spot_points(spot)
        spot = pd.Series(np.expm1(forces), maturities)
    if stray := sorted(options.keys() - own - {"date"}):
        raise InputError(f"a Smith-Wilson curve takes no {stray[0]}; remove it.")
    return Interest.smith_wilson(spot, **options)


def forward(interest: Interest, years: int) -> Interest:
    """The interest from that time on, as today's forward rates imply."""
    if _is_flat(interest):
        return interest
    if isinstance(interest, Curve):
        forces = interest.forces[min(years, len(interest.forces) - 1) :]
    else:
        discount = interest.discount(np.arange(years, years + _LONGEST))
        forces = tuple(np.log(discount[:-1] / discount[1:]).tolist())
    words = f"forward {count(years, 'year')} from a {described(interest)}"
    return Curve(forces=forces, description=words)


def described(interest: Interest) -> str:
    if (paths := paths_of(interest)) is not None:
        return f"{count(len(paths), 'path')} of {count(paths.years, 'year')}"
    if _is_flat(interest):
        return f"{interest.rate:.3%} a year (force {interest.force:.3%})"
    return interest.description if isinstance(interest, Curve) else "curve of its own"


def _is_flat(interest: Interest) -> bool:
    """A user's subclass can discount in any way."""
    return type(interest).discount is Interest.discount
