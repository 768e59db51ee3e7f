"""Many refits at once, to data much like those of one fit.

They all take their steps from that fit's information matrix, so nothing is factorised, and each
pass over the cells serves the whole batch. Each ends where its own gradient is zero.
"""

from collections.abc import Sequence

import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.structure import Parameters, Structure
from actuarial.models.grid.families import Family

_SETTLED = 1e-9
_STEPS = 30
# Steps that shrink more slowly than this are better left to Newton's method.
_SHRINKING = 0.6


def step_matrix(structure: Structure, fit: Parameters, null: Floats) -> Floats | None:
    """It takes a gradient to a Newton step at the fit. ``None`` where that is no maximum."""
    _, score, weights = structure.cells.family.evaluate(structure.predictor(fit))
    held = structure.trend_direction if structure.holds_trend else None
    return structure.information(fit, weights, score).solve(np.eye(structure.size), null, 0, held)


def refitted(
    structure: Structure, fit: Parameters, matrix: Floats, samples: Sequence[Family]
) -> list[Parameters | None]:
    """``None`` for each that does not settle."""
    family = samples[0].stacked(samples)
    vectors = np.tile(structure.pack(fit), (len(samples), 1))
    parameters, predictor = structure.unpack(vectors), structure.predictor(fit)
    moving, settled = np.ones(len(samples), bool), np.zeros(len(samples), bool)
    last = np.full(len(samples), np.inf)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(_STEPS):
            gradient = structure.gradient(parameters, family.score(predictor))
            # One that has stopped stays put, so it is the same in any batch.
            vectors = vectors + np.where(moving[:, None], gradient @ matrix.T, 0)
            parameters = structure.unpack(vectors)
            before, predictor = predictor, structure.predictor(parameters)
            change = (predictor - before).reshape(len(samples), -1)
            moved = np.maximum(change.max(axis=1), -change.min(axis=1))
            settled |= moving & (moved < _SETTLED)
            moving &= ~settled & (moved < _SHRINKING * last)
            if not moving.any():
                break
            last = moved
    return [structure.unpack(x) if done else None for x, done in zip(vectors, settled, strict=True)]
