"""The distribution of a book's value: normal given the scenario, or by sampling deaths."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial.contracts.instrument import Instrument
from actuarial.errors import DataWarning, InputError, warn
from actuarial.portfolio import engine
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.deaths import mean_deaths
from actuarial.portfolio.grouping import grouping
from actuarial.portfolio.outcomes import outcomes
from actuarial.portfolio.results.distribution import Distribution
from actuarial.portfolio.results.sampling import ONE_BY_ONE, sample
from actuarial.portfolio.results.skew import life_moments
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.parts import samples, strata

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

METHOD = checks.one_of("auto", "normal", "sample")

# Skewness moves the 99.5% quantile by about the third cumulant over the variance. The normal law
# serves where a bound on that is under this share of the book's standard deviation.
_TOLERANCE = 0.03
_FEWEST_SAMPLED = 1000
_FEWEST_DRAWS, _MOST_DRAWS, _DEATHS = 20_000, 200_000, 5e7
_PILOT_SCENARIOS = 16


def distribution(
    book: "Holdings",
    instruments: tuple[Instrument, ...],
    basis: Basis,
    moments: Floats,
    std: float,
    options: tuple[str, int, int | None],
) -> Distribution:
    """``moments`` and ``std`` are the book's, and ``options`` the method, seed and draws."""
    method, seed, wanted = options
    weights = basis.mortality.weights
    parts = samples(basis.mortality)
    counts, order = np.zeros(len(book.lives)), np.zeros(0, np.int64)
    if method != "normal" and moments[1].any():
        order, skews, pooling = _by_skew(book, basis)
        counts = _sampled(book, order, skews, _TOLERANCE * pooling * std, method)
    if not counts.any():
        stds, ones = np.sqrt(np.maximum(moments[1], 0)), np.ones(len(weights), np.int64)
        return Distribution(moments[0], stds, ones, weights, parts, "normal given the scenario")

    work = np.minimum(counts, ONE_BY_ONE).sum()
    total = wanted or np.clip(_DEATHS / work, _FEWEST_DRAWS, _MOST_DRAWS)
    # Two give a scenario's own error, which a random sample of scenarios does not need.
    least = np.full(len(weights), 2)
    for rows, _ in parts:
        least[rows] = 1
    draws = np.maximum(np.ceil(total * weights - 1e-9), least * (weights > 0)).astype(np.int64)
    means, variances = sample(_part(book, counts), order[counts[order] > 0], basis, draws, seed)
    rest = _part(book, book.lives - counts)
    others = np.repeat(engine.run([(rest, instruments)], basis, None, None)[0], draws, axis=1)
    words = f"deaths sampled in {draws.sum():,} draws"
    if rest.n_lives:
        words += f" for {counts.sum():,.0f} lives, and the rest normal given the scenario"
    stds = np.sqrt(np.maximum(variances + others[1], 0))
    return Distribution(means + others[0], stds, draws, weights, parts, words)


def _sampled(book: "Holdings", order: Ints, skews: Floats, allowed: float, method: str) -> Floats:
    """How many lives of each row to sample: the most skewed, until the rest are near normal."""
    lives, counts = book.lives[order], np.zeros(len(book.lives))
    whole = np.floor(lives + 1e-9)
    if method == "sample":
        if (fractional := np.abs(lives - whole) > 1e-9).any():
            raise InputError(
                f"deaths cannot be sampled among {lives[fractional][0]:g} lives; "
                "use whole numbers of lives, or method='auto'."
            )
        needed = np.ones(len(order), bool)
    else:
        needed = (skews[order] * lives)[::-1].cumsum()[::-1] > allowed
        needed |= needed.any() & (lives.cumsum() - lives < _FEWEST_SAMPLED)
        if skews[order] @ ((lives - whole) * needed) > allowed:
            warn(
                "This book is too small for the normal law, but a fraction of a life cannot be "
                "sampled, so its tail is unreliable; use whole numbers of lives.",
                DataWarning,
            )
    counts[order] = np.minimum(whole, np.round(lives)) * needed
    return counts


def _by_skew(book: "Holdings", basis: Basis) -> tuple[Ints, Floats, float]:
    """The rows that hold something, the most skewed first; their skews; the pooling variance.

    A few scenarios are enough to judge that.
    """
    scenarios, groups = basis.mortality, grouping(book, basis.mortality)
    chunks = []
    for rows, leaf in _leaves(scenarios):
        n = min(len(leaf), _PILOT_SCENARIOS)
        chunks.append((leaf.subset(slice(0, n)), np.full(n, scenarios.weights[rows].sum() / n)))
    deaths = mean_deaths([(x.unit, x.years) for x in groups.groups], chunks, basis._start)
    means, variances, skews = life_moments(groups, outcomes(groups, basis.interest), deaths)
    # Rounded, so that the order of the book's rows, and so of its sums, cannot change this one.
    keys = (book.lives, means, -skews)
    order = np.lexsort([np.arcsinh(key).astype(np.float32) for key in keys])
    return order[np.isin(order, book.life)], skews, float(variances @ book.lives)


def _part(book: "Holdings", lives: Floats) -> "Holdings":
    lives = np.where(lives > 1e-9, lives, 0)
    return attrs.evolve(book._only(np.flatnonzero(lives[book.life])), lives=lives)


def _leaves(scenarios: Scenarios) -> Iterator[tuple[slice, Scenarios]]:
    start = 0
    for leaf in [x for _, x in strata(scenarios)]:
        yield slice(start, start + len(leaf)), leaf
        start += len(leaf)
