"""Measure and hedge longevity risk.

The names exported here and in `actuarial.checks` are the public interface. The built-in models,
products, portfolios and hedges are in `actuarial_plugins`.
"""

from actuarial import checks
from actuarial._version import __version__
from actuarial.contracts.instrument import Instrument
from actuarial.contracts.interest import Interest
from actuarial.contracts.product import Product
from actuarial.contracts.schedule import Schedule
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import (
    ActuarialError,
    ActuarialWarning,
    ConvergenceError,
    ConvergenceWarning,
    DataWarning,
    InputError,
    PluginError,
    PluginWarning,
)
from actuarial.hedging.compare import compare
from actuarial.hedging.hedged import HedgedPortfolio
from actuarial.hedging.sizing import least_variance_notionals
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.mortality.apc.common_factor import CommonFactorModel
from actuarial.mortality.apc.fit import AgePeriodCohortFit
from actuarial.mortality.apc.model import AgePeriodCohortModel
from actuarial.mortality.apc.predictor import Predictor
from actuarial.mortality.choosing.backtest import Backtest, backtest
from actuarial.mortality.choosing.comparison import compare_models
from actuarial.mortality.experience import Experience, actual_to_expected
from actuarial.mortality.grid.bootstrap import BootstrapFit
from actuarial.mortality.grid.joint import simulate
from actuarial.mortality.model import FittedModel, MortalityModel
from actuarial.mortality.scenarios import Cohort, Scenarios
from actuarial.mortality.series.arima import Arima
from actuarial.mortality.smooth.index import lifemetrics_index
from actuarial.mortality.smooth.model import SmoothModel
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.block import Block
from actuarial.portfolio.capital import Capital, solvency_capital
from actuarial.portfolio.couple import Couple
from actuarial.portfolio.holdings import Holdings
from actuarial.portfolio.portfolio import Portfolio, Trade
from actuarial.portfolio.pricing import net_premium, reserve_adequacy
from actuarial.portfolio.valuation import Valuation
from actuarial.reading.curves import read_curve
from actuarial.reading.policies.book import read_policies
from actuarial.reading.sources import read_improvement, read_life_table, read_mortality
from actuarial.reading.text import read_text
from actuarial.registry.hookspecs import hookimpl
from actuarial.registry.reader import Reader, Reading
from actuarial.registry.registry import Registry
from actuarial.storage.files import load, save

__all__ = [
    "ActuarialError",
    "ActuarialWarning",
    "AgePeriodCohortFit",
    "AgePeriodCohortModel",
    "Arima",
    "Backtest",
    "Basis",
    "Block",
    "BootstrapFit",
    "Capital",
    "Cohort",
    "CommonFactorModel",
    "ConvergenceError",
    "ConvergenceWarning",
    "Couple",
    "DataWarning",
    "Experience",
    "FittedModel",
    "HedgeStrategy",
    "HedgedPortfolio",
    "Holdings",
    "InputError",
    "Instrument",
    "Interest",
    "LifeTable",
    "MortalityData",
    "MortalityModel",
    "PluginError",
    "PluginWarning",
    "Portfolio",
    "Predictor",
    "Product",
    "Reader",
    "Reading",
    "Registry",
    "Scenarios",
    "Schedule",
    "SmoothModel",
    "Trade",
    "Valuation",
    "__version__",
    "actual_to_expected",
    "backtest",
    "checks",
    "compare",
    "compare_models",
    "hookimpl",
    "least_variance_notionals",
    "lifemetrics_index",
    "load",
    "net_premium",
    "read_curve",
    "read_improvement",
    "read_life_table",
    "read_mortality",
    "read_policies",
    "read_text",
    "reserve_adequacy",
    "save",
    "simulate",
    "solvency_capital",
]
