"""Parameter uncertainty, by refitting to resampled deaths."""

import math
from concurrent.futures import Executor
from functools import partial

import numpy as np

from actuarial import checks
from actuarial._tasks import Progress, in_order
from actuarial.errors import ConvergenceError, ConvergenceWarning, warn
from actuarial.models.grid.cells import Cells
from actuarial.models.grid.estimate import Estimate, Replicate

_BATCH = 50
_MOST_FAILURES = 0.1
_STREAM = 100  # apart from those of a simulation with the same seed


def bootstrap(
    fit: Estimate,
    n: int,
    seed: int,
    method: str,
    progress: Progress | None,
    executor: Executor | None,
) -> tuple[Replicate, ...]:
    """The refits that converged."""
    n = checks.whole(at_least=2, at_most=10**6).clean("the number of refits", n)
    seed = checks.whole().clean("seed", seed)
    checks.one_of("semiparametric", "residual").clean("method", method)
    if not fit.converged:
        raise ConvergenceError(f"{fit.failure()}, before you bootstrap it.")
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
    return tuple(kept)


def _refits(fit: Estimate, method: str, seed: int, numbers: range) -> list[Replicate | None]:
    return fit.refits([partial(_resample, method, seed, number) for number in numbers])


def _resample(method: str, seed: int, number: int, fit: Estimate) -> Cells:
    cells, family = fit.cells, fit.cells.family
    sequence = np.random.SeedSequence(seed, spawn_key=(_STREAM, number, cells.salt))
    generator = np.random.Generator(np.random.PCG64(sequence))
    if method == "semiparametric":
        return cells.observed_as(family.redrawn(generator))
    pool, weights = family.residuals(fit.predictor)[cells.used], family.weights[cells.used]
    # Residuals are smaller than errors, by the share of the cells that the fit has used up.
    pool *= math.sqrt(fit.dispersion * fit.n_cells / fit.deviance) if fit.deviance else 0
    dealt = np.zeros(cells.used.shape)
    dealt[cells.used] = generator.choice(pool, len(pool), p=weights / weights.sum())
    return cells.observed_as(family.with_residuals(fit.predictor, dealt))
