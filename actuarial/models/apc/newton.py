"""Minimise the deviance by damped Newton steps.

Near the maximum the information hardly changes. So a descent ends by coasting: it keeps the last
factorised matrix, and each further step costs one gradient. It ends where that gradient is zero.
"""

import math
from functools import cached_property
from itertools import count

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.equations import Inverse
from actuarial.models.apc.identify import refreshed
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.families import Evaluation

# Convergence is quadratic, so after a step this small the predictor is right to about 1e-12.
SMALL_STEP = 1e-6
_DAMPING = (0.0, 1e-8, 1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e4, 1e6)
# A step that overshoots is shortened first, which costs far less than solving again.
_SHARES = (1.0, 0.5, 0.25)
# Coasting starts after a Newton step this small, goes on while its steps shrink this fast, and has
# converged when all the further ones would add up to this little.
_NEAR, _SHRINKING, _SETTLED = 0.2, 0.15, 3e-11
# It does not count towards the limit on steps, so a limit this low rules it out.
_FEW_STEPS = 10


class Point:
    """A working vector, and what follows from it once that is asked for."""

    def __init__(self, structure: Structure, vector: Floats) -> None:
        self.structure, self.vector = structure, vector

    @cached_property
    def predictor(self) -> Floats:
        return self.structure.design.predictor(self.vector)

    @cached_property
    def evaluated(self) -> Evaluation:
        return self.structure.cells.family.evaluate(self.predictor)

    @property
    def deviance(self) -> float:
        """Infinite after a wild step or start."""
        return deviance if math.isfinite(deviance := self.evaluated.deviance) else math.inf

    def improves_on(self, other: "Point") -> bool:
        """Or is worse only by rounding."""
        rise, size = self.deviance - other.deviance, abs(other.deviance)
        return bool(rise <= 0 or rise <= 1e-14 * (other.evaluated.information.sum() + size))


@attrs.frozen
class Solution:
    """Where the steps ended, and the null space near there."""

    point: Point
    null: Floats
    converged: bool

    @property
    def parameters(self) -> Parameters:
        return self.point.structure.design.parameters(self.point.vector)

    @property
    def deviance(self) -> float:
        return max(self.point.deviance, 0)


def descend(
    structure: Structure,
    start: Parameters,
    null: Floats,
    max_iterations: int,
    small_step: float = SMALL_STEP,
    inverse: Inverse | None = None,
) -> Solution:
    """Converged means that coasting settled, or that a full Newton step moved no fitted rate.

    The test is not on the deviance, which also stalls while a parameter runs to infinity.
    ``inverse`` is that of the information near ``start``, if it is at hand.
    """
    point, converged = Point(structure, structure.design.vector(start)), False
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(max_iterations):
            if inverse and small_step == SMALL_STEP and max_iterations > _FEW_STEPS:
                point, converged = _coast(point, inverse)
            if converged or point.deviance == math.inf or (step := _step(point, null)) is None:
                break
            moved = np.abs(step[0].predictor - point.predictor)[structure.estimated].max()
            point, inverse = step
            if converged := inverse is not None and moved < small_step:
                break
            if structure.bilinear and not inverse:
                # The null space turns with the free loadings; a damped step shows it may be stale.
                null = refreshed(structure, structure.design.parameters(point.vector), null)
            inverse = inverse if moved < _NEAR else None
    return Solution(point, null, bool(converged))


def _coast(start: Point, inverse: Inverse) -> tuple[Point, bool]:
    """Where steps with one matrix lead, and whether they have settled."""
    structure, vector, last = start.structure, start.vector, math.inf
    design, family, totals = structure.design, structure.cells.family, structure.cells.family.totals
    for taken in count():
        score = totals - family.means(design.predictor(vector))
        step = inverse.step(design.gradient(vector, score))
        if not (size := math.sqrt(step.dot(step))) < _SHRINKING * last:
            break
        vector = vector + step
        if size < _SETTLED or (taken and size * size < _SETTLED * last):
            return Point(structure, vector), True
        last = size
    # A first step alone has not shown that it leads to the maximum that Newton's steps would.
    if taken > 1 and (end := Point(structure, vector)).improves_on(start):
        return end, False
    return start, False


def _step(point: Point, null: Floats) -> tuple[Point, Inverse | None] | None:
    """The least damped step that does not raise the deviance, and its matrix if pure Newton."""
    structure, design = point.structure, point.structure.design
    _, score, weights = point.evaluated
    gradient = design.gradient(point.vector, score)
    # Far from the maximum the observed information need not be positive; the expected always is.
    attempts = [(score, 0.0)] * structure.bilinear + [(None, damping) for damping in _DAMPING]
    for attempt, (observed, damping) in enumerate(attempts):
        information = design.information(point.vector, weights, observed, damping)
        if information is None or (inverse := information.inverse(null, design.held)) is None:
            continue
        change = inverse.step(gradient)
        for share in _SHARES:
            if (trial := Point(structure, point.vector + share * change)).improves_on(point):
                return trial, inverse if attempt == 0 and share == 1 else None
    return None
