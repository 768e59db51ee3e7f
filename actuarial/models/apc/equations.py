"""Normal equations, solved through their structure.

The parameters of one axis, say a(x) and b(x), meet each other only within one place on it: an age.
Eliminating the axis with the most parameters takes many tiny inverses, and leaves a small dense
system among the kept parameters. In the shapes here, ``own`` counts the parameters of one place.

NumPy and SciPy each bring their own BLAS threads, and alternating between the two pools is slow.
So all that is large enough to be threaded goes to SciPy's, which also costs far less a call.
"""

from typing import Self

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints

# On a unit diagonal, true null pivots are rounding (under 1e-12) and the rest exceed 1e-7.
_NULL_PIVOT = 1e-10


@attrs.frozen
class Information:
    """The information matrix, with one axis eliminated.

    Attributes:
        matrix: (kept, kept), the lower triangle of the Schur complement.
        scale: (kept, 1), the root of the diagonal before the elimination.
        whitener: (places, own, own), the inverse of the lower root of each place's matrix.
        cross: (places * own, kept), each place's parameters against the kept ones, whitened.
        local_at: (places * own,), where the eliminated parameters stand in a vector.
        kept_at: (kept,), where the kept ones do.
        size: The length of that vector, whose other entries never move.
    """

    matrix: Floats
    scale: Floats
    whitener: Floats
    cross: Floats
    local_at: Ints
    kept_at: Ints
    size: int

    @classmethod
    def of(
        cls, local: Floats, cross: Floats, kept: Floats, local_at: Ints, kept_at: Ints, size: int
    ) -> Self | None:
        """``None`` if some place does not determine its own parameters.

        ``local`` is (own, own, places), ``cross`` (places, own, kept), ``kept`` an upper triangle.
        """
        from scipy.linalg import blas

        if (whitener := _whitener(local)) is None:
            return None
        cross = whitener @ cross if len(local) > 1 else whitener * cross
        cross, diagonal = cross.reshape(local[0].size, -1), kept.diagonal()
        matrix = blas.dsyrk(-1, cross.T, 1, kept.T, lower=1) if kept.size else kept
        return cls(
            matrix,
            np.sqrt(np.where(diagonal > 0, diagonal, 1))[:, None],
            whitener,
            cross,
            local_at,
            kept_at,
            size,
        )

    def inverse(self, null: Floats, held: Floats | None = None) -> "Inverse | None":
        """``None`` unless the matrix is positive definite outside ``null``, (parameters, any).

        With ``held``, a direction among the kept parameters, steps are orthogonal to it and
        cannot make up for that by moving along ``null``.
        """
        from scipy.linalg import blas, lapack

        if not self.matrix.size:
            return Inverse(self, self.matrix)
        pinned = null[self.kept_at] * self.scale
        if held is not None:
            pinned = np.concatenate([pinned, held[self.kept_at, None] / self.scale], axis=1)
        # Penalising the null directions makes the system regular, and leaves the rates alone.
        pinned, regular = orthonormal(pinned) * self.scale, self.matrix.copy(order="F")
        if pinned.size:
            regular = blas.dsyrk(1, pinned, 1, regular, lower=1, overwrite_c=1)
        root, failed = lapack.dpotrf(regular, lower=1, clean=0, overwrite_a=1)
        if failed:
            return None
        if held is None:
            return Inverse(self, root)
        pulls = lapack.dpotrs(root, pinned, lower=1)[0]  # of Lagrange's multipliers
        return Inverse(self, root, (pulls, lapack.dgesv(pinned.T @ pulls, pinned.T)[2]))

    def null_space(self) -> Floats:
        """(parameters, any): columns that span it."""
        from scipy.linalg import lapack

        size = len(self.matrix)
        scaled = self.matrix * np.dot(1 / self.scale, 1 / self.scale.T).T
        # LAPACK takes its first pivot whatever the tolerance.
        if not size or scaled.diagonal().max() <= _NULL_PIVOT:
            return self.expand(np.eye(size) / self.scale)
        root, order, rank, _ = lapack.dpstrf(scaled, tol=_NULL_PIVOT, lower=1, overwrite_a=1)
        basis = np.empty((size, size - rank))
        if rank < size:
            solved = lapack.dtrtrs(root[:rank, :rank], root[rank:, :rank].T, lower=1, trans=1)[0]
            basis[order - 1] = np.concatenate([-solved, np.eye(size - rank)])
        return self.expand(basis / self.scale)

    def expand(self, kept: Floats, whitened: Floats | float = 0.0) -> Floats:
        """Whole vectors, from their kept parts and the whitened sides of the other equations."""
        vectors = np.zeros((self.size, *kept.shape[1:]))
        if kept.size:
            vectors[self.kept_at] = kept
            whitened = whitened - self.cross.dot(kept)
        if vectors.size:
            vectors[self.local_at] = _by_place(self.whitener.swapaxes(1, 2), np.asarray(whitened))
        return vectors


@attrs.frozen
class Inverse:
    """A factorised `Information`. Solving with it costs a small part of making it.

    Attributes:
        root: (kept, kept), the lower root of its matrix, made regular.
        held: Two matrices whose product takes a solution to the part of it that is forbidden.
    """

    information: Information
    root: Floats
    held: tuple[Floats, Floats] | None = None

    def step(self, gradient: Floats) -> Floats:
        """The Newton step for a gradient, (parameters,), or for each column of several."""
        from scipy.linalg import lapack

        information = self.information
        whitened = _by_place(information.whitener, gradient[information.local_at])
        kept = gradient[information.kept_at]
        if kept.size:
            kept -= information.cross.T.dot(whitened)
            kept = lapack.dpotrs(self.root, kept, 1)[0]
        if self.held is not None:
            kept -= self.held[0].dot(self.held[1].dot(kept))
        return information.expand(kept, whitened)


def orthonormal(columns: Floats) -> Floats:
    """Columns with the same span; ``np.linalg.qr`` without its overhead."""
    from scipy.linalg import lapack

    if not columns.size:
        return columns
    reflectors, sizes, *_ = lapack.dgeqrf(columns)
    return np.asarray(lapack.dorgqr(reflectors[:, : len(sizes)], sizes)[0])


def _by_place(matrices: Floats, vectors: Floats) -> Floats:
    """Each place's matrix times its own rows of ``vectors``, (places * own, ...)."""
    places, own, _ = matrices.shape
    return (matrices @ vectors.reshape(places, own, -1)).reshape(vectors.shape)


def _whitener(local: Floats) -> Floats | None:
    """`Information.whitener`, or ``None`` unless every place's matrix is positive definite.

    It is Gauss's elimination for all places at once, as LAPACK's cost for each is all overhead.
    """
    own, _, places = local.shape
    rows = np.zeros((own, 2 * own, places))  # the matrices, and beside them the identity
    rows[:, :own] = local
    for i, row in enumerate(rows):
        if np.count_nonzero(row[i] > _NULL_PIVOT * abs(local[i, i])) < places:
            return None
        row[own + i] = 1
        row /= np.sqrt(row[i])
        if i + 1 < own:
            rows[i + 1 :] -= row[i + 1 : own, None] * row
    return rows[:, own:].transpose(2, 0, 1).copy()
