"""Laws of mortality: a formula for the force of mortality mu at exact age x."""

import math
from abc import ABC, abstractmethod

import attrs
import numpy as np

from actuarial import InputError, LifeTable, checks
from actuarial_plugins._types import Floats


class _Law(ABC):
    @abstractmethod
    def _hazard(self, ages: Floats) -> Floats:
        """The integral of mu over the year from each age."""

    def table(self, limiting_age: int = 120) -> LifeTable:
        """The law's exact q from age 0, closed with q = 1 at the limiting age."""
        if limiting_age not in range(1, 201):
            raise InputError(f"limiting_age must be from 1 to 200, not {limiting_age!r}.")
        with np.errstate(over="ignore"):
            hazard = self._hazard(np.arange(limiting_age, dtype=np.float64))
        return LifeTable(-np.expm1(-hazard))


@attrs.frozen(kw_only=True)
class Gompertz(_Law):
    """mu = b c^x."""

    b: float = attrs.field(validator=checks.number(above=0))
    c: float = attrs.field(validator=checks.number(above=1))

    def _hazard(self, ages: Floats) -> Floats:
        return self.b * self.c**ages * (self.c - 1) / math.log(self.c)


@attrs.frozen(kw_only=True)
class Makeham(_Law):
    """mu = a + b c^x."""

    a: float = attrs.field(validator=checks.number(at_least=0))
    b: float = attrs.field(validator=checks.number(above=0))
    c: float = attrs.field(validator=checks.number(above=1))

    def _hazard(self, ages: Floats) -> Floats:
        return self.a + Gompertz(b=self.b, c=self.c)._hazard(ages)


@attrs.frozen(kw_only=True)
class Weibull(_Law):
    """Survival from birth to age x is exp(-(x / scale)^shape)."""

    shape: float = attrs.field(validator=checks.number(above=0))
    scale: float = attrs.field(validator=checks.number(above=0))

    def _hazard(self, ages: Floats) -> Floats:
        by_year_end: Floats = ((ages + 1) / self.scale) ** self.shape
        return by_year_end * (1 - (ages / (ages + 1)) ** self.shape)
