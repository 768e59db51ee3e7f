"""A fitted projection that has no chance of its own, with another fit's risk around it."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial._text import label, spans
from actuarial.data.by_age import ByAge
from actuarial.data.mortality_data import MortalityData
from actuarial.models import kannisto
from actuarial.models.centring.shifts import centred
from actuarial.models.grid.cells import single_ages
from actuarial.models.model import FittedModel, MortalityModel, Recipe, model_of, unchecked
from actuarial.models.plausibility import implausibilities
from actuarial.models.trends import observed_level
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort, Futures


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class _Surface(Scenarios):
    """``grid`` has q by age and year, and after its last year goes on falling by ``ultimate``."""

    grid: ByAge
    ultimate: Floats
    first_year: int
    oldest_fitted_age: int = attrs.field()
    recipe: Recipe | None = None

    @property
    def weights(self) -> Floats:
        return read_only(np.ones(1))

    @property
    def first_age(self) -> int:
        return self.grid.first_age

    @property
    def limiting_age(self) -> int:
        return self.grid.ages[-1]

    @property
    def select_period(self) -> int:
        return 0

    def reaching_back(self) -> Futures:
        return attrs.evolve(self, first_year=self.grid.first_column, recipe=None)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        ages, at = cohort.age + np.arange(years), year + np.arange(years)
        beyond = np.maximum(at - self.grid.columns[-1], 0)
        falls = (1 - self.ultimate[ages - self.first_age]) ** beyond
        return np.asarray(np.minimum(self.grid.nearest(ages, at) * falls, 1)[None])


@attrs.frozen(repr=False, eq=False)
class CentredFit(FittedModel):
    """What `CentredModel.fit` returns. Its constructor is not public.

    Each projection also takes ``kannisto_slope``, and passes any other options to ``risk``.

    Attributes:
        model: The model that was fitted.
        data: The data that it was given.
        risk: The fit whose futures are centred on this one's projection.
    """

    model: MortalityModel
    data: MortalityData
    risk: FittedModel
    _rates: ByAge
    _improvement: ByAge
    _idle: tuple[int, ...]

    @property
    def fitted_rates(self) -> pd.DataFrame:
        """Smoothed central rates m, by age and year."""
        return self._rates.to_frame("year")

    @property
    def improvement(self) -> pd.DataFrame:
        """The projected yearly falls in q, by age and year, for `Scenarios.generational`."""
        return self._improvement.to_frame("year")

    def forecast(
        self, *, limiting_age: int = 120, kannisto_slope: float | None = None, **options: Any
    ) -> Scenarios:
        """The projection: the last fitted rates, improved year by year."""
        recipe = Recipe(
            self, "forecast", {"limiting_age": limiting_age, "kannisto_slope": kannisto_slope}
        )
        surface = self._surface(limiting_age, kannisto_slope)
        return attrs.evolve(surface, first_year=self._rates.columns.stop, recipe=recipe)

    def simulate(self, n: int, *, seed: int, limiting_age: int = 120, **options: Any) -> Scenarios:
        """The random futures of ``risk``, `centred` on the projection."""
        with unchecked():
            paths = self.risk.simulate(n, seed=seed, limiting_age=limiting_age, **options)
            return centred(paths, self.forecast(limiting_age=limiting_age, **options))

    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
        **options: Any,
    ) -> Scenarios:
        """The quantile scenarios of ``risk``, `centred` on the projection."""
        options["limiting_age"] = limiting_age
        with unchecked():
            paths = self.risk.quantile_scenarios(levels, weights, **options)
            return centred(paths, self.forecast(**options))

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        """A year with no weight has the smoothed rates at the level that was observed in it."""
        self.forecast(limiting_age=limiting_age, **options)  # which is checked
        surface, past = self._surface(limiting_age, options.get("kannisto_slope")), self._rates
        q, data = surface.grid.values.copy(), single_ages(self.data)
        for year in self._idle:
            column = year - past.first_column
            levels = observed_level(data, year, past.values[:, column])
            q[:, column] = 1 - (1 - q[:, column]) ** np.interp(surface.grid.ages, data.ages, levels)
        return attrs.evolve(surface, grid=attrs.evolve(surface.grid, values=q))

    def check_projection(self, **options: Any) -> list[str]:
        """The long-term trend is the user's own choice, and so is not judged."""
        data = self.data.select(years=(self._rates.columns[0], self._rates.columns[-1]))
        used = np.broadcast_to(~np.isin(data.years, self._idle), data.rates.shape)
        extension = options.get("kannisto_slope") is None
        with unchecked():
            central = self.forecast(**options)
        return list(implausibilities(data, central, used=used, extension=extension, trend=False))

    def summary(self) -> dict[str, str | float | bool]:
        facts: dict[str, str | float | bool] = {
            "risk_from": label(model_of(self.risk) or self.risk)
        }
        return facts | ({"no_weight_for": spans(self._idle)} if self._idle else {})

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        grids = {"rates": self._rates, "improvement": self._improvement}
        state = {name: attrs.astuple(grid, recurse=False) for name, grid in grids.items()}
        return self.model, {"data": self.data, "risk": self.risk, "idle": self._idle, **state}

    def __repr__(self) -> str:
        return (
            f"<{type(self.model).__name__} fit: ages {spans(self._rates.ages)}, "
            f"years {spans(self._rates.columns)}>"
        )

    def _surface(self, limiting_age: int, slope: float | None) -> _Surface:
        past, scale = self._rates, self._improvement
        limit = checks.whole(at_least=past.first_age, at_most=MAX_AGE)
        ages = np.arange(past.first_age, limit.clean("limiting_age", limiting_age) + 1)
        rates = past.nearest(ages[:, None], np.array(past.columns))
        if slope is not None:
            slope = kannisto.SLOPE.clean("kannisto_slope", slope)
        if ages[-1] > past.ages.stop:
            slope = slope or kannisto.fit_slope(np.array(past.ages), past.values)
            rates = kannisto.extend(rates, np.maximum(ages - past.ages[-1], 0)[:, None], slope)
        falls = scale.nearest(ages[:, None], np.array(scale.columns))
        q = -np.expm1(-rates)
        q = np.hstack([q, q[:, -1:] * np.cumprod(1 - falls, axis=1)])
        grid, oldest = ByAge(q, past.first_age, past.first_column), min(past.ages[-1], ages[-1])
        return _Surface(grid, falls[:, -1], past.first_column, int(oldest))
