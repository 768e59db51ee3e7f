"""The mean of later payments, given only what each scenario has shown so far.

On a sample it is found by least squares (Longstaff and Schwartz, 2001). The later random shocks
enter the regression too, and are then left out of the fitted value. They have a mean of zero
whatever the past, so that removes most of the noise without letting the value see them.
"""

from functools import cached_property
from itertools import combinations_with_replacement

import attrs
import numpy as np

from actuarial._arrays import Floats, ranks
from actuarial.errors import InputError, PluginError
from actuarial.scenarios.contract import Futures

_COMPONENTS = 8  # of each year's news
_IN_PRODUCTS = 3  # the leading ones, which also enter in products
_SCENARIOS_A_TERM = 10
_FEWEST = 50
_NEGLIGIBLE = 1e-10  # as a share of a variance


@attrs.frozen(eq=False, slots=False)
class Knowledge:
    """What some futures show as the years pass, up to ``years`` after the calendar ``year``."""

    futures: Futures
    year: int
    years: int

    def __attrs_post_init__(self) -> None:
        if self.futures.sampled and len(self.futures) < _FEWEST:
            raise InputError(
                f"{len(self.futures)} simulated paths are too few to find values at future dates; "
                "simulate some thousands."
            )

    def means(self, later: Floats, seen: list[Floats]) -> Floats:
        """By scenario and time, the mean of ``later`` given the path up to that time.

        Each of ``seen`` has the same axes, and holds something else that is known by then.
        """
        weights, found = self.futures.weights, np.empty_like(later)
        found[:] = weights @ later
        if not np.ptp(later, axis=0).any():
            return found
        if not self.futures.sampled:
            return self._within_branches(later, seen, found)
        departures = later - found
        shocks = self._effects_of_later_shocks(departures)
        for t in range(1, later.shape[1]):
            if np.ptp(later[:, t]):
                known = np.column_stack([each[:, t] for each in seen])
                found[:, t] += self._regressed(t, departures[:, t], shocks[:, t], known)
        return found

    def _within_branches(self, later: Floats, seen: list[Floats], found: Floats) -> Floats:
        """Chosen scenarios are all that can happen, so each is known once it parts from others."""
        weights, branch = self.futures.weights, np.zeros(len(later), np.int64)
        for t in range(1, later.shape[1]):
            for column in (*self._shown(self.year + t).T, *(each[:, t] for each in seen)):
                if branch.max() + 1 < len(branch):
                    digits = np.round(column / (np.abs(column).max() or 1), 11)
                    own = np.unique(digits, return_inverse=True)[1]
                    branch = ranks(branch * len(branch) + own)[1]
            totals = np.bincount(branch, weights)[branch]
            sums = np.bincount(branch, weights * later[:, t])[branch]
            found[:, t] = np.divide(sums, totals, out=later[:, t].copy(), where=totals > 0)
        return found

    def _regressed(self, t: int, target: Floats, shocks: Floats, known: Floats) -> Floats:
        weights, state = self.futures.weights, self._states[self._earlier + t - 1]
        known = _components(known, weights)
        plain = np.column_stack([known, state])
        first = self._fitted(plain, shocks[:, None], target)

        # The earlier years can add something, which is shrunk by the share of it that is noise.
        past = self._history[0][:, : self._history[1][self._earlier + t - 1]]
        rest = target - shocks - first
        sizes = (weights * rest) @ past
        noise = len(sizes) * (weights**2 @ (rest - past @ sizes) ** 2)
        index = first + past @ sizes * max(1 - float(noise / (sizes @ sizes or 1)), 0.0)

        leading = np.column_stack(
            [_components(index[:, None], weights), state[:, :_IN_PRODUCTS], known[:, :1]]
        )
        products = [a * b for a, b in combinations_with_replacement(leading.T, 2)]
        terms = np.column_stack([index, plain, *products, *leading.T[:2] ** 3])
        return self._fitted(terms, np.column_stack([shocks, shocks[:, None] * leading]), target)

    def _fitted(self, terms: Floats, controls: Floats, target: Floats) -> Floats:
        """The terms' part of a least-squares fit, with a mean of zero."""
        weights = self.futures.weights
        terms = terms[:, : len(weights) // _SCENARIOS_A_TERM]
        design = np.hstack([terms, controls[:, : terms.shape[1]]])
        design -= weights @ design
        return np.asarray(
            design[:, : terms.shape[1]] @ _coefficients(design, target, weights)[: terms.shape[1]]
        )

    def _effects_of_later_shocks(self, departures: Floats) -> Floats:
        """By scenario and time, the linear part of each departure that later years bring."""
        weights = self.futures.weights
        most = len(weights) // (4 * len(self._calendar))
        yearly = [self._whole.innovations(year)[:, :most] for year in reversed(self._calendar)]
        shocks = np.hstack(yearly[::-1])
        when = np.repeat(self._calendar, [each.shape[1] for each in yearly[::-1]])
        sizes = _coefficients(shocks - weights @ shocks, departures, weights)
        return np.asarray(
            shocks @ (sizes * (when[:, None] >= self.year + np.arange(departures.shape[1])))
        )

    @property
    def _earlier(self) -> int:
        """The projected years before time 0."""
        return self.year - (self.futures.first_year or self.year)

    @property
    def _calendar(self) -> range:
        return range(self.year - self._earlier, self.year + self.years)

    @cached_property
    def _whole(self) -> Futures:
        """As one subset, which keeps the paths that it draws."""
        return self.futures.published().subset(slice(0, len(self.futures)))

    def _shown(self, year: int) -> Floats:
        shown = np.asarray(self._whole.known_at(year), dtype=np.float64)
        if shown.ndim != 2 or len(shown) != len(self.futures) or not np.isfinite(shown).all():
            raise PluginError("known_at() must return finite numbers, with a row a scenario.")
        return shown

    @cached_property
    def _states(self) -> list[Floats]:
        """At the end of each year. The last is asked for first, so that paths are drawn once."""
        ends = reversed(self._calendar)
        return [_components(self._shown(year + 1), self.futures.weights) for year in ends][::-1]

    @cached_property
    def _history(self) -> tuple[Floats, list[int]]:
        """Orthonormal columns, of which the first so many span the states up to each year's end."""
        weights, ends = self.futures.weights, [0]
        most = max(len(weights) // (4 * len(self._states)), 1)
        columns = np.empty((len(weights), len(self._states) * min(most, _COMPONENTS)), order="F")
        for state in self._states:
            past, new = columns[:, : ends[-1]], state[:, :most]
            new = new - past @ ((new.T * weights) @ past).T
            new = _components(new[:, weights @ new**2 > 1e-6], weights)
            columns[:, ends[-1] : ends[-1] + new.shape[1]] = new
            ends.append(ends[-1] + new.shape[1])
        return columns, ends[1:]


def _components(columns: Floats, weights: Floats) -> Floats:
    """The leading principal components of the standardised columns, each with a variance of 1."""
    centred = columns - weights @ columns
    spread = np.sqrt(weights @ centred**2)
    varying = spread > _NEGLIGIBLE * np.abs(columns).max(axis=0)
    centred = centred[:, varying] / spread[varying]
    sizes, axes = np.linalg.eigh((centred.T * weights) @ centred)
    kept = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.sum())[::-1][:_COMPONENTS]
    return np.asarray(centred @ (axes[:, kept] / np.sqrt(sizes[kept])))


def _coefficients(design: Floats, target: Floats, weights: Floats) -> Floats:
    """Of weighted least squares on centred columns, which may be collinear."""
    weighted = design.T * weights
    products = weighted @ design
    scale = np.sqrt(products.diagonal())
    scales = np.outer(*[np.where(scale > 0, scale, 1)] * 2)
    inverse = np.linalg.pinv(products / scales, _NEGLIGIBLE, hermitian=True) / scales
    return np.asarray(inverse @ (weighted @ target))
