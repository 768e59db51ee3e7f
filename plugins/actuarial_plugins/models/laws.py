"""Laws of mortality: a formula for the force of mortality mu at exact age x."""

import math
from typing import Self

import attrs
import numpy as np

from actuarial import checks
from actuarial_plugins._types import Floats
from actuarial_plugins.models._law import Law

_RISING = (-np.inf, 1e-6)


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
