"""Parameter uncertainty, by refitting to resampled deaths."""

import math
from concurrent.futures import Executor
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial._tasks import Progress, in_order
from actuarial._text import count
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, ConvergenceWarning, InputError, warn
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.fit import GridFit, Replicate
from actuarial.models.grid.futures import Projected, Recipe
from actuarial.models.grid.model import GridModel
from actuarial.models.grid.projecting import Projecting
from actuarial.models.grid.projection import Factors, Projection
from actuarial.models.grid.simulation import SimulatedQuantiles, Simulation
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.weights import checked_weights, tails

_BATCH = 50
_MOST_FAILURES = 0.1
_QUANTILE_PATHS = 10_000
_STREAM = 100  # apart from those of a simulation with the same seed


@attrs.frozen(repr=False, eq=False)
class BootstrapFit(Projecting):
    """What ``bootstrap`` returns: a fit whose simulated paths take its refits in turn.

    Its ``forecast`` is that of ``fit``, and its ``quantile_scenarios`` come from 10,000 paths.

    Attributes:
        fit: The fit to the observed data.
        method: How the deaths were resampled.
        seed: The seed they were drawn from.
        n_failed: How many refits did not converge, and were left out.
    """

    fit: GridFit
    method: str
    seed: int
    n_failed: int
    _replicates: tuple[Replicate, ...]

    @property
    def model(self) -> GridModel:
        return self.fit.model

    @property
    def data(self) -> MortalityData:
        return self.fit.data

    @property
    def parameters(self) -> pd.DataFrame:
        """A row a refit, and a column for each of the fit's ``parameters``."""
        values = np.array([each.parameters for each in self._replicates])
        return pd.DataFrame(values, columns=self.fit.parameters.index).rename_axis("refit")

    def intervals(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's ``estimate``, ``std`` and central interval, ``lower`` to ``upper``."""
        values = self.parameters.to_numpy()
        # This definition leaves the stated share outside on average, however few the refits.
        lower, upper = np.quantile(values, tails(level), axis=0, method="weibull")
        table = self.fit.parameters.to_frame()
        return table.assign(std=values.std(axis=0, ddof=1), lower=lower, upper=upper)

    def summary(self) -> dict[str, str | float | bool]:
        return self.fit.summary() | {"bootstrap": self.method, "refits": len(self)}

    def __len__(self) -> int:
        return len(self._replicates)

    def __repr__(self) -> str:
        return f"<Bootstrap: {count(len(self), f'{self.method} refit')} of {repr(self.fit)[1:]}"

    @property
    def _central(self) -> GridFit:
        return self.fit

    @cached_property
    def _factors(self) -> Factors:
        return self.fit._factors(self._replicates)

    def _project(self, limiting_age: int, slope: float | None, insist: bool) -> Projection:
        return self.fit._project(limiting_age, slope, insist, self._factors)

    def _with_history(self, limiting_age: int, **options: Any) -> Scenarios:
        return self.fit._with_history(limiting_age, **options)

    def _quantiles(
        self, projection: Projection, levels: Floats, weights: Floats, recipe: Recipe
    ) -> Projected:
        if (least := min(levels.min(), 1 - levels.max())) < 0.999e-3:
            raise InputError(
                f"a bootstrap's quantiles come from {_QUANTILE_PATHS:,} paths, too few for a tail "
                f"of {least:g}; use levels from 0.001 to 0.999, or simulate."
            )
        paths = Simulation(projection, checked_weights(None, _QUANTILE_PATHS, "path"), self.seed)
        return SimulatedQuantiles(projection, weights, levels, paths, recipe=recipe)


def bootstrap(
    fit: GridFit,
    n: int,
    seed: int,
    method: str,
    progress: Progress | None,
    executor: Executor | None,
) -> BootstrapFit:
    n = checks.whole(at_least=2, at_most=10**6).clean("the number of refits", n)
    seed = checks.whole().clean("seed", seed)
    checks.one_of("semiparametric", "residual").clean("method", method)
    if not fit.converged:
        raise ConvergenceError(f"{fit._failure()}, before you bootstrap it.")
    batches = [range(start, min(start + _BATCH, n)) for start in range(0, n, _BATCH)]
    kept: list[Replicate] = []
    results = in_order(partial(_refits, fit, method, seed), batches, executor)
    for batch, refits in zip(batches, results, strict=True):
        kept += [each for each in refits if each is not None]
        if (failed := batch.stop - len(kept)) > _MOST_FAILURES * n:
            raise ConvergenceError(
                f"{failed:,} of the first {batch.stop:,} refits did not converge, too many to "
                "leave out; drop ages with few deaths, or use a simpler model."
            )
        if progress is not None:
            progress(batch.stop, n)
    if failed:
        warn(
            f"{failed:,} of {n:,} refits did not converge and were left out, "
            "so the bootstrap understates the uncertainty.",
            ConvergenceWarning,
        )
    return BootstrapFit(fit, method, seed, failed, tuple(kept))


def _refits(fit: GridFit, method: str, seed: int, numbers: range) -> list[Replicate | None]:
    return fit._refits([partial(_resample, method, seed, number) for number in numbers])


def _resample(method: str, seed: int, number: int, fit: GridFit) -> Cells:
    cells, family = fit._cells, fit._cells.family
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, number, cells.salt))
    generator = np.random.Generator(np.random.PCG64(sequence))
    if method == "semiparametric":
        return attrs.evolve(cells, family=family.redrawn(generator))
    pool, weights = family.residuals(fit._predictor)[cells.used], family.weights[cells.used]
    # Residuals are smaller than errors, by the share of the cells that the fit has used up.
    pool *= math.sqrt(fit.dispersion * fit.n_cells / fit.deviance) if fit.deviance else 0
    dealt = np.zeros(cells.used.shape)
    dealt[cells.used] = generator.choice(pool, len(pool), p=weights / weights.sum())
    return attrs.evolve(cells, family=family.with_residuals(fit._predictor, dealt))
