"""The base of a fit that gives only its paths."""

import zlib
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import Any, ClassVar

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, floats
from actuarial._tasks import Progress, in_order
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, noting, prefixed
from actuarial.models import kannisto
from actuarial.models.grid.cells import single_ages
from actuarial.models.model import (
    INDEPENDENCE,
    REFIT,
    FittedModel,
    MortalityModel,
    Recipe,
    fits_together,
    model_of,
)
from actuarial.models.paths.futures import PathQuantiles, Paths, checked_rates
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.draws import Sampling, checked_sample
from actuarial.scenarios.weights import checked_levels, checked_weights

_QUANTILE_PATHS = 10_000
_STREAM = 100  # apart from those of a simulation with the same seed


@attrs.frozen(eq=False, repr=False)
class PathFit(FittedModel):
    """A fit of which a subclass gives only `paths`, and inherits the rest.

    Each projection also takes ``kannisto_slope``, by which rates are extended above the oldest age
    of the data. By default that is fitted to the observed rates.

    Attributes:
        data: The data that were fitted.
        sources: How many standard normals drive each year. Set it in the subclass, if not 1.
    """

    data: MortalityData
    sources: ClassVar[int] = 1

    @abstractmethod
    def paths(self, normals: Floats, rows: Ints, steps: Ints) -> Floats:
        """Central death rates m, with a row a scenario and a column for each cell that is wanted.

        Args:
            normals: Independent standard normals by scenario, projected year and source. They are
                the only randomness, and zeros give the central path. No year's rates may depend
                on a later year's normals.
            rows: Each cell's age, as its position in ``data.ages``.
            steps: Each cell's year, counted from 0 for the year after the data end.
        """

    def forecast(
        self, *, limiting_age: int = 120, kannisto_slope: float | None = None
    ) -> Scenarios:
        """The central path, on which every normal is zero."""
        paths = self._futures(1, "forecast", limiting_age, kannisto_slope)
        return attrs.evolve(paths, rules=(self.paths,))

    def simulate(
        self,
        n: int,
        *,
        seed: int,
        sampling: Sampling = "random",
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
    ) -> Scenarios:
        """``n`` random futures, with ``sampling`` as for `AgePeriodCohortFit.simulate`."""
        n, seed = checked_sample(n, seed, sampling)
        paths = self._futures(
            n, "simulate", limiting_age, kannisto_slope, n=n, seed=seed, sampling=sampling
        )
        return attrs.evolve(paths, seed=seed, sampling=sampling)

    def simulate_from(
        self,
        normals: Floats,
        *,
        seed: int,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
    ) -> Scenarios:
        given = floats(normals, "normals")
        if given.ndim != 3 or given.shape[1] != self.sources:
            raise InputError(
                f"normals must have shape (years, {self.sources}, scenarios), not {given.shape}."
            )
        paths = self._futures(
            given.shape[2], "simulate_from", limiting_age, kannisto_slope, normals=given, seed=seed
        )
        return attrs.evolve(paths, seed=seed, given=given)

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        kannisto_slope: float | None = None,
    ) -> Scenarios:
        """Every future rate at its quantile among 10,000 paths, for each level."""
        array = checked_levels(levels)
        if (least := min(array.min(), 1 - array.max())) < 0.999e-3:
            raise InputError(
                f"this model's quantiles come from {_QUANTILE_PATHS:,} paths, too few for a tail "
                f"of {least:g}; use levels from 0.001 to 0.999, or simulate."
            )
        shares = checked_weights(weights, len(array), "level")
        asked = {"levels": array, "weights": None if weights is None else shares}
        paths = self._futures(
            _QUANTILE_PATHS, "quantile_scenarios", limiting_age, kannisto_slope, **asked
        )
        sample = attrs.evolve(paths, seed=0, sampling="antithetic", recipe=None)
        return PathQuantiles(sample, array, shares, paths.recipe)

    def past_innovations(self) -> pd.DataFrame:
        """The normals that best explain each year's change in the observed log rates.

        The changes, less their mean, are regressed on each source's effect in the first projected
        year, with ages weighted by their deaths. That suits a model whose shocks last. Any other
        should give its own, with a column for each source.
        """
        data, unit = single_ages(self.data), np.eye(self.sources)[:, None]
        rows = np.arange(len(data.ages))
        up, down = (_log(checked_rates(self.paths, x, rows, 0 * rows)) for x in (unit, -unit))
        effects = np.nan_to_num((up - down).T / 2)
        if np.linalg.matrix_rank(effects, 1e-9 * np.abs(effects).max()) < self.sources:
            raise InputError(
                "its sources of risk cannot be told apart in the first year; its author must "
                f"implement past_innovations(), {INDEPENDENCE}."
            )
        changes = pd.DataFrame(np.diff(_log(data.rates)).T)
        sizes = np.ones(len(rows)) if data.deaths is None else np.nansum(data.deaths, axis=1) ** 0.5
        shocks = np.zeros((len(changes), self.sources))
        for i, change in enumerate((changes - changes.mean()).to_numpy()):
            seen = np.isfinite(change)
            shocks[i] = np.linalg.lstsq(
                (sizes[:, None] * effects)[seen], (sizes * change)[seen], rcond=None
            )[0]
        return pd.DataFrame(shocks, pd.Index(data.years[1:], name="year", copy=True))

    def bootstrap(
        self,
        n: int,
        *,
        seed: int,
        method: str = "semiparametric",
        progress: Progress | None = None,
        executor: Executor | None = None,
    ) -> "PathFit":
        """A fit whose paths take in turn ``n`` refits to Poisson deaths about those observed.

        The arguments are those of `AgePeriodCohortFit.bootstrap`, but as there are no residuals,
        ``method`` can only be ``"semiparametric"``.
        """
        n = checks.whole(at_least=2, at_most=10**6).clean("the number of refits", n)
        seed = checks.whole().clean("seed", seed)
        checks.one_of("semiparametric").clean("this model's bootstrap method", method)
        refits = []
        for refit in in_order(partial(_refit, self, seed), range(n), executor):
            refits.append(refit)
            if progress is not None:
                progress(len(refits), n)
        return _Bootstrap(self.data, self, tuple(refits))

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        """The model and the data, to which `load` fits it again."""
        if (model := model_of(self)) is None or fits_together(model):
            return super().saved_state()
        return model, {REFIT: self.data}

    def __repr__(self) -> str:
        return f"<{type(model_of(self) or self).__name__} fit to {repr(self.data)[1:]}"

    @property
    def _replicates(self) -> "tuple[PathFit, ...]":
        return (self,)

    def _futures(
        self, size: int, call: str, limiting_age: int, slope: float | None, **arguments: Any
    ) -> Paths:
        data = single_ages(self.data)
        first, oldest = int(data.ages[0]), int(data.ages[-1])
        limit = checks.whole(at_least=first, at_most=MAX_AGE).clean("limiting_age", limiting_age)
        if slope is not None:
            slope = kannisto.SLOPE.clean("kannisto_slope", slope)
        recipe = Recipe(self, call, arguments | {"limiting_age": limit, "kannisto_slope": slope})
        if slope is None and limit > oldest + 1:
            slope = kannisto.fit_slope(data.ages, np.exp(_log(data.rates)))
        rules, year = tuple(each.paths for each in self._replicates), int(data.years[-1]) + 1
        weights = checked_weights(None, size, "scenario")
        return Paths(rules, self.sources, year, first, oldest, limit, slope or 0.0, weights, recipe)


@attrs.frozen(eq=False, repr=False)
class _Bootstrap(PathFit):
    fit: PathFit
    refits: tuple[PathFit, ...]

    sources = property(lambda self: self.fit.sources)
    model = property(lambda self: model_of(self.fit))

    def paths(self, normals: Floats, rows: Ints, steps: Ints) -> Floats:
        return self.fit.paths(normals, rows, steps)

    def past_innovations(self) -> pd.DataFrame:
        return self.fit.past_innovations()

    def check_projection(self, **options: Any) -> list[str]:
        return self.fit.check_projection(**options)

    def refit(self, data: MortalityData | Mapping[str, MortalityData]) -> FittedModel:
        return self.fit.refit(data)

    def summary(self) -> dict[str, str | float | bool]:
        return self.fit.summary() | {"bootstrap": "semiparametric", "refits": len(self.refits)}

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        raise InputError(
            "this model's bootstrap cannot be saved; save the fit, and bootstrap it again with "
            "the same seed."
        )

    @property
    def _replicates(self) -> tuple[PathFit, ...]:
        return self.refits


def _refit(fit: PathFit, seed: int, number: int) -> PathFit:
    data = fit.data
    if data.deaths is None:
        raise InputError("a bootstrap of this model needs deaths and exposures, not rates alone.")
    # Populations that are bootstrapped with one seed must not share their luck.
    key = _STREAM, number, zlib.crc32(data.deaths.tobytes())
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    deaths = np.where(np.isnan(data.deaths), np.nan, generator.poisson(np.nan_to_num(data.deaths)))
    kept: dict[str, Any] = attrs.asdict(data, recurse=False) | {"deaths": deaths, "rates": None}
    # Whatever the model has to say of these data, it has said.
    with prefixed(f"refit {number + 1}"), noting():
        refit = fit.refit(MortalityData(**kept))
    assert isinstance(refit, PathFit)
    return refit


def _log(rates: Floats) -> Floats:
    """NaN where there is no positive rate."""
    return np.log(np.where(np.isfinite(rates) & (rates > 0), rates, np.nan))
