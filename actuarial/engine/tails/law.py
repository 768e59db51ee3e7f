"""The distribution of a book's value: normal given the scenario, or by sampling deaths."""

import math

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial._text import count
from actuarial.engine.collapse import Book
from actuarial.engine.columns import Columns, rows_only
from actuarial.engine.lapse_variances import LapseShares
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Chunk
from actuarial.engine.tails.distribution import Distribution
from actuarial.engine.tails.lapses import beyond_counts
from actuarial.engine.tails.sampling import ONE_BY_ONE, sample
from actuarial.engine.tails.skew import LifeMoments, life_moments
from actuarial.errors import DataWarning, InputError, warn
from actuarial.scenarios.parts import samples, strata

# Skewness moves the 99.5% quantile by about the third cumulant over the variance. The normal law
# serves where a bound on that is under this share of the book's standard deviation.
_TOLERANCE = 0.03
# If any life must be sampled, so is the whole of a small book, or the most skewed of a larger one.
_SMALL_BOOK, _FEWEST_SAMPLED = 1000, 30
_FEWEST_DRAWS, _MOST_DRAWS, _DEATHS = 20_000, 200_000, 5e7
_PILOT_SCENARIOS = 16
# How many times dearer a row's yearly counts are with lapses.
_WITH_LAPSES = 10


@attrs.frozen
class TailOptions:
    """As in `Valuation.tail`."""

    method: str = attrs.field(default="auto", validator=checks.one_of("auto", "normal", "sample"))
    seed: int = attrs.field(default=0, validator=checks.whole())
    draws: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=100, at_most=10**8))
    )


def distribution(
    moments: Moments, options: TailOptions, exactly: Ints | None = None
) -> Distribution:
    """If deaths are sampled, ``exactly`` sets the number of draws in each scenario."""
    if moments.on_paths:
        return _moved_to_paths(distribution(moments.on_mean_curve, options, exactly), moments)
    columns, valuer, weights = moments.columns, moments.valuer, moments.weights
    random = samples(valuer.futures)
    counts, order = np.zeros(len(columns.lives)), np.zeros(0, np.int64)
    if options.method != "normal" and moments.variances.any():
        lives = pilot(moments)
        order = _by_skew(columns, lives)
        allowed = _TOLERANCE * float(lives.variances @ columns.lives) * math.sqrt(moments.variance)
        counts[order] = _sampled(columns.lives[order], lives.skews[order], allowed, options.method)
    if not counts.any():
        stds, ones = np.sqrt(moments.variances), np.ones(len(weights), np.int64)
        return Distribution(moments.means, stds, ones, weights, random, "normal given the scenario")

    most = _most_work(moments.book, len(counts))
    every, work = (np.minimum(each, most)[order].sum() for each in (columns.lives, counts))
    work = max(work, min(every, _SMALL_BOOK))
    total = options.draws or np.clip(_DEATHS / work, _FEWEST_DRAWS, _MOST_DRAWS)
    # Two give a scenario's own error, which a random sample of scenarios does not need.
    least = np.full(len(weights), 2)
    for rows, _ in random:
        least[rows] = 1
    draws = np.maximum(np.ceil(total * weights - 1e-9), least * (weights > 0)).astype(np.int64)
    draws = draws if exactly is None else exactly
    part = attrs.evolve(rows_only(columns, np.flatnonzero(counts[columns.life])), lives=counts)
    drawn = sample(part, order[counts[order] > 0], valuer, draws, options.seed)

    events = "deaths" if moments.book.lapsing is None else "deaths and lapses"
    words, rest = f"{events} sampled in {draws.sum():,} draws", [moments.paid, 0 * weights]
    if (columns.lives[order] - counts[order] > 1e-9).any():
        words += f" for {counts.sum():,.0f} lives, and the rest normal given the scenario"
        # Lives are independent given the scenario, so the rest is the whole less the sampled.
        own = Moments(valuer, part, (), *valuer.value([(part, ())], variances=True))
        rest = [moments.means - own.means, np.maximum(moments.variances - own.variances, 0)]
    means, variances = drawn + np.repeat(rest, draws, axis=1)
    return Distribution(means, np.sqrt(variances), draws, weights, random, words)


def _moved_to_paths(law: Distribution, moments: Moments) -> Distribution:
    """Give the draws on the mean curve each scenario's mean and variance on its own path."""
    certain, variances = moments.on_mean_curve, moments.variances
    varies = (before := certain.variances) > 0
    ratios = np.divide(variances, before, out=np.zeros_like(variances), where=varies)
    centres, means, ratios, rest = np.repeat(
        [certain.means, moments.means, ratios, variances * ~varies], law.draws, axis=1
    )
    return attrs.evolve(
        law,
        means=means + (law.means - centres) * np.sqrt(ratios),
        stds=np.sqrt(law.stds**2 * ratios + rest),
        method=law.method + ", scaled from the mean curve to each path" * ("sampled" in law.method),
    )


def warn_if_too_few(law: Distribution, moments: Moments, tail: float) -> None:
    """``tail`` is the least probability that is to be read from it."""
    scenarios, draws, enough = len(law.draws), len(law.means), round(50 / tail)
    if law.samples and scenarios * tail < 1 and moments.systematic_variance > moments.variance / 2:
        warn(
            f"{count(scenarios, 'scenario')} are too few to show a tail of {tail:.3g}, "
            f"or its error; simulate at least {enough:,}.",
            DataWarning,
        )
    elif "sampled" in law.method and draws * tail < 1:
        warn(
            f"{draws:,} draws are too few to show a tail of {tail:.3g}, or its "
            f"error; set draws to at least {enough:,}.",
            DataWarning,
        )


def _most_work(book: Book, rows: int) -> Floats:
    """For each row, what it costs to draw however large it is, in lives drawn one by one."""
    most = np.full(rows, float(ONE_BY_ONE))
    if book.lapsing is not None:
        most[book.variants.life[book.lapsing.variant]] *= _WITH_LAPSES
        most[book.variants.life[beyond_counts(book)]] = np.inf
    return most


def _sampled(lives: Floats, skews: Floats, allowed: float, method: str) -> Floats:
    """How many lives of each row to sample: the most skewed, until the rest are near normal."""
    whole = np.floor(lives + 1e-9)
    if method == "sample":
        if (fractional := np.abs(lives - whole) > 1e-9).any():
            raise InputError(
                f"deaths cannot be sampled among {lives[fractional][0]:g} lives; "
                "use whole numbers of lives, or method='auto'."
            )
        return whole
    needed = (skews * lives)[::-1].cumsum()[::-1] > allowed
    fewest = _SMALL_BOOK if lives.sum() <= _SMALL_BOOK else _FEWEST_SAMPLED
    needed |= needed.any() & (lives.cumsum() - lives < fewest)
    if skews @ ((lives - whole) * needed) > allowed:
        warn(
            "This book is too small for the normal law, but a fraction of a life cannot be "
            "sampled, so its tail is unreliable; use whole numbers of lives.",
            DataWarning,
        )
    return np.asarray(whole * needed)


def pilot(moments: Moments) -> LifeMoments:
    """A few scenarios of each model are enough to judge skewness."""
    book, valuer, chunks = moments.book, moments.valuer, []
    for rows, stratum in strata(valuer.futures):
        few = slice(0, min(len(stratum), _PILOT_SCENARIOS))
        weights = np.full(few.stop, moments.weights[rows].sum() / few.stop)
        chunks.append(Chunk(stratum.subset(few), few, weights, valuer.year))
    parts, lapses = [chunk.expected(book.layout) for chunk in chunks], np.zeros(0)
    if book.lapsing is not None:
        question = LapseShares(book)
        lapses = question.by_policy(book, np.sum([question(chunk) for chunk in chunks], axis=0))
    return life_moments(book, sum(parts[1:], parts[0]), len(moments.columns.lives), lapses)


def _by_skew(columns: Columns, lives: LifeMoments) -> Ints:
    """The rows that hold something, the most skewed first."""
    # Rounded, so that the order of the book's rows, and so of its sums, cannot change this one.
    keys = (columns.lives, lives.means, -lives.skews)
    order = np.lexsort([np.arcsinh(key).astype(np.float32) for key in keys])
    return order[np.bincount(columns.life, minlength=len(order))[order] > 0]
