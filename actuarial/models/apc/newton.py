"""Minimise the deviance by damped Newton steps."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.equations import Information
from actuarial.models.apc.identify import refreshed
from actuarial.models.apc.structure import Parameters, Structure

# Convergence is quadratic, so after a step this small the predictor is right to about 1e-12.
SMALL_STEP = 1e-6
_DAMPING = (0.0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e4, 1e6)
# A step that overshoots is shortened first, which costs far less than solving again.
_SHARES = (1.0, 0.5, 0.25)


@attrs.frozen
class Solution:
    """Where the steps ended, and the null space near there."""

    parameters: Parameters
    deviance: float
    null: Floats
    iterations: int
    converged: bool


@attrs.frozen
class _Point:
    parameters: Parameters
    predictor: Floats
    deviance: float
    score: Floats
    weights: Floats


def descend(
    structure: Structure,
    start: Parameters,
    null: Floats,
    max_iterations: int,
    small_step: float = SMALL_STEP,
) -> Solution:
    """Converged means that a full Newton step, at a true maximum, moved no fitted rate.

    The test is on the rates because the deviance also stalls while a parameter runs to infinity.
    """
    # A wild step or start may overflow; its deviance is then infinite, and it is refused.
    with np.errstate(over="ignore", invalid="ignore"):
        point, iterations, converged = _evaluate(structure, start), 0, False
        while iterations < max_iterations and not converged and point.deviance < math.inf:
            iterations += 1
            if (step := _step(structure, point, null)) is None:
                break
            moved = np.abs(step[0].predictor - point.predictor)[structure.estimated].max()
            point, full = step
            converged = bool(full and moved < small_step)
            if structure.bilinear and not full:
                # The null space turns with the free loadings; a damped step shows it may be stale.
                null = refreshed(structure, point.parameters, null)
    return Solution(point.parameters, max(point.deviance, 0), null, iterations, converged)


def _evaluate(structure: Structure, parameters: Parameters) -> _Point:
    predictor = structure.predictor(parameters)
    deviance, score, weights = structure.cells.family.evaluate(predictor)
    deviance = deviance if math.isfinite(deviance) else math.inf
    return _Point(parameters, predictor, deviance, score, weights)


def _step(structure: Structure, point: _Point, null: Floats) -> tuple[_Point, bool] | None:
    """The least damped step that does not raise the deviance, and whether it was pure Newton."""
    gradient = structure.gradient(point.parameters, point.score)
    vector = structure.pack(point.parameters)
    rounding = 1e-14 * (point.weights.sum() + abs(point.deviance))
    held = structure.trend_direction if structure.holds_trend else None
    for attempt, (information, damping) in enumerate(_attempts(structure, point)):
        if (change := information.solve(gradient, null, damping, held)) is None:
            continue
        for share in _SHARES:
            trial = _evaluate(structure, structure.unpack(vector + share * change))
            if trial.deviance <= point.deviance + rounding:
                return trial, attempt == 0 and share == 1
    return None


def _attempts(structure: Structure, point: _Point) -> Iterator[tuple[Information, float]]:
    if structure.bilinear:
        yield structure.information(point.parameters, point.weights, point.score), 0
    # Far from the maximum the observed information need not be positive; the expected always is.
    expected = structure.information(point.parameters, point.weights)
    for damping in _DAMPING:
        yield expected, damping
