"""Laws of mortality: a formula for the force of mortality mu at exact age x."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Self

import attrs
import numpy as np

from actuarial import ConvergenceError, DataWarning, InputError, LifeTable, MortalityData, checks
from actuarial_plugins._types import Floats

_RISING = (-np.inf, 1e-6)


class Law(ABC):
    """A formula for the force of mortality mu at exact age x."""

    _LOWER: ClassVar[tuple[float, ...]]
    """The least value of each coordinate of the search."""

    @abstractmethod
    def _hazard(self, ages: Floats) -> Floats:
        """The integral of mu over the year from each age."""

    @classmethod
    @abstractmethod
    def _at(cls, point: Floats, age: float) -> Self:
        """The law at a point of the search, which begins with log mu and its slope at ``age``."""

    def table(self, limiting_age: int = 120) -> LifeTable:
        """The law's exact q from age 0, closed with q = 1 at the limiting age."""
        if limiting_age not in range(1, 201):
            raise InputError(f"limiting_age must be from 1 to 200, not {limiting_age!r}.")
        with np.errstate(over="ignore"):
            hazard = self._hazard(np.arange(limiting_age, dtype=np.float64))
        return LifeTable(np.append(-np.expm1(-hazard), 1))

    @classmethod
    def fit(cls, source: LifeTable | MortalityData, *, ages: Sequence[int] | None = None) -> Self:
        """The law nearest to ``source`` over the inclusive ``ages``, by default all it gives.

        Deaths and exposures, summed over their years, are fitted by Poisson likelihood. A table or
        rates alone are fitted by least squares on log m. In both, m = -log(1 - q).
        """
        from scipy.optimize import least_squares
        from scipy.special import kl_div

        x, rates, exposures = _observations(source, ages)
        weights = np.ones_like(rates) if exposures is None else rates * exposures
        if len(np.unique(x[weights > 0])) < len(cls._LOWER):
            raise InputError(
                f"{cls.__name__} needs deaths at {len(cls._LOWER)} ages or more; widen the ages."
            )
        middle, seen = float(np.average(x, weights=weights)) + 0.5, weights > 0
        slope, level = np.polyfit(
            x[seen] + 0.5 - middle, np.log(rates[seen]), 1, w=weights[seen] ** 0.5
        )
        not_rising = f"rates do not rise enough with age for {cls.__name__}; fit older ages."
        if slope < 1e-4:
            raise InputError(not_rising)

        def residuals(point: Floats) -> Floats:
            try:
                with np.errstate(all="ignore"):
                    hazard = cls._at(point, middle)._hazard(x)
                    if exposures is None:
                        return np.log(rates / hazard)
                    sizes = np.sqrt(2 * exposures * np.maximum(kl_div(rates, hazard), 0))
                    return np.asarray(np.sign(rates - hazard) * sizes)
            except (InputError, OverflowError):  # a wild trial step, which is then shortened
                return np.full(len(x), np.inf)

        start = np.array([level, slope, 0.01])[: len(cls._LOWER)]
        result = least_squares(
            residuals,
            start,
            jac="3-point",
            bounds=(cls._LOWER, np.inf),
            x_scale="jac",
            ftol=1e-15,
            xtol=1e-13,
            gtol=1e-13,
        )
        if not result.success:
            raise ConvergenceError(f"the {cls.__name__} fit did not converge; choose other ages.")
        if result.x[1] < 1e-4:
            raise InputError(not_rising)
        return cls._at(np.where(result.active_mask, cls._LOWER, result.x), middle)


@attrs.frozen(kw_only=True)
class Gompertz(Law):
    """mu = b c^x."""

    _LOWER = _RISING

    b: float = attrs.field(validator=checks.number(above=0))
    c: float = attrs.field(validator=checks.number(above=1))

    def _hazard(self, ages: Floats) -> Floats:
        return self.b * self.c**ages * (self.c - 1) / math.log(self.c)

    @classmethod
    def _at(cls, point: Floats, age: float) -> Self:
        return cls(b=math.exp(point[0] - point[1] * age), c=math.exp(point[1]))


@attrs.frozen(kw_only=True)
class Makeham(Law):
    """mu = a + b c^x."""

    _LOWER = (*_RISING, 0)

    a: float = attrs.field(validator=checks.number(at_least=0))
    b: float = attrs.field(validator=checks.number(above=0))
    c: float = attrs.field(validator=checks.number(above=1))

    def _hazard(self, ages: Floats) -> Floats:
        return self.a + Gompertz(b=self.b, c=self.c)._hazard(ages)

    @classmethod
    def _at(cls, point: Floats, age: float) -> Self:
        rising = Gompertz._at(point, age)
        return cls(a=point[2] * math.exp(point[0]), b=rising.b, c=rising.c)


@attrs.frozen(kw_only=True)
class Weibull(Law):
    """Survival from birth to age x is exp(-(x / scale)^shape)."""

    _LOWER = _RISING

    shape: float = attrs.field(validator=checks.number(above=0))
    scale: float = attrs.field(validator=checks.number(above=0))

    def _hazard(self, ages: Floats) -> Floats:
        by_year_end: Floats = ((ages + 1) / self.scale) ** self.shape
        return by_year_end * (1 - (ages / (ages + 1)) ** self.shape)

    @classmethod
    def _at(cls, point: Floats, age: float) -> Self:
        shape = 1 + point[1] * age
        return cls(shape=shape, scale=age * math.exp((math.log(shape / age) - point[0]) / shape))


@attrs.frozen(kw_only=True)
class Kannisto(Law):
    """mu = a e^(bx) / (1 + a e^(bx)), which levels off at 1."""

    _LOWER = _RISING

    a: float = attrs.field(validator=checks.number(above=0))
    b: float = attrs.field(validator=checks.number(above=0))

    def _hazard(self, ages: Floats) -> Floats:
        mu = 1 / (1 + np.exp(-self.b * ages) / self.a)
        return np.asarray(np.log1p(mu * math.expm1(self.b)) / self.b)

    @classmethod
    def _at(cls, point: Floats, age: float) -> Self:
        return cls(a=math.exp(point[0] - point[1] * age), b=point[1])


def _observations(
    source: LifeTable | MortalityData, ages: Sequence[int] | None
) -> tuple[Floats, Floats, Floats | None]:
    """Ages, central rates and any exposures, with one entry an observation."""
    if isinstance(source, LifeTable):
        # Neither the closing q = 1 nor an open group's rate is an observation.
        end = source.limiting_age if source.invented_from is None else source.invented_from
        if end == source.first_age:
            raise InputError("the table has no q below 1 to fit; give a longer one.")
        labels = np.arange(source.first_age, source.limiting_age + 1)
        with np.errstate(divide="ignore"):
            rates = -np.log1p(-source.death_probabilities[:, None])
        whole = MortalityData(ages=labels, years=[2000], rates=rates).select(ages=ages)
        if whole.ages[0] >= end:
            raise InputError(f"the table gives no rates from age {end} on; fit younger ages.")
        if ages is not None and whole.ages[-1] > end:
            warnings.warn(
                f"The table gives no rates from age {end} on, so those ages were left out.",
                DataWarning,
                stacklevel=3,
            )
        source, ages = whole, (int(whole.ages[0]), min(int(whole.ages[-1]), end - 1))
    elif not isinstance(source, MortalityData):
        raise InputError(
            f"a law is fitted to a LifeTable or MortalityData, not {type(source).__name__}."
        )
    data = source.select(ages=ages)
    usable = np.isfinite(data.rates) & ((data.rates > 0) | (data.deaths is not None))
    usable[-1] &= not data.open_ended
    x = np.broadcast_to(data.ages[:, None], usable.shape).astype(np.float64)
    if not usable.all():
        lost = ", ".join(f"{age:g}" for age in np.unique(x[~usable]))
        warnings.warn(
            f"Cells in an open age group or with no usable rate were left out, at age {lost}.",
            DataWarning,
            stacklevel=3,
        )
    if data.deaths is None or data.exposures is None:
        return x[usable], data.rates[usable], None
    deaths, exposures = (
        np.sum(grid, axis=1, where=usable) for grid in (data.deaths, data.exposures)
    )
    seen = exposures > 0
    return x[seen, 0], deaths[seen] / exposures[seen], exposures[seen]
