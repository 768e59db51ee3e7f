"""The base class of models that project by a rule, and borrow their risk."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial.data.by_age import ByAge
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, PluginError, prefixed
from actuarial.models.centring.fit import CentredFit
from actuarial.models.grid.cells import single_ages
from actuarial.models.grid.model import checked_year_weights, with_year_weights
from actuarial.models.model import FittedModel, MortalityModel
from actuarial.models.trends import shock_years
from actuarial.scenarios.populations import named


def _is_model(_: object, __: object, risk: Any) -> None:
    if not isinstance(risk, MortalityModel | None):
        raise InputError(f"risk must be a model, such as LeeCarter(), not {risk!r}.")


@attrs.frozen(kw_only=True)
class CentredModel(MortalityModel):
    """A best estimate made by a rule, with another model's random futures `centred` on it.

    A subclass gives `best_estimate` and `default_risk`.

    Attributes:
        risk: The model that gives the risk, fitted to the same data; by default `default_risk`.
        year_weights: Weights from 0 to 1 for some years. Shocks that are not named here are found
            as by an ensemble, and get none.
    """

    risk: MortalityModel | None = attrs.field(default=None, validator=_is_model)
    year_weights: Mapping[int, float] | None = attrs.field(
        default=None, converter=checked_year_weights, hash=False
    )

    @abstractmethod
    def best_estimate(
        self, data: MortalityData, weights: Floats
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Fit the data, whose years have these ``weights``, and project them.

        Returns:
            Two tables with a row an age and a column a year. The first has central rates at the
            data's ages, up to their last year. The second has yearly falls in q from the next year
            on; those of its oldest age and its last year hold beyond them.
        """

    @abstractmethod
    def default_risk(self) -> MortalityModel:
        """The model that gives the risk, unless the user names another."""

    def fit(self, data: MortalityData) -> CentredFit:
        weights = self._weights(data)
        with prefixed("in its model of the risk"):
            risk = self._risk(weights).fit(data)
        return self._fitted(data, weights, risk)

    def fit_populations(self, data: Mapping[str, MortalityData]) -> Mapping[str, CentredFit]:
        """Each best estimate is made alone, and the model of the risk fits them as it does."""
        weights = {
            k: self._weights(x) for k, x in named(data, "mortality data", MortalityData).items()
        }
        shared = {year: weight for own in weights.values() for year, weight in own.items()}
        with prefixed("in its model of the risk"):
            risks = self._risk(shared).fit_populations(data)
        return {name: self._fitted(own, weights[name], risks[name]) for name, own in data.items()}

    def restore(self, state: Mapping[str, Any]) -> CentredFit:
        grids = ByAge(*state["rates"]), ByAge(*state["improvement"])
        return CentredFit(self, state["data"], state["risk"], *grids, tuple(state["idle"]))

    def _weights(self, data: MortalityData) -> dict[int, float]:
        return dict.fromkeys(shock_years(single_ages(data)), 0.0) | dict(self.year_weights or {})

    def _risk(self, weights: Mapping[int, float]) -> MortalityModel:
        return with_year_weights(self.risk or self.default_risk(), weights)

    def _fitted(
        self, data: MortalityData, weights: Mapping[int, float], risk: FittedModel
    ) -> CentredFit:
        shares = np.array([weights.get(year, 1.0) for year in data.years.tolist()])
        tables = self.best_estimate(single_ages(data), shares)
        rates, falls = (ByAge.of(each, "the best estimate", "year") for each in tables)
        if not (
            rates.columns.stop == falls.first_column == data.years[-1] + 1
            and (np.isfinite(rates.values) & (rates.values > 0)).all()
            and (np.abs(falls.values) < 1).all()
        ):
            raise PluginError(
                f"{type(self).__name__}.best_estimate() must give positive rates up to "
                f"{data.years[-1]}, and fractions from the next year on."
            )
        idle = tuple(year for year in rates.columns if not weights.get(year, 1))
        return CentredFit(self, data, risk, rates, falls, idle)
