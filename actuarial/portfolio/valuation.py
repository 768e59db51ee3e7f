"""The value of a book and its risk."""

import datetime
import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial._dates import in_words
from actuarial._notebook import figures_html
from actuarial._text import count
from actuarial.engine.columns import count_lives
from actuarial.engine.moments import Moments, meaningful
from actuarial.engine.tails.distribution import Distribution
from actuarial.engine.tails.law import TailOptions, distribution, warn_if_too_few
from actuarial.errors import InputError
from actuarial.portfolio import by_scenario
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.breakdown import Allocation, allocate, policy_values
from actuarial.portfolio.cash_flows import CashFlows
from actuarial.portfolio.stresses import MortalitySensitivity, sensitivity

Method = Literal["auto", "normal", "sample"]
Utility = Callable[[float, float, float], float]

NO_MEANING = "The CV has no meaning where the mean or the cost is negative or near zero."


@attrs.frozen(repr=False, eq=False)
class Valuation:
    """The risk of Y, the present value of all a book's payments at time 0.

    `Portfolio.value` makes it; its constructor is not public. The means are ready at once, and
    the other results are worked out when they are first asked for.

    Attributes:
        basis: The basis that the book was valued on.
        year: The year of time 0, if the book or the basis is dated.
        date: Time 0, if the book or the basis was given one. Otherwise it is 1 January.
    """

    basis: Basis
    year: int | None
    date: datetime.date | None
    _moments: Moments
    _price: float | None
    _utility: Utility | None
    _laws: dict[TailOptions, Distribution] = attrs.field(factory=dict, init=False)

    @property
    def mean(self) -> float:
        """E[Y]: the best estimate."""
        return self._moments.mean

    @property
    def pooling_variance(self) -> float:
        """E Var[Y | scenario]: chance in who dies when. It grows like the number of lives."""
        return self._moments.pooling_variance

    @property
    def systematic_variance(self) -> float:
        """Var E[Y | scenario]: longevity and interest. It grows like the square of that number."""
        return self._moments.systematic_variance

    @property
    def longevity_variance(self) -> float:
        """The systematic variance from mortality alone: that on `Basis.on_mean_curve`."""
        return self._moments.on_mean_curve.systematic_variance

    @property
    def interest_variance(self) -> float:
        """What paths of interest add to that, with their covariance. With certain interest it is 0.

        It is negative if interest moves so as to offset more risk than it brings.
        """
        return self._moments.interest_variance

    @property
    def between_model_variance(self) -> float:
        """The systematic variance that comes from the parts of a mixture having different means."""
        return self._moments.between_model_variance

    @property
    def within_model_variance(self) -> float:
        """The rest of the systematic variance: the weighted mean of each part's own."""
        return self.systematic_variance - self.between_model_variance

    @property
    def variance(self) -> float:
        """Var Y: the pooling variance plus the systematic."""
        return self._moments.variance

    @property
    def std(self) -> float:
        """The standard deviation of Y."""
        return math.sqrt(self.variance)

    @property
    def has_cv(self) -> bool:
        """Whether the mean is far enough above zero for `cv` and `limit_cv` to have meaning."""
        return bool(meaningful(self.mean, self._moments.size))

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
        """The mean value of the policy payments that depend on rates above the fitted ages.

        It only shows how much those ages matter, so on paths of interest it is on their mean curve.
        """
        return self._moments.figures.whole.extended

    @property
    def conditional_means(self) -> Floats:
        """E[Y | scenario] for each scenario. Unlike `conditional`, it needs no variances."""
        return read_only(self._moments.means)

    @property
    def conditional(self) -> pd.DataFrame:
        """A row a scenario: ``weight``, ``mean``, ``variance``, ``cv`` and ``utility``.

        Where a mean is negative or near zero, ``cv`` is blank and a ``note`` column says so.
        """
        moments = self._moments
        means, variances, sizes = moments.means, moments.variances, moments.figures.whole.sizes
        std = np.sqrt(variances)
        costs = means if self._price is None else np.full(len(means), self._price)
        cv = std / np.where(meaningful(means, sizes), means, np.nan)
        if self._utility is None:
            with np.errstate(divide="ignore"):
                utility = 1 / (cv * np.where(meaningful(costs, sizes), costs, np.nan))
        else:
            utility = np.array(list(map(self._utility, means, std, costs)), dtype=np.float64)
        table = pd.DataFrame(
            {"weight": moments.weights, "mean": means, "variance": variances}
        ).assign(cv=cv, utility=utility)
        if (blank := np.logical_not(meaningful(np.minimum(means, costs), sizes))).any():
            table["note"] = np.where(blank, NO_MEANING, "")
        return table.rename_axis("scenario")

    def policy_values(self) -> pd.DataFrame:
        """A row a policy or block: its columns, and its mean ``value``.

        A hedge's riders count with their policies. Instruments are left out.
        """
        return policy_values(self._moments)

    def breakdown(self, by: str | Sequence[Any] | ArrayLike = "product") -> pd.DataFrame:
        """Value and risk by a column of `policy_values`, by ``"age_band"``, or by several.

        A row's variances are its covariances with the whole book. So they sum to the book's, and
        are negative for business that hedges the rest. Instruments have a row of their own.
        """
        return self._allocation.by(by, self.mean, self.variance)

    def cash_flows(self, level: float | None = 0.95) -> pd.DataFrame:
        """Net payments by year: their ``mean``, a band, and their ``present_value``.

        The band, ``lower`` to ``upper``, holds ``level`` of the scenarios' expected payments. It
        shows systematic risk, and not chance in who dies. A year includes what is paid in arrears
        at its end. With ``level=None`` there is no band, which saves a pass over the scenarios.
        """
        table = CashFlows(self._moments.on_mean_curve).table(level, self.basis.year)
        if self._moments.on_paths:
            present = self._moments.weights @ self.scenario_cash_flows(discounted=True)
            table["present_value"] = pd.Series(present).reindex(table.index, fill_value=0.0)
        return table

    def scenario_cash_flows(
        self, discounted: bool = False, *, by: str | Sequence[Any] | ArrayLike | None = None
    ) -> pd.DataFrame:
        """Expected net payments, with a row a scenario and a column for each year of `cash_flows`.

        Args:
            discounted: Give present values at time 0. Each row then sums to its conditional mean.
            by: Labels as for `breakdown`. There is then a row for each label and scenario, and
                instruments have a label of their own.
        """
        return by_scenario.cash_flows(self._moments, discounted, by, self.basis.year)

    def simulated_values(
        self, *, seed: int, draws: int = 1, method: Method = "auto"
    ) -> pd.DataFrame:
        """Draws of Y, with chance in who dies: a row a scenario, and a column a draw.

        Args:
            seed: The same seed gives the same draws. Give each book its own.
            draws: How many to make in each scenario. The rows keep the scenarios' weights.
            method: As for `tail`.
        """
        return by_scenario.simulated_values(self._moments, draws, method, seed)

    def components(self) -> "pd.Series[float]":
        """The mean as ``benefits``, ``premiums``, ``expenses`` and ``commission``, which add to it.

        Premiums are negative, and surrender values are benefits. A book that holds index
        ``instruments`` has an entry for those too.
        """
        parts = self.component_cash_flows(discounted=True).sum()
        return parts.rename("value").rename_axis("component")

    def component_cash_flows(self, *, discounted: bool = False) -> pd.DataFrame:
        """The mean payments by year, with a column for each of the `components`.

        With ``discounted`` they are present values at time 0.
        """
        checks.flag().clean("discounted", discounted)
        return CashFlows(self._moments).by_purpose(self.basis.year, discounted=discounted)

    @property
    def duration(self) -> float:
        """The mean time of payment, weighted by present value, in years.

        It is the relative fall in the mean for a parallel rise in the force of interest.
        """
        return float(self._timed_values[0])

    @property
    def convexity(self) -> float:
        """Likewise the mean square of that time: the relative second derivative."""
        return float(self._timed_values[1])

    def mortality_sensitivity(
        self, shift: Literal["proportional", "parallel"] = "proportional"
    ) -> MortalitySensitivity:
        """Mortality duration and convexity, as the force mu becomes mu (1 + e), or mu + e."""
        return sensitivity(self._moments, shift)

    def by_size(self, lives: ArrayLike = (1, 10, 100, 1e3, 1e4, 1e5, 1e6)) -> pd.DataFrame:
        """The ``mean``, ``std``, ``cv`` and ``pooling_share`` of books like this, at each size."""
        sizes, now = np.atleast_1d(floats(lives, "lives")), count_lives(self._moments.columns)
        if sizes.ndim != 1 or (sizes <= 0).any() or not now:
            raise InputError("a book and each size of it must have some lives; give sizes above 0.")
        scale = sizes / now
        pooling = scale * self.pooling_variance
        variance = pooling + scale**2 * self.systematic_variance
        table = pd.DataFrame(
            {"mean": scale * self.mean, "std": np.sqrt(variance)}, pd.Index(sizes, name="lives")
        )
        table["cv"] = table["std"] / table["mean"] if self.has_cv else math.nan
        table["pooling_share"] = pooling / variance if self.variance else math.nan
        return table if self.has_cv else table.assign(note=NO_MEANING)

    def quantile(
        self, p: float, *, method: Method = "auto", seed: int = 0, draws: int | None = None
    ) -> float:
        """The value that Y exceeds with probability 1 - p. See `tail` for the options."""
        return law_of(self, [p], TailOptions(method, seed, draws)).quantile(p)

    def expected_shortfall(
        self, p: float, *, method: Method = "auto", seed: int = 0, draws: int | None = None
    ) -> float:
        """The mean of the highest 1 - p of Y. See `tail` for the options."""
        law = law_of(self, [p], TailOptions(method, seed, draws))
        return law.shortfall(p, law.quantile(p))[0]

    def tail(
        self,
        levels: float | Iterable[float] = 0.995,
        *,
        method: Method = "auto",
        seed: int = 0,
        draws: int | None = None,
    ) -> pd.DataFrame:
        """Quantiles and expected shortfalls, with their Monte Carlo standard errors and method.

        Args:
            levels: The probabilities, a row each.
            method: ``"normal"`` takes Y to be normal given the scenario. ``"sample"`` draws every
                life's death. ``"auto"`` draws those of the lives that keep Y from being normal:
                all of a small book, the largest of a concentrated one, and none of a large one.
            seed: The same seed gives the same deaths.
            draws: How many times to draw them, at least once a scenario. By default from 200,000
                for a few lives down to 20,000 for many.
        """
        asked = list(levels) if isinstance(levels, Iterable) else [levels]
        law, rows = law_of(self, asked, TailOptions(method, seed, draws)), []
        for p in asked:
            value = law.quantile(p)
            rows.append((value, law.quantile_error(p, value), *law.shortfall(p, value), law.method))
        columns = ["quantile", "quantile_error", "expected_shortfall", "shortfall_error", "method"]
        return pd.DataFrame(rows, pd.Index(asked, name="level"), columns)

    @cached_property
    def _allocation(self) -> Allocation:
        return allocate(self._moments)

    @cached_property
    def _timed_values(self) -> Floats:
        if not meaningful(abs(self.mean), self._moments.size):
            raise InputError(
                f"the mean is {self.mean:g}, too near zero for duration and convexity to have "
                "meaning; value the benefits and the premiums apart."
            )
        return CashFlows(self._moments).timed_values() / self.mean

    def _divisor(self, name: str, value: float) -> float:
        if not meaningful(value, self._moments.size):
            near = f", near zero beside payments worth {self._moments.size:g}" if value > 0 else ""
            raise InputError(
                f"the {name} is {value:g}{near}, so CV and utility have no meaning; "
                "use std instead."
            )
        return value

    def _repr_html_(self) -> str:
        names = ["year"] * (self.year is not None) + ["mean", "std"]
        names += ["cv", "limit_cv"] * self.has_cv + ["pooling_variance", "systematic_variance"]
        return figures_html({name: getattr(self, name) for name in names})

    def __repr__(self) -> str:
        dated = in_words(self.year, self.date)
        cv = f", cv {self.cv:.3%}" if self.has_cv else ", no meaningful cv"
        return (
            f"<Valuation{dated}: mean {self.mean:,.8g}, std {self.std:,.6g}{cv}, "
            f"{count(len(self._moments.weights), 'scenario')}>"
        )


def moments_of(value: Valuation) -> Moments:
    return value._moments  # noqa: SLF001


def note_on(value: Valuation) -> str:
    """Why its CV or utility is blank, if either is."""
    return "" if meaningful(min(value.mean, value.cost), moments_of(value).size) else NO_MEANING


def any_law_of(value: Valuation) -> Distribution:
    """The distribution as it was last found, if it has been."""
    kept = value._laws  # noqa: SLF001
    # Exact ages and assumed spouses make a draw several times dearer, and a chart needs few.
    draws = 10_000 if moments_of(value).book.variants.any_mixed else None
    return next(iter(kept.values()), None) or law_of(value, [], TailOptions(draws=draws))


def law_of(value: Valuation, levels: list[float], options: TailOptions) -> Distribution:
    """The distribution, fit to be read at these levels. The latest one is kept."""
    for p in levels:
        if not 0 < checks.number().clean("p", p) < 1:
            raise InputError(f"p must lie between 0 and 1, such as 0.995, not {p:g}.")
    kept = value._laws  # noqa: SLF001
    if (law := kept.get(options)) is None:
        kept.clear()
        law = kept[options] = distribution(moments_of(value), options)
    warn_if_too_few(law, moments_of(value), min((min(p, 1 - p) for p in levels), default=1))
    return law
