"""An internal model's capital: the value at risk over one year, with the model refitted."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial._notebook import figures_html
from actuarial._tasks import Progress, lending
from actuarial.capital.in_force import InForce, death_rates
from actuarial.engine.moments import Moments
from actuarial.errors import ConvergenceWarning, DataWarning, InputError, noting, warn
from actuarial.models.next_year import outlooks
from actuarial.portfolio.basis import Basis, checked_basis, with_one_curve
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import moments_of
from actuarial.scenarios.base import public
from actuarial.scenarios.contract import Futures

REFITS = checks.whole(at_least=2, at_most=200_000)

# The deaths of this many rows of lives are drawn, those that skew the loss most. The others' total
# is drawn from a gamma law with its exact variance and skew.
_ROWS_DRAWN = 200
_STREAM = 104


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class OneYearCapital:
    """What `one_year_capital` returns. All amounts are present values at time 0.

    Attributes:
        best_estimate: Today's value on the central forecast.
        capital: The quantile of the year's loss.
        error: Its Monte Carlo standard error.
        level: That of the quantile.
        losses: The loss in each simulated year.
        systematic: The capital if the book's deaths were exactly as the year's rates lead one to
            expect.
    """

    best_estimate: float
    capital: float
    error: float
    level: float
    losses: Floats
    systematic: float

    def _repr_html_(self) -> str:
        return figures_html(attrs.asdict(self, filter=lambda field, _: field.name != "losses"))

    def __repr__(self) -> str:
        return (
            f"<OneYearCapital: {self.capital:,.6g} at {100 * self.level:g}%, with an error of "
            f"{self.error:,.3g}, above a best estimate of {self.best_estimate:,.8g}>"
        )


def one_year_capital(
    portfolio: Portfolio,
    basis: Basis,
    *,
    n: int,
    seed: int,
    level: float = 0.995,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> OneYearCapital:
    """The value at risk over one year, after Richards, Currie and Ritchie (2014).

    The year after the data is simulated, its deaths are drawn on the latest exposures, and the
    model is refitted. The loss is the book's first year of payments and the value of its survivors
    on the new central forecast, less today's value on the old. It includes chance in who dies.

    Args:
        portfolio: The book, hedged or not.
        basis: Its scenarios must come from fits, by ``forecast`` or ``simulate``. Any ratings,
            base tables and date are applied again after each refit.
        n: The number of years to simulate and refit, such as 5,000.
        seed: The same seed gives the same result, whatever the executor.
        level: The probability that the loss is at most the capital.
        progress: Called with the refits done so far and their total.
        executor: Runs the batches of refits, which otherwise run in turn.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"capital needs a portfolio first, not {type(portfolio).__name__}.")
    with lending(executor):
        return capitals_of([portfolio], checked_basis(basis), n, seed, level, progress)[0]


def capitals_of(
    books: Sequence[Portfolio],
    basis: Basis,
    n: int,
    seed: int,
    level: float = 0.995,
    progress: Progress | None = None,
) -> list[OneYearCapital]:
    """The books share the refits."""
    n, seed = REFITS.clean("n", n), checks.whole().clean("seed", seed)
    if not 0 < (level := checks.number().clean("level", level)) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.995, not {level:g}.")
    if n * (tail := min(level, 1 - level)) < 1 - 1e-9:
        warn(
            f"{n:,} refits do not reach a level of {level:g}, so the capital is understated; "
            f"use at least {math.ceil(5 / tail - 1e-6):,}.",
            DataWarning,
        )

    def on(futures: Futures) -> list[Moments]:
        with noting():  # a curve's date has been checked
            own = attrs.evolve(basis, mortality=public(futures))
        return [moments_of(each) for each in valued(books, own, variances=False)]

    basis = with_one_curve(basis)
    models, converged = outlooks(basis.mortality, n, seed, progress)
    if failed := np.count_nonzero(~converged):
        warn(f"{failed:,} of {n:,} refits did not converge and were left out.", ConvergenceWarning)
    best, later = np.zeros(len(books)), np.zeros((len(books), n))
    central = [on(model.today) for model in models]
    for model, today in zip(models, central, strict=True):
        best += model.share * np.array([each.mean for each in today])
        with noting():  # which would repeat the warnings about today's values
            later += model.share * np.array([each.means for each in on(model.later)])
    # The sums at risk hardly differ between models, so they are those of the weightiest.
    today, found = central[int(np.argmax([model.share for model in models]))], []
    for moments, mean, means in zip(today, best.tolist(), later, strict=True):
        expected = np.where(np.abs(means - mean) > 1e-12 * moments.size, means - mean, 0)
        losses = (expected + _chance(moments, n, seed))[converged]
        systematic = _quantile(expected[converged], level)[0]
        found.append(
            OneYearCapital(mean, *_quantile(losses, level), level, read_only(losses), systematic)
        )
    return found


def _quantile(losses: Floats, level: float) -> tuple[float, float]:
    """With its standard error: the spread of that order statistic (Maritz and Jarrett, 1978)."""
    from scipy.special import betainc

    ordered, n = np.sort(losses), len(losses)
    shares = np.diff(betainc(level * (n + 1), (1 - level) * (n + 1), np.arange(n + 1) / n))
    error = math.sqrt(shares @ (ordered - shares @ ordered) ** 2)
    return float(np.quantile(ordered, level, method="median_unbiased")), error


def _chance(moments: Moments, n: int, seed: int) -> Floats:
    """Draws of what chance in the first year's deaths adds to the loss. Their mean is zero."""
    book, total = moments.book, np.zeros(n)
    if not len(book.group):
        return total
    state = InForce(book, death_rates(moments.valuer.expected(book.layout)))
    chances, amounts = state.first_year()
    lives = moments.columns.lives[: len(chances)]
    means = (chances * amounts).sum(axis=1)
    # With the outcome that nobody dies.
    weights = np.column_stack([chances, np.maximum(1 - chances.sum(axis=1), 0)])
    departures = np.column_stack([amounts, 0 * means]) - means[:, None]
    variance, skew = ((weights * departures**power).sum(axis=1) for power in (2, 3))

    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    whole, rest = np.floor(np.minimum(lives, 1e15)), lives.copy()
    for row in np.argsort(-np.abs(skew) * whole, kind="stable")[:_ROWS_DRAWN]:
        if whole[row] and variance[row]:
            counts = random.multinomial(int(whole[row]), weights[row] / weights[row].sum(), n)
            total += counts @ departures[row]
            rest[row] -= whole[row]
    if (spread := math.sqrt(rest @ variance)) > 0:
        skewness = float(rest @ skew) / spread**3
        shape = 4 / max(skewness**2, 1e-8)
        standard = (random.gamma(shape, size=n) - shape) / math.sqrt(shape)
        total += math.copysign(spread, skewness) * standard
    return total
