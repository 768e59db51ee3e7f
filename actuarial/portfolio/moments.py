"""The mean and variance of a book, from those in each scenario."""

import math
from collections.abc import Callable

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import ROUNDING, Floats, Mask
from actuarial._notebook import figures_html
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis
from actuarial.scenarios.parts import model_sizes

Utility = Callable[[float, float, float], float]

NO_MEANING = "The CV has no meaning where the mean or the cost is negative or near zero."

# A mean under this share of the payments that offset each other to give it is near zero.
_NEAR_ZERO = 0.01


@attrs.frozen(repr=False, eq=False)
class Moments:
    """The part of a `Valuation` that needs no further pass over the scenarios."""

    _basis: Basis
    _moments: Floats
    year: int | None
    _price: float | None
    _utility: Utility | None

    @property
    def _weights(self) -> Floats:
        return self._basis.mortality.weights

    @property
    def _means(self) -> Floats:
        return np.asarray(self._moments[0])

    @property
    def _size(self) -> float:
        """The value of the payments before receipts are set against them."""
        return float(self._weights @ self._moments[3])

    @property
    def mean(self) -> float:
        # From one scenario's mean, so that identical scenarios give exactly no systematic risk.
        mean = float(self._means[0] + self._weights @ (self._means - self._means[0]))
        return mean if abs(mean) > ROUNDING * self._size else 0.0

    @property
    def pooling_variance(self) -> float:
        """E Var[Y | scenario]: chance in who dies when. It grows like the number of lives."""
        return float(self._weights @ self._moments[1])

    @property
    def systematic_variance(self) -> float:
        """Var E[Y | scenario]: uncertain mortality. It grows like the square of that number."""
        variance = float(self._weights @ (self._means - self.mean) ** 2)
        return variance if variance > (ROUNDING * self._size) ** 2 else 0.0

    @property
    def between_model_variance(self) -> float:
        """The systematic variance that comes from the parts of a mixture having different means."""
        models = model_sizes(self._basis.mortality)
        if len(models) == 1 or not self.systematic_variance:
            return 0.0
        starts = np.cumsum((0, *models[:-1]))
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
        """The coefficient of variation, std / mean. Refused unless the mean is well above zero."""
        return self.std / self._divisor("mean", self.mean)

    @property
    def limit_cv(self) -> float:
        """The CV that is left however large the book grows."""
        return math.sqrt(self.systematic_variance) / self._divisor("mean", self.mean)

    @property
    def cost(self) -> float:
        """The net single premium: the mean, on the pricing basis if one was given."""
        return self.mean if self._price is None else self._price

    @property
    def utility(self) -> float:
        """1 / (cv * cost), which is 1 / std unless a pricing basis or a utility was given."""
        if self._utility is not None:
            return float(self._utility(self.mean, self.std, self.cost))
        product = self.cv * self._divisor("cost", self.cost)
        return 1 / product if product else math.inf

    @property
    def extended_value(self) -> float:
        """The mean value of the policy payments that depend on rates above the fitted ages."""
        return float(self._weights @ self._moments[2])

    @property
    def conditional(self) -> pd.DataFrame:
        """A row a scenario: ``weight``, ``mean``, ``variance``, ``cv`` and ``utility``.

        Where a mean is negative or near zero, ``cv`` is blank and a ``note`` column says so.
        """
        means, variances, _, sizes = self._moments
        std = np.sqrt(variances)
        costs = means if self._price is None else np.full(len(means), self._price)
        cv = std / np.where(meaningful(means, sizes), means, np.nan)
        if self._utility is None:
            with np.errstate(divide="ignore"):
                utility = 1 / (cv * np.where(meaningful(costs, sizes), costs, np.nan))
        else:
            utility = np.array(list(map(self._utility, means, std, costs)), dtype=np.float64)
        table = pd.DataFrame(
            {"weight": self._weights, "mean": means, "variance": variances}
        ).assign(cv=cv, utility=utility)
        if (blank := np.logical_not(meaningful(np.minimum(means, costs), sizes))).any():
            table["note"] = np.where(blank, NO_MEANING, "")
        return table.rename_axis("scenario")

    @property
    def _has_cv(self) -> bool:
        return bool(meaningful(self.mean, self._size))

    @property
    def _note(self) -> str:
        return "" if meaningful(min(self.mean, self.cost), self._size) else NO_MEANING

    def _divisor(self, name: str, value: float) -> float:
        if not meaningful(value, self._size):
            near = f", near zero beside payments worth {self._size:g}" if value > 0 else ""
            raise InputError(
                f"the {name} is {value:g}{near}, so CV and utility have no meaning; "
                "use std instead."
            )
        return value

    def _repr_html_(self) -> str:
        names = ["year"] * (self.year is not None) + ["mean", "std"]
        names += ["cv", "limit_cv"] * self._has_cv + ["pooling_variance", "systematic_variance"]
        return figures_html({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        dated = "" if self.year is None else f" at 1 January {self.year}"
        cv = f", cv {self.cv:.3%}" if self._has_cv else ", no meaningful cv"
        return (
            f"<Valuation{dated}: mean {self.mean:,.8g}, std {self.std:,.6g}{cv}, "
            f"{count(len(self._weights), 'scenario')}>"
        )


def meaningful(value: float | Floats, size: float | Floats) -> bool | Mask:
    """Whether a mean or a cost is far enough above zero to divide by."""
    return value > _NEAR_ZERO * size
