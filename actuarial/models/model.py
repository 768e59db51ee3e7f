"""The two base classes of a mortality model: its specification and its fit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

from actuarial._notebook import figures_html
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.populations import named


class MortalityModel(ABC):
    """A model's specification. It holds options, never data."""

    @abstractmethod
    def fit(self, data: MortalityData) -> "FittedModel":
        """Estimate the model."""

    def fit_populations(self, data: Mapping[str, MortalityData]) -> Mapping[str, "FittedModel"]:
        """A fit for each named population, ready for `simulate`. Most models fit each alone."""
        fits = {}
        for name, own in named(data, "mortality data", MortalityData).items():
            with prefixed(f"population {name}"):
                fits[name] = self.fit(own)
        return fits

    def restore(self, state: Mapping[str, Any]) -> "FittedModel":
        """Rebuild a fit from its `FittedModel.saved_state`. Only `load` needs it."""
        raise InputError(
            f"{type(self).__name__} cannot load a fit; its author must implement restore()."
        )


class FittedModel(ABC):
    """A model with its estimates. Its futures start in the year after the data end."""

    @abstractmethod
    def forecast(self, *, limiting_age: int = 120) -> Scenarios:
        """The central path, as one scenario."""

    @abstractmethod
    def simulate(self, n: int, *, seed: int, limiting_age: int = 120) -> Scenarios:
        """``n`` equally likely random futures, the same for the same seed."""

    @abstractmethod
    def quantile_scenarios(
        self,
        levels: Sequence[float],
        weights: Sequence[float] | None = None,
        *,
        limiting_age: int = 120,
    ) -> Scenarios:
        """A scenario for each level, with every future rate at that quantile."""

    def fitted_and_forecast(self, *, limiting_age: int = 120, **options: Any) -> Scenarios:
        """One scenario: the fitted rates of past years, and then the central path.

        By default it is `forecast`, which is given ``options``, and so has no past years.
        """
        return self.forecast(limiting_age=limiting_age, **options)

    def period_table(self, year: int, *, limiting_age: int = 120, **options: Any) -> LifeTable:
        """The rates of one year, fitted or on the central path. ``options`` go to `forecast`."""
        return self.fitted_and_forecast(limiting_age=limiting_age, **options).period_table(year)

    def cohort_table(
        self, age: int, year: int, *, limiting_age: int = 120, **options: Any
    ) -> LifeTable:
        """The rates met by a life aged ``age`` on 1 January of ``year``: fitted, then central."""
        return self.fitted_and_forecast(limiting_age=limiting_age, **options).cohort_table(
            age, year
        )

    def summary(self) -> dict[str, str | float | bool]:
        """Facts about the fit, which a study prints and records."""
        return {}

    def saved_state(self) -> tuple[MortalityModel, Mapping[str, Any]]:
        """The model, and what its `restore` needs. Only `save` calls it.

        The state can hold numbers, text, ``None``, arrays, `MortalityData`, and lists and
        text-keyed dicts of them.
        """
        raise InputError(
            f"{type(self).__name__} cannot be saved; its author must implement saved_state()."
        )

    def _repr_html_(self) -> str | None:
        return figures_html(facts) if (facts := self.summary()) else None
