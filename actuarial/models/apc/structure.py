"""A predictor laid out on a grid, and its normal equations.

Every parameter belongs to one age, one year or one cohort, and any two of those fix the cell. So
each block of the information matrix is either a diagonal of sums or the grid itself, scattered.
No cells-by-parameters matrix is ever formed.
"""

from enum import Enum, auto
from functools import cached_property
from itertools import accumulate, combinations_with_replacement
from typing import Self

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, Ints, Mask, floats
from actuarial._text import spans
from actuarial.errors import InputError
from actuarial.models.apc.equations import Information
from actuarial.models.apc.predictor import Predictor
from actuarial.models.grid.cells import Cells


class Axis(Enum):
    AGE = auto()
    YEAR = auto()
    COHORT = auto()


@attrs.frozen
class Parameters:
    """a(x); b(x) with a column an index; k(t) with a row an index; g(c); b0(x).

    Absent parts are zero.
    """

    age_effect: Floats
    loadings: Floats
    period: Floats
    cohort: Floats
    cohort_loading: Floats


@attrs.frozen
class Structure:
    """Maps `Parameters` to one vector: a, then the free b and b0, then each k, then g.

    Attributes:
        free: The period indices whose loading is estimated.
        free_cohort: Whether the cohort loading is.
        holds_trend: Whether steps keep the linear trend of g as it is.
        offset: A known part of the predictor.
    """

    cells: Cells
    has_age_effect: bool
    loadings: Floats
    free: tuple[int, ...]
    cohort_loading: Floats | None
    cohorts: Ints
    free_cohort: bool = False
    holds_trend: bool = False
    offset: Floats | float = 0.0

    @classmethod
    def of(cls, predictor: Predictor, cells: Cells) -> Self:
        ages = cells.ages
        free = [i for i, b in enumerate(predictor.period) if _is_free(b)]
        loadings = [_loading(0 if i in free else b, ages) for i, b in enumerate(predictor.period)]
        cohort, free_cohort = None, _is_free(predictor.cohort)
        if predictor.cohort is not None:
            cohort = _loading(1 if free_cohort else predictor.cohort, ages)
        if predictor.age_effect or free or free_cohort:
            _require_deaths("at age", ages, ages[cells.has_deaths.any(axis=1)], "narrow the ages")
        seen = cells.years[cells.has_deaths.any(axis=0)]
        _require_deaths("in", cells.years, seen, "choose other years or more ages")
        cohorts = np.arange(0)
        if cohort is not None:
            loaded = (cohort != 0)[:, None]
            if not (births := cells.births[cells.used & loaded]).size:
                raise InputError("the cohort loading is zero in every cell used; widen the ages.")
            cohorts = np.arange(births.min(), births.max() + 1)
            seen = np.unique(cells.births[cells.has_deaths & loaded])
            _require_deaths("born in", cohorts, seen, "narrow the ages or raise clip_cohorts")
        return cls(
            cells,
            predictor.age_effect,
            np.column_stack(loadings),
            tuple(free),
            cohort,
            cohorts,
            free_cohort,
            not predictor.cohort_trend and cohort is not None,
        )

    def linear(self, at: Parameters) -> Self:
        """The same model with every loading held fixed."""
        cohort = None if self.cohort_loading is None else at.cohort_loading
        return attrs.evolve(
            self, loadings=at.loadings, free=(), cohort_loading=cohort, free_cohort=False
        )

    @property
    def bilinear(self) -> bool:
        return bool(self.free) or self.free_cohort

    @cached_property
    def trend_direction(self) -> Floats:
        """Its product with the vector of parameters is the least-squares slope of g."""
        direction, centred = np.zeros(self.size), self.cohorts - self.cohorts.mean()
        direction[self.blocks[-1]] = centred / (centred @ centred or 1)
        return direction

    def terms(self, parameters: Parameters) -> dict[str, tuple[Ints, Floats]]:
        """The blocks of the vector by name, each with its ages, years or cohorts."""
        names = (
            ["a"] * self.has_age_effect
            + [f"b{i + 1}" for i in self.free]
            + ["b0"] * self.free_cohort
        )
        names += [f"k{i + 1}" for i in range(self.loadings.shape[1])] + ["g"]
        at = {Axis.AGE: self.cells.ages, Axis.YEAR: self.cells.years, Axis.COHORT: self.cohorts}
        vector, blocks = self.pack(parameters), zip(names, self.axes, self.blocks, strict=False)
        return {name: (at[axis], vector[block]) for name, axis, block in blocks}

    @cached_property
    def axes(self) -> list[Axis]:
        by_age = self.has_age_effect + len(self.free) + self.free_cohort
        by_cohort = self.cohort_loading is not None
        return (
            [Axis.AGE] * by_age + [Axis.YEAR] * self.loadings.shape[1] + [Axis.COHORT] * by_cohort
        )

    @cached_property
    def blocks(self) -> list[slice]:
        ages, years = self.cells.used.shape
        sizes = {Axis.AGE: ages, Axis.YEAR: years, Axis.COHORT: len(self.cohorts)}
        return _consecutive([sizes[axis] for axis in self.axes])

    @property
    def size(self) -> int:
        return int(self.blocks[-1].stop)

    @cached_property
    def estimated(self) -> Mask:
        """The cells that have a fitted rate: all but those of clipped cohorts."""
        if self.cohort_loading is None:
            return np.ones_like(self.cells.used)
        unloaded: Mask = (self.cohort_loading == 0)[:, None]
        births = self.cells.births
        return np.asarray(((births >= self.cohorts[0]) & (births <= self.cohorts[-1])) | unloaded)

    @cached_property
    def _cohort_of(self) -> Ints:
        # Clipped cells borrow the nearest cohort's slot, and add nothing to it.
        return np.asarray(np.clip(self.cells.births - self.cohorts[0], 0, len(self.cohorts) - 1))

    @cached_property
    def _slots(self) -> list[Ints]:
        """Each cell's place in a table of ages by cohorts, and in one of years by cohorts."""
        rows: tuple[Ints, ...] = np.indices(self._cohort_of.shape, sparse=True)
        return [(each * len(self.cohorts) + self._cohort_of).ravel() for each in rows]

    def pack(self, parameters: Parameters) -> Floats:
        parts = [parameters.age_effect] * self.has_age_effect
        parts += [parameters.loadings[:, i] for i in self.free]
        parts += [parameters.cohort_loading] * self.free_cohort
        return np.concatenate([*parts, *parameters.period, parameters.cohort])

    def unpack(self, vector: Floats) -> Parameters:
        """Here, in `predictor` and in `gradient`, a first axis can run over many fits."""
        parts, batch = (vector[..., block] for block in self.blocks), vector.shape[:-1]
        ages, indices = self.loadings.shape
        age_effect = next(parts) if self.has_age_effect else np.zeros(ages)
        loadings = np.empty((*batch, ages, indices))
        loadings[:] = self.loadings
        for i in self.free:
            loadings[..., i] = next(parts)
        by_cohort = np.zeros(ages) if self.cohort_loading is None else self.cohort_loading
        by_cohort = next(parts) if self.free_cohort else by_cohort
        first = self.blocks[self.axes.index(Axis.YEAR)].start
        last = first + indices * len(self.cells.years)
        period = vector[..., first:last].reshape(*batch, indices, -1).copy()
        return Parameters(age_effect, loadings, period, vector[..., last:], by_cohort)

    def predictor(self, parameters: Parameters) -> Floats:
        loadings, period = parameters.loadings, parameters.period
        if self.has_age_effect:  # as one more index, which is always 1
            loadings = np.concatenate([loadings, parameters.age_effect[..., None]], axis=-1)
            period = np.concatenate([period, np.ones_like(period[..., :1, :])], axis=-2)
        grid = loadings @ period
        if self.cohort_loading is not None:
            grid += parameters.cohort_loading[..., None] * parameters.cohort[..., self._cohort_of]
        if isinstance(self.offset, np.ndarray):
            grid += self.offset
        return grid

    def gradient(self, parameters: Parameters, score: Floats) -> Floats:
        batch, parts = score.shape[:-2], []
        if self.has_age_effect:
            parts.append(score @ np.ones(score.shape[-1]))
        parts += [(score @ parameters.period[..., i, :, None])[..., 0] for i in self.free]
        if self.free_cohort:
            parts.append((score * parameters.cohort[..., self._cohort_of]).sum(axis=-1))
        parts.append((parameters.loadings.swapaxes(-1, -2) @ score).reshape(*batch, -1))
        if self.cohort_loading is not None:
            grids = (score * parameters.cohort_loading[..., None]).reshape(-1, *score.shape[-2:])
            parts.append(np.reshape([self._sum(x, Axis.COHORT) for x in grids], (*batch, -1)))
        return np.concatenate(parts, axis=-1)

    def information(
        self, parameters: Parameters, weights: Floats, score: Floats | None = None
    ) -> Information:
        """The expected information or, given the ``score``, the observed."""
        axes, slopes = self.axes, self._slopes(parameters)
        weighted = [weights * slope for slope in slopes]
        # The two differ only where a free b meets its own k or g.
        first_index = axes.index(Axis.YEAR)
        products = [{self.has_age_effect + n, first_index + i} for n, i in enumerate(self.free)]
        products += [{first_index - 1, len(axes) - 1}] * self.free_cohort

        def block(i: int, j: int) -> Floats:
            grid = weighted[i] * slopes[j]
            if axes[i] is axes[j]:
                return self._sum(grid, axes[i])
            if score is not None and {i, j} in products:
                grid -= score
            return self._scatter(grid, axes[i], axes[j])

        eliminated, kept, local_at, kept_at = self._split
        local = np.empty((*local_at.shape, len(eliminated)))
        cross = np.empty((*local_at.shape, len(kept_at)))
        among_kept = np.zeros((len(kept_at), len(kept_at)))
        for row, i in enumerate(eliminated):
            for column, j in enumerate(eliminated[: row + 1]):
                local[:, row, column] = local[:, column, row] = block(i, j)
            for j, columns in kept.items():
                cross[:, row, columns] = block(i, j)
        for (i, rows), (j, columns) in combinations_with_replacement(kept.items(), 2):
            if axes[i] is axes[j]:
                np.fill_diagonal(among_kept[rows, columns], block(i, j))
            else:
                among_kept[rows, columns] = block(i, j)
        return Information(local, cross, among_kept, local_at, kept_at)

    @cached_property
    def _split(self) -> tuple[list[int], dict[int, slice], Ints, Ints]:
        """The blocks of the axis with most parameters, the others' places, and their positions."""
        positions = [np.arange(block.start, block.stop) for block in self.blocks]
        # A held trend couples the cohorts, which then cannot be eliminated one by one.
        options = (Axis.AGE, Axis.YEAR) if self.holds_trend else Axis
        groups = [[i for i, each in enumerate(self.axes) if each is axis] for axis in options]
        eliminated = max(groups, key=lambda group: sum(len(positions[i]) for i in group))
        kept = [i for i in range(len(positions)) if i not in eliminated]
        return (
            eliminated,
            dict(zip(kept, _consecutive([len(positions[i]) for i in kept]), strict=True)),
            np.column_stack([positions[i] for i in eliminated]),
            np.concatenate([np.arange(0), *(positions[i] for i in kept)]),
        )

    def _slopes(self, parameters: Parameters) -> list[Floats]:
        """For each block, how each cell's predictor moves with its own parameter."""
        slopes = [np.ones((1, 1))] * self.has_age_effect
        slopes += [parameters.period[i][None, :] for i in self.free]
        if self.free_cohort:
            slopes.append(parameters.cohort[self._cohort_of])
        slopes += [loading[:, None] for loading in parameters.loadings.T]
        if self.cohort_loading is not None:
            slopes.append(parameters.cohort_loading[:, None])
        return slopes

    def _sum(self, grid: Floats, axis: Axis) -> Floats:
        if axis is Axis.COHORT:
            sums = np.bincount(self._cohort_of.ravel(), grid.ravel(), len(self.cohorts))
            return np.asarray(sums, dtype=np.float64)
        return np.asarray(grid.sum(axis=1 if axis is Axis.AGE else 0))

    def _scatter(self, grid: Floats, rows: Axis, columns: Axis) -> Floats:
        """The cells of the grid, laid out by two different axes."""
        if rows.value > columns.value:
            return self._scatter(grid, columns, rows).T
        if columns is Axis.YEAR:
            return grid
        along = int(rows is Axis.YEAR)
        shape = (grid.shape[along], len(self.cohorts))
        sums = np.bincount(self._slots[along], grid.ravel(), shape[0] * shape[1])
        return np.asarray(sums, dtype=np.float64).reshape(shape)


def _consecutive(sizes: list[int]) -> list[slice]:
    ends = list(accumulate(sizes, initial=0))
    return list(map(slice, ends, ends[1:]))


def _is_free(loading: object) -> bool:
    return isinstance(loading, str) and loading == "free"


def _loading(values: ArrayLike, ages: Ints) -> Floats:
    loading = floats(values, "a loading")
    if loading.shape not in ((), ages.shape):
        raise InputError(f"a loading must be one number or {len(ages)}, one for each age.")
    return np.broadcast_to(loading, ages.shape)


def _require_deaths(place: str, needed: Ints, seen: Ints, cure: str) -> None:
    # Its parameter would otherwise run to minus infinity, or be arbitrary.
    if len(seen) < len(needed):
        raise InputError(
            f"no deaths can be used for lives {place} {spans(np.setdiff1d(needed, seen))}, "
            f"so their rates cannot be estimated; {cure}."
        )
