"""From a structure to its best parameters: where to start, and when to search."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc import ridge
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.identify import checked_null_space, refreshed, survey
from actuarial.models.apc.newton import Solution, descend
from actuarial.models.apc.starts import principal_components
from actuarial.models.apc.structure import Structure

_WARM_STEPS = 15
_FEW_HOLES = 0.05
_LEAST_WEIGHT = 1e-3


def solve(structure: Structure, max_iterations: int) -> tuple[Solution, int]:
    """The solution, and its number of free parameters."""
    if structure.free_cohort:
        solution = _with_free_cohort_loading(structure, max_iterations)
    elif structure.free:
        solution = _with_free_loadings(structure, max_iterations)[-1]
    else:
        solution = _with_fixed_loadings(structure, max_iterations)
    return solution, structure.size - solution.null.shape[1] - structure.holds_trend


def solve_near(
    structure: Structure, start: Parameters, null: Floats, max_iterations: int
) -> Solution:
    """For data much like those that gave ``start``."""
    solution = descend(structure, start, null, min(max_iterations, _WARM_STEPS))
    if solution.converged:
        return solution
    if structure.free_cohort:  # a fresh start could reach another maximum altogether
        return descend(structure, solution.parameters, solution.null, max_iterations)
    return solve(structure, max_iterations)[0]


def _with_fixed_loadings(structure: Structure, max_iterations: int) -> Solution:
    """Start from weighted least squares on the link scale, whose matrix also serves to coast."""
    observed, weights = structure.cells.family.working()
    design, start = structure.design, structure.design.origin
    # Any positive weights have the same null space, but ones far apart would blur it.
    weights = np.maximum(weights, _LEAST_WEIGHT * weights.max()) * structure.cells.used
    information, null = survey(structure, start, weights)
    if (inverse := information.inverse(null, design.held)) is not None:
        score = weights * (observed - structure.offset)
        start = start + inverse.step(design.gradient(start, score))
    return descend(structure, design.parameters(start), null, max_iterations, inverse=inverse)


def _with_free_loadings(structure: Structure, max_iterations: int) -> list[Solution]:
    """The fit, after the one with no cohort trend if that was a step on the way."""
    observed, weights = structure.cells.family.working()
    observed = observed - structure.offset
    start = principal_components(structure, observed, weights)
    null = checked_null_space(structure, start)
    on_ridge = ridge.has_ridge(structure, null)
    first = attrs.evolve(structure, holds_trend=True) if on_ridge else structure
    solution = descend(first, start, null, max_iterations)
    if _may_have_a_rival(structure, start, solution):
        other = principal_components(structure, observed, weights, skip=1)
        rival = descend(first, other, refreshed(first, other, null), max_iterations)
        solution = ridge.best_of([solution, rival])
    if structure.holds_trend or not on_ridge:
        return [solution]
    return [solution, ridge.search(structure, solution, max_iterations)]


def _may_have_a_rival(structure: Structure, start: Parameters, solution: Solution) -> bool:
    """Holes in the grid can give the leading component one, unless it explains nearly all."""
    holes = np.count_nonzero(structure.estimated & ~structure.cells.used) / structure.estimated.size
    if not holes or not solution.converged or holes > _FEW_HOLES or len(structure.free) > 1:
        return bool(holes)
    flat = start.age_effect[:, None] + structure.offset
    return structure.cells.family.evaluate(flat).deviance < 4 * solution.deviance


def _with_free_cohort_loading(structure: Structure, max_iterations: int) -> Solution:
    """Set the loading free from the fits with a unit loading, so that it is never worse."""
    unit = attrs.evolve(structure, free_cohort=False)
    starts = (
        _with_free_loadings(unit, max_iterations) if unit.free else [solve(unit, max_iterations)[0]]
    )
    null = checked_null_space(structure, starts[0].parameters)
    found = []
    if len(starts) > 1:
        held = attrs.evolve(structure, holds_trend=True)
        starts[0] = descend(held, starts[0].parameters, null, max_iterations)
        found.append(ridge.search(structure, starts[0], max_iterations))
    for start in starts:
        near = refreshed(structure, start.parameters, null)
        found.append(descend(structure, start.parameters, near, max_iterations))
    return ridge.best_of(found)
