"""The value of a book and its risk."""

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats
from actuarial._text import count
from actuarial.contracts.instrument import Instrument
from actuarial.errors import DataWarning, InputError, warn
from actuarial.portfolio.moments import Moments, meaningful
from actuarial.portfolio.results import tail
from actuarial.portfolio.results.breakdown import FIGURES, Allocation, allocate
from actuarial.portfolio.results.cash_flows import CashFlows
from actuarial.portfolio.results.distribution import Distribution
from actuarial.portfolio.results.stresses import MortalitySensitivity, Stresses

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

Method = Literal["auto", "normal", "sample"]


@attrs.frozen(repr=False, eq=False)
class Valuation(Moments):
    """The risk of Y, the present value of all a book's payments at 1 January of ``year``.

    `Portfolio.value` makes it; its constructor is not public. The moments are ready at once, and
    the other results are worked out when they are asked for.
    """

    _book: "Holdings"
    _instruments: tuple[Instrument, ...]
    _tails: dict[object, Distribution] = attrs.field(factory=dict, init=False)

    def policy_values(self) -> pd.DataFrame:
        """A row a policy or block: its columns, and its mean ``value``.

        A hedge's riders count with their policies. Instruments are left out.
        """
        return self._allocation.policies.drop(columns=FIGURES[1:])

    def breakdown(self, by: str | Sequence[Any] | ArrayLike = "product") -> pd.DataFrame:
        """Value and risk by a column of `policy_values`, by ``"age_band"``, or by several.

        A row's variances are its covariances with the whole book. So they sum to the book's, and
        are negative for business that hedges the rest. Instruments have a row of their own.
        """
        return self._allocation.by(by, self.mean, self.variance)

    def cash_flows(self, level: float = 0.95) -> pd.DataFrame:
        """Net payments by year: their ``mean``, a band, and their ``present_value``.

        The band, ``lower`` to ``upper``, holds ``level`` of the scenarios' expected payments. It
        shows systematic risk, and not chance in who dies. A year includes what is paid in arrears
        at its end.
        """
        return CashFlows(self._book, self._instruments, self._basis).table(level)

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
        mean = self.mean if meaningful(abs(self.mean), self._size) else None
        return self._stresses.sensitivity(shift, mean)

    def by_size(self, lives: ArrayLike = (1, 10, 100, 1e3, 1e4, 1e5, 1e6)) -> pd.DataFrame:
        """The ``mean``, ``std``, ``cv`` and ``pooling_share`` of books like this, at each size."""
        sizes, now = np.atleast_1d(floats(lives, "lives")), self._book.n_lives
        if sizes.ndim != 1 or (sizes <= 0).any() or not now:
            raise InputError("a book and each size of it must have some lives; give sizes above 0.")
        scale = sizes / now
        pooling = scale * self.pooling_variance
        variance = pooling + scale**2 * self.systematic_variance
        table = pd.DataFrame(
            {"mean": scale * self.mean, "std": np.sqrt(variance)}, pd.Index(sizes, name="lives")
        )
        table["cv"] = table["std"] / table["mean"] if self._has_cv else math.nan
        table["pooling_share"] = pooling / variance if self.variance else math.nan
        return table if self._has_cv else table.assign(note=self._note)

    def quantile(
        self, p: float, *, method: Method = "auto", seed: int = 0, draws: int | None = None
    ) -> float:
        """The value that Y exceeds with probability 1 - p. See `tail` for the options."""
        return self._distribution([p], method, seed, draws).quantile(p)

    def expected_shortfall(
        self, p: float, *, method: Method = "auto", seed: int = 0, draws: int | None = None
    ) -> float:
        """The mean of the highest 1 - p of Y. See `tail` for the options."""
        law = self._distribution([p], method, seed, draws)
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
        law, rows = self._distribution(asked, method, seed, draws), []
        for p in asked:
            value = law.quantile(p)
            rows.append((value, law.quantile_error(p, value), *law.shortfall(p, value), law.method))
        columns = ["quantile", "quantile_error", "expected_shortfall", "shortfall_error", "method"]
        return pd.DataFrame(rows, pd.Index(asked, name="level"), columns)

    @property
    def _stresses(self) -> Stresses:
        return Stresses(self._book, self._instruments, self._basis)

    @cached_property
    def _allocation(self) -> Allocation:
        departures = (self._means - self.mean) * bool(self.systematic_variance)
        return allocate(self._book, self._instruments, self._basis, departures)

    @cached_property
    def _timed_values(self) -> Floats:
        if not meaningful(abs(self.mean), self._size):
            raise InputError(
                f"the mean is {self.mean:g}, too near zero for duration and convexity to have "
                "meaning; value the benefits and the premiums apart."
            )
        return CashFlows(self._book, self._instruments, self._basis).timed_values() / self.mean

    def _distribution(
        self, levels: list[float], method: str, seed: int, draws: int | None
    ) -> Distribution:
        for p in levels:
            if not 0 < checks.number().clean("p", p) < 1:
                raise InputError(f"p must lie between 0 and 1, such as 0.995, not {p:g}.")
        options = (
            tail.METHOD.clean("method", method),
            checks.whole().clean("seed", seed),
            None
            if draws is None
            else checks.whole(at_least=100, at_most=10**8).clean("draws", draws),
        )
        if (law := self._tails.get(options)) is None:
            law = tail.distribution(
                self._book, self._instruments, self._basis, self._moments, self.std, options
            )
            self._tails.clear()
            self._tails[options] = law
        least = min((min(p, 1 - p) for p in levels), default=1)
        if (
            law.samples
            and len(law.draws) * least < 1
            and self.systematic_variance > self.variance / 2
        ):
            warn(
                f"{count(len(law.draws), 'scenario')} are too few to show a tail of {least:.3g}, "
                f"or its error; simulate at least {round(50 / least):,}.",
                DataWarning,
            )
        elif "sampled" in law.method and len(law.means) * least < 1:
            warn(
                f"{len(law.means):,} draws are too few to show a tail of {least:.3g}, or its "
                f"error; set draws to at least {round(50 / least):,}.",
                DataWarning,
            )
        return law
