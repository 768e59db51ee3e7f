"""The predictor and its derivatives, as functions of one working vector.

The vector holds, in order: b0; the table by age, whose rows are a and each b; the table by year,
whose rows are ones and each k; and g. What the model fixes is there too, and no step moves it. So
for every model the predictor is ``by_age.T @ by_year + b0 g``, with nothing to assemble.

Every parameter belongs to one age, one year or one cohort, and any two of those fix the cell. So
each block of the information matrix is either a diagonal of sums or the grid itself, scattered.
No cells-by-parameters matrix is ever formed.
"""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.models.apc.equations import Information

AGE, YEAR, COHORT = range(3)


@attrs.frozen
class Parameters:
    """Absent parts are zero. A batch of fits has one more axis in front of each.

    Attributes:
        age_effect: a(x), (ages,).
        loadings: b(x), (ages, indices).
        period: k(t), (indices, years).
        cohort: g(c), (cohorts,).
        cohort_loading: b0(x), (ages,).
    """

    age_effect: Floats
    loadings: Floats
    period: Floats
    cohort: Floats
    cohort_loading: Floats


class Design:
    """Except in `information`, vectors and grids can have a first axis that runs over many fits.

    Attributes:
        origin: The vector with every estimated entry zero.
        at: For ages, years and cohorts, where the estimated entries are: (blocks, places).
        estimated_at: All of those, in the order a, the free b, b0, each k, g.
        held: The direction in which no step may move, if there is one.
    """

    def __init__(
        self,
        fixed: Parameters,
        rows: list[int],
        cohort_of: Ints,
        offset: Floats | None,
        trend: Floats | None,
    ) -> None:
        """``rows`` are those estimated of the table by age, with -1 for b0. ``cohort_of`` is each
        cell's place in g, if there is a g, and ``offset`` a known part of each cell's predictor.
        With ``trend``, (cohorts,), steps leave its product with g as it is.
        """
        (self._ages, indices), self._years = fixed.loadings.shape, fixed.period.shape[1]
        self._rows, self._cohort_of, self._offset = rows, cohort_of, offset
        self._first_year = self._ages * (indices + 2)
        self._first_cohort = self._first_year + self._years * (indices + 1)
        self._terms, self._by_age = indices + 1, np.s_[..., self._ages : self._first_year]
        self._by_year = np.s_[..., self._first_year : self._first_cohort]
        self._unit_loading = -1 not in rows and not np.count_nonzero(fixed.cohort_loading - 1)
        self.origin = self.vector(fixed)
        at = np.arange(len(self.origin))
        self.at = (
            at[: self._first_year].reshape(-1, self._ages).take([row + 1 for row in rows], axis=0),
            at[self._first_year + self._years : self._first_cohort].reshape(-1, self._years),
            at[None, self._first_cohort :],
        )
        self.held = None if trend is None else np.concatenate([np.zeros(self._first_cohort), trend])
        self.estimated_at = np.concatenate(self.at, axis=None)

    def vector(self, parameters: Parameters) -> Floats:
        batch = parameters.period.shape[:-2]
        parts = [parameters.cohort_loading, parameters.age_effect]
        parts += [parameters.loadings.swapaxes(-1, -2).reshape(*batch, -1)]
        parts += [np.ones((*batch, self._years)), parameters.period.reshape(*batch, -1)]
        return np.concatenate([*parts, parameters.cohort], axis=-1)

    def parameters(self, vector: Floats) -> Parameters:
        """As views of the vector."""
        by_age, by_year = self._tables(vector)
        loadings, cohort = by_age[..., 1:, :].swapaxes(-1, -2), vector[..., self._first_cohort :]
        return Parameters(
            by_age[..., 0, :], loadings, by_year[..., 1:, :], cohort, vector[..., : self._ages]
        )

    def predictor(self, vector: Floats, out: Floats | None = None) -> Floats:
        """(ages, years), on the link scale."""
        by_age, by_year = self._tables(vector)
        grid: Floats = np.matmul(by_age.swapaxes(-1, -2), by_year, out)
        if self._cohort_of.size:
            grid += self._loaded(vector, self._effects(vector))
        if self._offset is not None:
            grid += self._offset
        return grid

    def gradient(self, vector: Floats, score: Floats) -> Floats:
        """From the gradient in each cell's predictor. Only its estimated entries have a meaning."""
        gradient = np.zeros(vector.shape)
        (by_age, by_year), (to_ages, to_years) = self._tables(vector), self._tables(gradient)
        np.matmul(by_age, score, out=to_years)
        if self._rows:
            np.matmul(by_year, score.swapaxes(-1, -2), out=to_ages)
        if self._cohort_of.size:
            gradient[..., self._first_cohort :] = self._by_cohort(self._loaded(vector, score))
        if -1 in self._rows:
            gradient[..., : self._ages] = (score * self._effects(vector)).sum(axis=-1)
        return gradient

    def information(
        self, vector: Floats, weights: Floats, score: Floats | None = None, damping: float = 0
    ) -> Information | None:
        """The expected information or, given the ``score``, the observed.

        ``damping`` adds that share to the diagonal.
        """
        at, slopes = self.at, self._slopes(vector)
        weighted = {axis: weights * slope for axis, slope in slopes.items()}
        # A held trend couples the cohorts, which then cannot be eliminated one by one.
        options = [axis for axis in slopes if axis != COHORT or self.held is None]
        eliminated = max(options, key=lambda axis: at[axis].size)
        kept = [axis for axis in slopes if axis != eliminated]
        kept_at = np.concatenate([at[YEAR][:0], *(at[axis] for axis in kept)], axis=None)
        local = self._within(eliminated, weighted[eliminated], slopes[eliminated])
        cross = np.empty((*at[eliminated].T.shape, len(kept_at)))
        among_kept, start = np.zeros((len(kept_at), len(kept_at))), 0
        for axis in kept:
            (blocks, places), stop = at[axis].shape, start + at[axis].size
            between = self._between(eliminated, axis, weighted, slopes, score)
            cross[..., start:stop].reshape(between.shape)[:] = between
            square = among_kept[start:stop, start:stop].reshape(blocks, places, blocks, places)
            np.einsum("pnqn->pqn", square)[:] = self._within(axis, weighted[axis], slopes[axis])
            if start:
                between = self._between(kept[0], axis, weighted, slopes, score).swapaxes(0, 1)
                among_kept[:start, start:].reshape(between.shape)[:] = between
            start = stop
        if damping:
            local = local * (1 + damping * np.eye(len(local)))[..., None]
            among_kept.flat[:: len(kept_at) + 1] *= 1 + damping
        return Information.of(
            local, cross, among_kept, at[eliminated].T.ravel(), kept_at, len(vector)
        )

    def _slopes(self, vector: Floats) -> dict[int, Floats]:
        """How each cell's predictor moves with its own parameters: (blocks, ages, years), or 1s."""
        by_age, by_year = self._tables(vector)
        slopes = {AGE: by_year.take(self._rows, axis=0)[:, None]} if self._rows else {}
        if -1 in self._rows:
            slopes[AGE] = slopes[AGE].repeat(self._ages, axis=1)
            slopes[AGE][-1] = self._effects(vector)
        slopes[YEAR] = by_age[1:, :, None]
        if self._cohort_of.size:
            slopes[COHORT] = vector[None, : self._ages, None]
        return slopes

    def _within(self, axis: int, weighted: Floats, slopes: Floats) -> Floats:
        """The information among the blocks of one axis: (blocks, blocks, places)."""
        if axis == AGE:
            return (weighted.swapaxes(0, 1) @ slopes.transpose(1, 2, 0)).transpose(1, 2, 0)
        if axis == YEAR:
            return slopes[..., 0] @ weighted
        return self._by_cohort(weighted[0] * slopes[0])[None, None]

    def _between(
        self,
        one: int,
        other: int,
        weighted: dict[int, Floats],
        slopes: dict[int, Floats],
        score: Floats | None,
    ) -> Floats:
        """That between two axes: (one's places, its blocks, the other's blocks, its places)."""
        if one > other:
            return self._between(other, one, weighted, slopes, score).transpose(3, 2, 1, 0)
        grids = weighted[one][:, None] * slopes[other]
        if score is not None and one == AGE:
            # The observed information differs only where a free b meets its own k or g.
            for block, row in enumerate(self._rows):
                if row > 0 if other == YEAR else row < 0:
                    grids[block, max(row - 1, 0)] -= score
        if other == YEAR:
            return grids.transpose(2, 0, 1, 3)
        places, cohorts = self.at[one].shape[1], self.at[COHORT].size
        starts = np.arange(0, places * cohorts, cohorts)
        slots = (self._cohort_of + (starts[:, None] if one == AGE else starts)).ravel()
        sums = [np.bincount(slots, grid.ravel(), places * cohorts) for grid in grids]
        tables = np.array(sums, dtype=np.float64)
        return tables.reshape(-1, 1, places, cohorts).transpose(2, 0, 1, 3)

    def _tables(self, vector: Floats) -> tuple[Floats, Floats]:
        shape = (*vector.shape[:-1], self._terms, -1)
        return vector[self._by_age].reshape(shape), vector[self._by_year].reshape(shape)

    def _effects(self, vector: Floats) -> Floats:
        return vector[..., self._first_cohort :].take(self._cohort_of, axis=-1)

    def _loaded(self, vector: Floats, grid: Floats) -> Floats:
        return grid if self._unit_loading else grid * vector[..., : self._ages, None]

    def _by_cohort(self, grid: Floats) -> Floats:
        if grid.ndim > 2:
            return np.array([self._by_cohort(each) for each in grid])
        return np.asarray(np.bincount(self._cohort_of.ravel(), grid.ravel()))
