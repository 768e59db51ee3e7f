"""Minimise the deviance by damped Newton steps."""

from collections.abc import Iterator

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.mortality.apc.equations import Information
from actuarial.mortality.apc.identify import checked_null_space, null_space
from actuarial.mortality.apc.structure import Parameters, Structure

# Convergence is quadratic, so after a step this small the predictor is right to about 1e-12.
_SMALL_STEP = 1e-6
_DAMPING = (0.0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e4, 1e6)


@attrs.frozen
class Solution:
    parameters: Parameters
    deviance: float
    n_parameters: int
    iterations: int
    converged: bool


@attrs.frozen
class _Point:
    parameters: Parameters
    predictor: Floats
    deviance: float
    score: Floats
    weights: Floats


def solve(structure: Structure, max_iterations: int) -> Solution:
    """Converged means that a full Newton step, at a true maximum, moved no fitted rate.

    The test is on the rates because the deviance also stalls while a parameter runs to infinity.
    """
    start, null = _start(structure)
    n_parameters = structure.size - null.shape[1]
    point, iterations, converged = _evaluate(structure, start), 0, False
    while iterations < max_iterations and not converged:
        iterations += 1
        if (step := _step(structure, point, null)) is None:
            break
        moved = np.abs(step[0].predictor - point.predictor)[structure.estimated].max()
        point, full = step
        converged = bool(full and moved < _SMALL_STEP)
        if structure.free and not full:
            # The null space turns with the free loadings; a damped step shows it may be stale.
            fresh = null_space(structure, point.parameters)
            null = fresh if fresh is not None and fresh.shape == null.shape else null
    return Solution(point.parameters, max(point.deviance, 0), n_parameters, iterations, converged)


def _evaluate(structure: Structure, parameters: Parameters) -> _Point:
    predictor = structure.predictor(parameters)
    # A wild trial step may overflow; its deviance is then not finite and the step is refused.
    with np.errstate(over="ignore", invalid="ignore"):
        return _Point(parameters, predictor, *structure.cells.family.evaluate(predictor))


def _step(structure: Structure, point: _Point, null: Floats) -> tuple[_Point, bool] | None:
    """The least damped step that does not raise the deviance, and whether it was pure Newton."""
    gradient = structure.gradient(point.parameters, point.score)
    vector = structure.pack(point.parameters)
    rounding = 1e-14 * (point.weights.sum() + abs(point.deviance))
    for attempt, (information, damping) in enumerate(_attempts(structure, point)):
        if (change := information.solve(gradient, null, damping)) is not None:
            trial = _evaluate(structure, structure.unpack(vector + change))
            if np.isfinite(trial.deviance) and trial.deviance <= point.deviance + rounding:
                return trial, attempt == 0
    return None


def _attempts(structure: Structure, point: _Point) -> Iterator[tuple[Information, float]]:
    if structure.free:
        yield structure.information(point.parameters, point.weights, point.score), 0
    # Far from the maximum the observed information need not be positive; the expected always is.
    expected = structure.information(point.parameters, point.weights)
    for damping in _DAMPING:
        yield expected, damping


def _start(structure: Structure) -> tuple[Parameters, Floats]:
    """Starting values and the null space there."""
    observed, weights = structure.cells.family.working()
    if structure.free:
        parameters = _principal_components(structure, observed, weights)
        return parameters, checked_null_space(structure, parameters)
    zero = structure.unpack(np.zeros(structure.size))
    null = checked_null_space(structure, zero)
    gradient = structure.gradient(zero, weights * observed)
    vector = structure.information(zero, weights).solve(gradient, null, 1e-12)
    return zero if vector is None else structure.unpack(vector), null


def _principal_components(structure: Structure, observed: Floats, weights: Floats) -> Parameters:
    """Lee and Carter's estimates, with each age counted by its weight."""
    by_age = weights.sum(axis=1)
    level = (weights * observed).sum(axis=1) / by_age
    rest = np.where(weights > 0, observed - level[:, None], 0)
    if not structure.has_age_effect:
        rest, level = rest + level[:, None], np.zeros_like(level)
    free, loadings = list(structure.free), structure.loadings.copy()
    period = np.zeros((loadings.shape[1], rest.shape[1]))
    root = np.sqrt(by_age)[:, None]
    if len(free) < len(period):
        period += np.linalg.lstsq(root * loadings, root * rest, rcond=None)[0]
        rest = rest - loadings @ period
    vectors = np.linalg.eigh((root * rest).T @ (root * rest))[1]
    period[free] = np.resize(vectors.T[::-1], (len(free), len(vectors)))
    loadings[:, free] = rest @ period[free].T
    return Parameters(level, loadings, period, np.zeros(len(structure.cohorts)))
