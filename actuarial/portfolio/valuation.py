"""The value of a book and its risk."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial._text import count
from actuarial.errors import InputError

Utility = Callable[[float, float, float], float]


@attrs.frozen(repr=False, eq=False)
class Valuation:
    """The moments of Y, the present value of all a book's payments at 1 January of ``year``.

    `Portfolio.value` makes it; its constructor is not public.
    """

    _weights: Floats
    _models: tuple[int, ...]
    _means: Floats
    _variances: Floats
    _extended: Floats
    _rounding: float
    year: int | None
    _price: float | None
    _utility: Utility | None

    @property
    def mean(self) -> float:
        # From one scenario's mean, so that identical scenarios give exactly no systematic risk.
        mean = float(self._means[0] + self._weights @ (self._means - self._means[0]))
        return mean if abs(mean) > self._rounding else 0.0

    @property
    def pooling_variance(self) -> float:
        """E Var[Y | scenario]: chance in who dies when. It grows like the number of lives."""
        return float(self._weights @ self._variances)

    @property
    def systematic_variance(self) -> float:
        """Var E[Y | scenario]: uncertain mortality. It grows like the square of that number."""
        variance = float(self._weights @ (self._means - self.mean) ** 2)
        return variance if variance > self._rounding**2 else 0.0

    @property
    def between_model_variance(self) -> float:
        """The systematic variance that comes from the parts of a mixture having different means."""
        if len(self._models) == 1 or not self.systematic_variance:
            return 0.0
        starts = np.cumsum((0, *self._models[:-1]))
        shares = np.add.reduceat(self._weights, starts)
        sums = np.add.reduceat(self._weights * (self._means - self.mean), starts)
        between = float((sums[shares > 0] ** 2 / shares[shares > 0]).sum())
        return min(between, self.systematic_variance)

    @property
    def within_model_variance(self) -> float:
        """The rest of the systematic variance: the weighted mean of each part's own."""
        return self.systematic_variance - self.between_model_variance

    @property
    def variance(self) -> float:
        return self.pooling_variance + self.systematic_variance

    @property
    def std(self) -> float:
        return math.sqrt(self.variance)

    @property
    def cv(self) -> float:
        """The coefficient of variation, std / mean. Refused unless the mean is positive."""
        return self.std / _positive("mean", self.mean)

    @property
    def limit_cv(self) -> float:
        """The CV that is left however large the book grows."""
        return math.sqrt(self.systematic_variance) / _positive("mean", self.mean)

    @property
    def cost(self) -> float:
        """The net single premium: the mean, on the pricing basis if one was given."""
        return self.mean if self._price is None else self._price

    @property
    def utility(self) -> float:
        """1 / (cv * cost), which is 1 / std unless a pricing basis or a utility was given."""
        if self._utility is not None:
            return float(self._utility(self.mean, self.std, self.cost))
        product = self.cv * _positive("cost", self.cost)
        return 1 / product if product else math.inf

    @property
    def extended_value(self) -> float:
        """The mean value of the policy payments that depend on rates above the fitted ages."""
        return float(self._weights @ self._extended)

    @property
    def conditional(self) -> pd.DataFrame:
        """A row a scenario: ``weight``, ``mean``, ``variance``, ``cv`` and ``utility``.

        Where a mean is not positive, ``cv`` is blank and a ``note`` column says so.
        """
        means, std = self._means, np.sqrt(self._variances)
        costs = means if self._price is None else np.full(len(means), self._price)
        cv = std / np.where(means > 0, means, np.nan)
        if self._utility is None:
            with np.errstate(divide="ignore"):
                utility = 1 / (cv * np.where(costs > 0, costs, np.nan))
        else:
            utility = np.array(list(map(self._utility, means, std, costs)), dtype=np.float64)
        table = pd.DataFrame(
            {"weight": self._weights, "mean": means, "variance": self._variances}
        ).assign(cv=cv, utility=utility)
        if (blank := (means <= 0) | (costs <= 0)).any():
            table["note"] = np.where(blank, NOT_POSITIVE, "")
        return table.rename_axis("scenario")

    def __repr__(self) -> str:
        dated = "" if self.year is None else f" at 1 January {self.year}"
        cv = f", cv {self.cv:.3%}" if self.mean > 0 else ""
        return (
            f"<Valuation{dated}: mean {self.mean:,.8g}, std {self.std:,.6g}{cv}, "
            f"{count(len(self._weights), 'scenario')}>"
        )


NOT_POSITIVE = "CV and utility have no meaning unless the mean and the cost are positive."


def _positive(name: str, value: float) -> float:
    if value <= 0:
        raise InputError(
            f"the {name} is {value:g}, and CV and utility have no meaning unless it is positive; "
            "use std instead."
        )
    return value
