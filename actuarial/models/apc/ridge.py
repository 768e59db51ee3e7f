"""The search over the cohort effect's linear trend.

Beside a free period loading b(x), a trend in g can almost be traded for the opposite trend in
k, and exactly so as b becomes flat. The likelihood therefore has a long ridge, along which Newton's
steps slide. Both ends of it approach the same limit, so the trend is really an angle on a circle,
and the maximum often lies just past infinity from where the slide is heading.
"""

import math

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.equations import orthonormal
from actuarial.models.apc.identify import refreshed
from actuarial.models.apc.newton import SMALL_STEP, Solution, descend
from actuarial.models.apc.starts import principal_components
from actuarial.models.apc.structure import Structure

_ANGLES = 10
_SCALE = 0.02  # the trend at 45 degrees; about the yearly fall in log rates
_ROUGH_STEP = 1e-3
_INNER_STEPS = 25
_POLISHING_STEPS = 8


def has_ridge(structure: Structure, null: Floats) -> bool:
    """False where the trend is not estimated at all, or where a varying b0 pins it down."""
    loading = structure.cohort_loading
    if loading is None or not structure.free or np.ptp(loading) > 0:
        return False
    trend = structure.trend
    return bool(
        np.abs(trend @ orthonormal(null)[-len(trend) :]).max() < 1e-6 * np.linalg.norm(trend)
    )


def search(structure: Structure, trendless: Solution, max_iterations: int) -> Solution:
    """The best fit round the circle, starting from the one with no trend."""
    ridge = _Ridge(attrs.evolve(structure, holds_trend=True), trendless, max_iterations)
    # Outwards from no trend in both directions, so that each fit starts from a neighbour.
    gap = math.pi / _ANGLES
    for angle in sorted(
        (np.arange(_ANGLES) + 0.5) * gap - math.pi / 2, key=lambda a: abs(a - ridge.origin)
    ):
        ridge.deviance(angle)
    angles = sorted(ridge.fits)
    deviances = [ridge.fits[angle].deviance for angle in angles]
    around = [angles[-1] - math.pi, *angles, angles[0] + math.pi]
    found = [attrs.evolve(trendless, converged=False)]
    for i, deviance in enumerate(deviances):
        neighbours = deviances[i - 1], deviances[(i + 1) % len(angles)]
        if deviance < math.inf and deviance <= min(neighbours):
            found.append(ridge.summit(structure, around[i], around[i + 1], around[i + 2]))
    return best_of(found)


def best_of(solutions: list[Solution]) -> Solution:
    """The least deviance; a maximum is preferred to an equal point that was not shown to be one."""
    return min(solutions, key=lambda each: each.deviance - 1e-6 * each.converged)


class _Ridge:
    """Fits with the trend held, by its angle from -pi/2 to pi/2."""

    def __init__(self, held: Structure, trendless: Solution, steps: int) -> None:
        self.held, self.steps = held, steps
        self.by_age = held.cells.family.working()[1].sum(axis=1, keepdims=True)
        # At the centre, g carries the whole trend and k none.
        at = trendless.parameters
        overall = np.average(at.loadings @ at.period, axis=0, weights=self.by_age[:, 0])
        self.centre = float(np.polyfit(held.cells.years, overall, 1)[0])
        self.origin = math.atan(-self.centre / _SCALE)
        self.fits = {self.origin: trendless}

    def deviance(self, angle: float, small_step: float = _ROUGH_STEP) -> float:
        angle = (angle + math.pi / 2) % math.pi - math.pi / 2
        usable = (known for known, fit in self.fits.items() if fit.deviance < math.inf)
        nearest = self.fits[min(usable, key=lambda known: abs(math.sin(known - angle)))]
        start = self._moved(nearest.parameters, self.centre + _SCALE * math.tan(angle))
        null = refreshed(self.held, start, nearest.null)
        fit = self.fits[angle] = descend(
            self.held, start, null, min(self.steps, _INNER_STEPS), small_step
        )
        return fit.deviance

    def summit(self, free: Structure, low: float, middle: float, high: float) -> Solution:
        """The maximum between two angles, confirmed by Newton steps with the trend set free."""
        from scipy.optimize import minimize_scalar

        best = self.fits[middle]
        # A rough search and a few free steps nearly always do.
        rounds = (1e-2, _ROUGH_STEP, _POLISHING_STEPS), (1e-5, SMALL_STEP, self.steps)
        for tolerance, small_step, steps in rounds:
            before = set(self.fits)
            with np.errstate(invalid="ignore"):  # past an infinite deviance, it bisects
                minimize_scalar(
                    self.deviance,
                    bounds=(low, high),
                    args=(small_step,),
                    method="bounded",
                    options={"xatol": tolerance},
                )
            tried = [best, *(fit for angle, fit in self.fits.items() if angle not in before)]
            best = min(tried, key=lambda fit: fit.deviance)
            best = descend(free, best.parameters, best.null, min(self.steps, steps))
            if best.converged:
                break
        return best

    def _moved(self, parameters: Parameters, trend: float) -> Parameters:
        """Nearly the same rates, with this yearly trend in the cohort term."""
        held = self.held
        loading = parameters.cohort_loading
        mean_loading = loading @ self.by_age[:, 0] / self.by_age.sum()
        change = trend / mean_loading - held.trend @ parameters.cohort
        middle = (held.cohorts[0] + held.cohorts[-1]) / 2
        rest = parameters.age_effect[:, None] + parameters.loadings @ parameters.period
        rest = rest - change * loading[:, None] * (held.cells.births - middle)
        start = principal_components(held, rest, np.broadcast_to(self.by_age, rest.shape))
        cohort = parameters.cohort + change * (held.cohorts - middle)
        return attrs.evolve(start, cohort=cohort, cohort_loading=loading)
