"""A fit to a grid, refitted to each of many outcomes of the next year, as one set of forecasts."""

from collections.abc import Mapping, Sequence
from functools import partial

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial._text import spans
from actuarial.errors import InputError
from actuarial.models.grid import families
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.estimate import Estimate, Replicate
from actuarial.models.grid.futures import Projected
from actuarial.models.grid.links import to_link
from actuarial.models.grid.projection import Diagonal, Projection
from actuarial.scenarios.contract import Futures, shifted
from actuarial.scenarios.weights import checked_weights

_LATEST_START = 60  # years after the data end, at which a book can still be valued

Latest = Mapping[str | None, Floats]
"""Observed central rates by outcome and age: the fit's own, or those of each of its group."""


def in_batches(estimate: Estimate) -> bool:
    """Whether other observations leave each cell's weight as it is, as a batch of refits needs."""
    family = estimate.cells.family
    if isinstance(family, families.Counts):
        return True
    return type(family) is families.LeastSquares and estimate.group_name is None


def refits(estimate: Estimate, latest: Latest) -> list[Replicate | None]:
    """``estimate`` has a typical outcome as its last year, which each of these replaces."""
    size = len(next(iter(latest.values())))
    return estimate.refits([partial(_observed, latest, row) for row in range(size)])


def _observed(latest: Latest, row: int, estimate: Estimate) -> Cells:
    cells, rates = estimate.cells, latest[estimate.group_name][row]
    old, used = cells.family, cells.used[:, -1]
    if isinstance(old, families.LeastSquares):
        observed = old.observed.copy()
        seen = used & (rates > 0)
        observed[seen, -1] = to_link(rates[seen], cells.link)
        return cells.observed_as(families.LeastSquares(observed, 1.0, old.weights))
    assert isinstance(old, families.Counts)
    deaths = old.deaths.copy()
    if isinstance(old, families.Binomial):
        # A batch shares its initial exposures, so the deaths are those that give the same q.
        rates = np.minimum(rates / (1 + rates / 2), 1)
    deaths[:, -1] = np.where(used, rates * old.exposures[:, -1], 0)
    return cells.observed_as(type(old)(deaths, old.exposures, old.weights, clean=True))


def forecasts(
    estimate: Estimate, projection: Projection, replicates: Sequence[Replicate], latest: Floats
) -> Futures:
    """The central path of each refit. ``projection`` is the estimate's, and ``latest`` its own."""
    factors = estimate.factors(replicates)
    factors = attrs.evolve(factors, level=factors.level + estimate.jump(factors, latest.T))
    steps = projection.limiting_age - int(projection.ages[0]) + _LATEST_START
    births = np.array([projection.first_year + steps])
    term = factors.cohort
    cohort = None if term is None else term.future.mean(int(term.ahead(births)[0]))
    return _Forecasts(
        attrs.evolve(projection, factors=factors),
        checked_weights(None, len(replicates), "refit"),
        estimate.cells.years,
        factors.period.mean(steps),
        cohort,
        slice(0, len(replicates)),
        projection.first_year,
    )


@attrs.frozen(repr=False, eq=False)
class _Forecasts(Projected):
    """A scenario for each of the projection's replicates in ``rows``.

    ``period`` and ``cohort`` are the indices' means, by step, index and replicate. Before the
    projection starts, the rates are those of the fitted ``years``, at the level of the jump-off.
    """

    years: Ints
    period: Floats
    cohort: Floats | None
    rows: slice
    first_year: int = attrs.field()

    def reaching_back(self) -> Futures:
        return attrs.evolve(self, first_year=int(self.years[0]))

    def subset(self, rows: slice) -> "_Forecasts":
        return attrs.evolve(self, weights=self.weights[rows], rows=shifted(rows, self.rows.start))

    def predictor(self, cells: Diagonal, rows: slice) -> Floats:
        factors, own, past = (
            self.projection.factors,
            shifted(rows, self.rows.start),
            cells.steps < 0,
        )
        if cells.steps[-1] >= len(self.period):
            raise InputError("the valuation is too long after the data end; use later data.")
        indices = self.period[np.maximum(cells.steps, 0), :, own]
        if past.any():
            years = cells.steps[past] + self.projection.first_year
            if (skipped := np.setdiff1d(years, self.years)).size:
                raise InputError(f"no rates were fitted for {spans(skipped)}; use another year.")
            indices[past] = factors.past[np.searchsorted(self.years, years), :, own]
        total: Floats = factors.level[cells.rows, own]
        total += (factors.loadings[cells.rows, :, own] * indices).sum(axis=1)
        if factors.cohort is not None and self.cohort is not None:
            term = factors.cohort
            ahead = term.ahead(cells.births)
            effects = np.where(
                ahead[:, None] > 0,
                self.cohort[np.maximum(ahead - 1, 0), 0, own],
                term.effects[cells.births - ahead - term.births[0], own],
            )
            total += effects * term.loading[cells.rows, own]
        return total
