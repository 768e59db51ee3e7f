"""Many refits at once, to data much like those of one fit.

They all take their steps from that fit's information matrix, so nothing is factorised, and each
pass over the cells serves the whole batch. Each ends where its own gradient is zero.
"""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.errors import InputError
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.identify import aligned, normalise
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.families import Family

# A refit has settled when all further steps would move no parameter by more than this.
_SETTLED = 3e-10
_STEPS = 30
# Steps that shrink more slowly than this are better left to Newton's method.
_SHRINKING = 0.6


def step_matrix(structure: Structure, fit: Parameters, null: Floats) -> Floats | None:
    """A packed gradient times it is a Newton step at the fit; ``None`` if that is no maximum."""
    design, vector = structure.design, structure.design.vector(fit)
    _, score, weights = structure.cells.family.evaluate(design.predictor(vector))
    information = design.information(vector, weights, score)
    if information is None or (inverse := information.inverse(null, design.held)) is None:
        return None
    return inverse.step(np.eye(len(vector))[:, design.estimated_at]).T


def refitted(
    structure: Structure, fit: Parameters, null: Floats, matrix: Floats, samples: Sequence[Family]
) -> list[Floats | None]:
    """Each sample's conventional parameters, packed; ``None`` for one that does not settle."""
    vectors, settled = _settle(structure, fit, matrix, samples)
    found: list[Floats | None] = [None] * len(samples)
    # Beside free loadings, each refit's cohort effect has a null space of its own.
    apart = structure.bilinear and structure.cohort_loading is not None
    for rows in settled if apart or not settled.size else [settled]:
        with suppress(InputError):
            refits = normalise(structure, structure.design.parameters(vectors[rows]), null)
            packed = np.atleast_2d(structure.pack(aligned(refits, fit)))
            for row, values in zip(np.atleast_1d(rows), packed, strict=True):
                found[row] = values
    return found


def _settle(
    structure: Structure, fit: Parameters, matrix: Floats, samples: Sequence[Family]
) -> tuple[Floats, Ints]:
    """Working vectors, a row a sample, and the rows that have settled."""
    design, start, family = structure.design, structure.design.vector(fit), structure.cells.family
    vectors, settled = np.tile(start, (len(samples), 1)), np.zeros(len(samples), bool)
    # One that has stopped leaves the batch, so it is the same in any other.
    moving, last = np.arange(len(samples)), np.full(len(samples), np.nan)
    batch, totals = vectors, np.array([sample.totals for sample in samples])
    scores = totals - family.means(design.predictor(start))
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_STEPS):
            steps = design.gradient(batch, scores).take(design.estimated_at, axis=1) @ matrix
            vectors[moving] = batch = batch + steps
            sizes = np.abs(steps).max(axis=1)
            settled[moving] = done = (sizes < _SETTLED) | (sizes**2 < _SETTLED * (last - sizes))
            going = ~done & np.isfinite(sizes) & ~(sizes > _SHRINKING * last)
            if not going.any():
                break
            if not going.all():
                moving, batch, totals = moving[going], batch[going], totals[going]
            # Grids this large cost more to allocate than to fill, so one serves throughout.
            scores, last = design.predictor(batch, out=scores[: len(batch)]), sizes[going]
            np.subtract(totals, family.means(scores), out=scores)
    return vectors, np.flatnonzero(settled)
