"""Invented mortality and an invented book, for the checks to work on."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.product import Schedule
from actuarial.data.mortality_data import MortalityData
from actuarial.economy.interest import Interest
from actuarial.models.apc.model import AgePeriodCohortModel
from actuarial.models.apc.predictor import Predictor
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.block import Block
from actuarial.portfolio.portfolio import Holdings


@attrs.frozen(kw_only=True)
class _OneFactor(AgePeriodCohortModel):
    def predictor(self, ages: Floats) -> Predictor:
        return Predictor(link="log", age_effect=True, period=["free"])


def data(youngest: int = 40) -> MortalityData:
    """Poisson deaths about a Gompertz law that improves along a random walk, in 1980-2019."""
    generator = np.random.default_rng(0)
    ages, years = np.arange(youngest, 96), np.arange(1980, 2020)
    index = np.cumsum(generator.normal(-0.015, 0.02, len(years)))
    rates = np.exp(-10 + 0.095 * ages[:, None] + (1.8 - ages[:, None] / 80) * index)
    exposures = np.full(rates.shape, 500_000.0)
    deaths = generator.poisson(rates * exposures)
    return MortalityData(ages=ages, years=years, deaths=deaths, exposures=exposures)


def basis() -> Basis:
    return Basis(_OneFactor().fit(data(0)).simulate(200, seed=1), Interest(rate=0.03))


def annuities(ages: tuple[int, ...] = (65, 75)) -> Holdings:
    annuity = Schedule.on_survival(np.ones(200))
    return Holdings.from_blocks(Block(annuity, age=age, lives=10_000) for age in ages)
