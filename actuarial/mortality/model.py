"""The two base classes of a mortality model: its specification and its fit."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from actuarial.data.mortality_data import MortalityData
from actuarial.mortality.scenarios import Scenarios


class MortalityModel(ABC):
    """A model's specification. It holds options, never data."""

    @abstractmethod
    def fit(self, data: MortalityData) -> "FittedModel":
        """Estimate the model."""


class FittedModel(ABC):
    """A model with its estimates. Its futures start in the year after the last fitted one."""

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

    def summary(self) -> dict[str, str | float | bool]:
        """Facts about the fit, which a study prints and records."""
        return {}
