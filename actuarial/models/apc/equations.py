"""Normal equations, solved through their structure.

The parameters of one axis (say a(x) and b(x)) meet each other only within an age. Eliminating the
axis with the most parameters takes many tiny inverses and leaves a small dense system.
"""

from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.models.grid.linear import cholesky, cholesky_solve

# On a unit diagonal, true null pivots are rounding (under 1e-12) and the rest exceed 1e-7.
_NULL_PIVOT = 1e-10


@attrs.frozen
class Information:
    """A symmetric matrix in three parts.

    Attributes:
        local: For each place on the eliminated axis, the matrix among its own parameters.
        cross: For each place, its parameters against all the kept ones.
        kept: The upper triangle among the kept parameters.
        local_at: Where the parameters of each place stand in the whole vector.
        kept_at: Where the kept ones do.
    """

    local: Floats
    cross: Floats
    kept: Floats
    local_at: Ints
    kept_at: Ints

    def solve(
        self, gradient: Floats, null: Floats, damping: float = 0, held: Floats | None = None
    ) -> Floats | None:
        """The Newton step; ``None`` if the matrix is not positive definite outside ``null``.

        With ``held``, a direction among the kept parameters, the step is orthogonal to it and
        cannot make up for that by moving along ``null``. ``gradient`` can have several columns.
        """
        if (reduced := _Reduced.of(self, damping)) is None:
            return None
        columns = gradient.reshape(len(gradient), -1)
        own = (reduced.whitener @ columns[self.local_at]).reshape(self.local_at.size, -1)
        kept = (columns[self.kept_at] - reduced.cross.T @ own) * reduced.scale[:, None]
        if kept.size:
            pinned, sides = reduced.scaled(null[self.kept_at]), kept
            if held is not None:
                held = held[self.kept_at] * reduced.scale
                pinned = np.linalg.qr(np.column_stack([pinned, held]))[0]
                sides = np.column_stack([kept, pinned])
            if (solved := reduced.solve(pinned, sides)) is None:
                return None
            kept, others = solved[:, : kept.shape[1]], solved[:, kept.shape[1] :]
            if held is not None:  # by Lagrange's multipliers
                kept = kept - others @ np.linalg.solve(pinned.T @ others, pinned.T @ kept)
        return reduced.expand(self, kept, own).reshape(gradient.shape)

    def null_space_near(self, guess: Floats) -> Floats | None:
        """The null space, given any columns that no direction in it is orthogonal to."""
        if (reduced := _Reduced.of(self, 0)) is None:
            return None
        pinned = reduced.scaled(guess[self.kept_at])
        basis = reduced.solve(pinned, pinned)
        return None if basis is None else reduced.expand(self, np.linalg.qr(basis)[0], np.zeros(1))

    def null_space(self) -> Floats | None:
        """Columns that span it, or ``None`` if some place does not determine its own parameters."""
        from scipy.linalg import lapack

        if (reduced := _Reduced.of(self, 0)) is None:
            return None
        size = len(self.kept)
        basis = np.eye(size)
        # LAPACK takes its first pivot whatever the tolerance.
        if size and reduced.matrix.diagonal().max() > _NULL_PIVOT:
            factor, order, rank, _ = lapack.dpstrf(reduced.matrix, tol=_NULL_PIVOT)
            basis = basis[:, order[rank:] - 1]
            if rank < size:
                triangle = np.triu(factor[:rank, :rank])
                basis[order[:rank] - 1] = -np.linalg.solve(triangle, factor[:rank, rank:])
        return reduced.expand(self, basis, np.zeros(1))


@attrs.frozen
class _Reduced:
    """The Schur complement ``matrix``, scaled by the kept part's diagonal."""

    whitener: Floats
    cross: Floats
    matrix: Floats
    scale: Floats

    @classmethod
    def of(cls, whole: Information, damping: float) -> Self | None:
        size = whole.local.shape[1]
        whitener = _whitener(whole.local * (1 + damping * np.eye(size)) if damping else whole.local)
        if whitener is None:
            return None
        cross = whitener @ whole.cross if size > 1 else whitener * whole.cross
        cross = cross.reshape(whole.local_at.size, -1)
        diagonal = whole.kept.diagonal()
        scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1))
        matrix = whole.kept - cross.T @ cross
        matrix *= scale
        matrix *= scale[:, None]
        if damping:
            matrix.flat[:: len(matrix) + 1] += damping
        return cls(whitener, cross, matrix, scale)

    def scaled(self, directions: Floats) -> Floats:
        columns = directions / self.scale[:, None]
        return np.asarray(columns / np.sqrt((columns * columns).sum(axis=0)))

    def solve(self, pinned: Floats, sides: Floats) -> Floats | None:
        """Penalising the null directions makes the system regular, and leaves the rates alone."""
        if (root := cholesky((self.matrix + pinned @ pinned.T).T)) is None:
            return None
        return cholesky_solve(root, sides)

    def expand(self, whole: Information, kept: Floats, own: Floats) -> Floats:
        """Whole vectors, as columns, from their scaled kept parts."""
        kept = kept * self.scale[:, None]
        vectors = np.empty((whole.local_at.size + len(kept), kept.shape[1]))
        vectors[whole.kept_at] = kept
        rest = (own - self.cross @ kept).reshape(*whole.local_at.shape, kept.shape[1])
        vectors[whole.local_at] = self.whitener.transpose(0, 2, 1) @ rest
        return vectors


def _whitener(local: Floats) -> Floats | None:
    """The inverse of each matrix's lower root, or ``None`` unless all are positive definite.

    A row at a time for them all, as LAPACK's cost for each tiny matrix is nearly all overhead.
    """
    inverse = np.zeros_like(local)
    for i in range(local.shape[1]):
        pivot = diagonal = local[:, i, i]
        if i:
            before = inverse[:, :i, :i]
            row = (before * local[:, None, i, :i]).sum(axis=2)
            pivot = diagonal - (row * row).sum(axis=1)
        if not (pivot > _NULL_PIVOT * np.abs(diagonal)).all():
            return None
        inverse[:, i, i] = own = pivot**-0.5
        if i:
            inverse[:, i, :i] = (row[:, :, None] * before).sum(axis=1) * -own[:, None]
    return inverse
