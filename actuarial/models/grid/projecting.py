"""The three ways to project, which a fit and its bootstrap share."""

from abc import abstractmethod
from collections.abc import Sequence
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, floats, read_only
from actuarial.errors import DataWarning, InputError, warn
from actuarial.models.grid.futures import Projected, Quantiles, Recipe
from actuarial.models.grid.projection import Projection
from actuarial.models.grid.simulation import Simulation
from actuarial.models.model import FittedModel
from actuarial.scenarios.draws import Sampling
from actuarial.scenarios.weights import checked_weights, scenario_count

if TYPE_CHECKING:
    from actuarial.models.grid.fit import GridFit


class Projecting(FittedModel):
    """Each projection also takes ``kannisto_slope``, to replace the fitted slope of the extension
    to old ages, and ``allow_unconverged``.
    """

    __slots__ = ()

    @property
    @abstractmethod
    def _central(self) -> "GridFit":
        """The fit to the observed data."""

    @abstractmethod
    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection: ...

    def forecast(
        self,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Projected:
        """The central path, on which every innovation is zero."""
        projection = _announced(
            self._central._project(limiting_age, kannisto_slope, allow_unconverged)
        )
        recipe = self._central._recipe("forecast", projection)
        return Quantiles(projection, read_only(np.ones(1)), np.zeros(1), recipe=recipe)

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        sampling: Sampling = "random",
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Simulation:
        """``n`` random futures. With the same seed, a larger set begins with a smaller one.

        ``"antithetic"`` sampling pairs each with its mirror image. ``"sobol"`` spreads them evenly,
        best when ``n`` is a power of two. Monte Carlo errors allow for either.
        """
        checks.one_of(*get_args(Sampling)).clean("sampling", sampling)
        n = scenario_count(n)
        seed = checks.whole().clean("seed", seed)
        projection = _announced(self._project(limiting_age, kannisto_slope, allow_unconverged))
        recipe = self._recipe("simulate", projection, n=n, seed=seed, sampling=sampling)
        return Simulation(
            projection, checked_weights(None, n, "scenario"), seed, sampling, recipe=recipe
        )

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
        allow_unconverged: bool = False,
    ) -> Projected:
        """Every future predictor at its quantile for each level.

        A low level is low mortality at every age. Weights are equal by default.
        """
        array = floats(levels, "levels")
        if array.ndim != 1 or ((array <= 0) | (array >= 1)).any():
            raise InputError(
                "levels must be a list of probabilities strictly between 0 and 1, "
                f"such as [0.05, 0.5, 0.95], not {array.tolist()}."
            )
        shares = checked_weights(weights, len(array), "level")
        projection = _announced(self._project(limiting_age, kannisto_slope, allow_unconverged))
        given = None if weights is None else floats(weights, "weights")
        recipe = self._recipe("quantile_scenarios", projection, levels=array, weights=given)
        return self._quantiles(projection, array, shares, recipe)

    def _quantiles(
        self, projection: Projection, levels: Floats, weights: Floats, recipe: Recipe
    ) -> Projected:
        if projection.factors.jumps is not None:
            raise InputError("quantile scenarios cannot show jumps; simulate, or leave jumps out.")
        z = np.array([NormalDist().inv_cdf(level) for level in levels])
        return Quantiles(projection, weights, z, recipe=recipe)

    def _recipe(self, call: str, projection: Projection, **arguments: Any) -> Recipe:
        arguments |= {
            "limiting_age": projection.limiting_age,
            "kannisto_slope": projection.kannisto_slope or None,
            "allow_unconverged": not self._central.converged,
        }
        return Recipe(self, call, arguments)


def _announced(projection: Projection) -> Projection:
    for caution in projection.cautions:
        warn(caution, DataWarning)
    return projection
