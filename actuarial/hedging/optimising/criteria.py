"""The two kinds of plugin by which books are ranked."""

from abc import ABC, abstractmethod
from typing import Protocol

import pandas as pd


class Utility(ABC):
    """A figure to maximise. It serves wherever a function of ``(mean, std, cost)`` does."""

    @abstractmethod
    def __call__(self, mean: float, std: float, cost: float) -> float:
        """That of a book whose present value has this mean and std, and which costs this much."""


class Loss(Protocol):
    """The part of `Valuation` that the optimiser's trial books have too."""

    @property
    def mean(self) -> float: ...
    @property
    def std(self) -> float: ...
    @property
    def conditional(self) -> pd.DataFrame: ...
    def quantile(self, p: float) -> float: ...
    def expected_shortfall(self, p: float) -> float: ...


class RiskMeasure(ABC):
    """A figure to minimise, which can depend on the whole law of a book's present value."""

    @abstractmethod
    def __call__(self, value: Loss) -> float:
        """That of a `Valuation`.

        The optimiser gives a stand-in that is normal given the scenario, and has only ``mean``,
        ``std``, ``quantile(p)``, ``expected_shortfall(p)``, and the ``weight``, ``mean`` and
        ``variance`` of ``conditional``. The result should be smooth in those.
        """
