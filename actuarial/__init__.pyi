from . import checks, plots, testing
from ._version import __version__
from .capital.future import FutureValues, future_values
from .capital.margin import Regime, RiskMargin, risk_margin
from .capital.one_year import OneYearCapital, one_year_capital
from .capital.solvency import Capital, solvency_capital
from .contracts.instrument import Instrument
from .contracts.lapses import Lapses
from .contracts.product import Product, Schedule
from .data.life_table import LifeTable
from .data.mortality_data import MortalityData
from .economy.generator import InterestGenerator
from .economy.interest import Interest
from .engine.couple import Couple
from .errors import (
    ActuarialError,
    ActuarialWarning,
    ConvergenceError,
    ConvergenceWarning,
    DataWarning,
    InputError,
    PluginError,
    PluginWarning,
)
from .experience.comparison import Experience, actual_to_expected
from .experience.credibility import CredibleRating, RatingPrior, credible_rating
from .experience.table import experience_table
from .hedging.change_laws import ChangeLaw, fit_changes
from .hedging.compare import compare
from .hedging.counterparty import Counterparty
from .hedging.expectancy_swap import life_expectancy_swap
from .hedging.hedged import HedgedPortfolio
from .hedging.history import backtest_hedges
from .hedging.optimising.criteria import RiskMeasure, Utility
from .hedging.optimising.optimiser import Optimiser
from .hedging.risk_price import RiskPrice
from .hedging.sizing import least_variance_notionals
from .hedging.strategy import HedgeStrategy
from .hedging.sweep import sweep
from .models.apc.common_factor import CommonFactorModel
from .models.apc.fit import AgePeriodCohortFit
from .models.apc.model import AgePeriodCohortModel
from .models.apc.predictor import Predictor
from .models.centring.fit import CentredFit
from .models.centring.model import CentredModel
from .models.centring.shifts import centred
from .models.choosing.backtest import Backtest, backtest
from .models.choosing.comparison import compare_models
from .models.ensemble.fit import EnsembleFit
from .models.ensemble.model import EnsembleModel
from .models.grid.fit import BootstrapFit
from .models.grid.given import from_parameters
from .models.joint import simulate
from .models.model import FittedModel, MortalityModel
from .models.paths.fit import PathFit
from .models.smooth.index import lifemetrics_index
from .models.smooth.model import SmoothModel
from .portfolio.basis import Basis
from .portfolio.block import Block
from .portfolio.portfolio import Holdings, Portfolio, Trade
from .portfolio.pricing import gross_premium, net_premium, reserve_adequacy
from .portfolio.stresses import MortalitySensitivity
from .portfolio.valuation import Valuation
from .reading.curves import read_curve
from .reading.finding import find_tables
from .reading.indicators import read_indicator
from .reading.policies.book import read_policies
from .reading.policies.members import Tranche
from .reading.publishers import TableReader
from .reading.records.exposures import exposures
from .reading.sources import read_improvement, read_life_table, read_mortality
from .registry.hookspecs import hookimpl
from .registry.reader import Reader, Reading
from .registry.registry import Registry
from .report.studies import StudyResults, run_study
from .scenarios.base import Scenarios
from .scenarios.contract import Cohort
from .series.arima import Arima
from .series.given import Index
from .series.jumps import Jumps
from .storage.exporting import export
from .storage.files import load, save
from .tabular.sheets import read_sheets
from .tabular.text import read_text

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
    "CentredFit",
    "CentredModel",
    "ChangeLaw",
    "Cohort",
    "CommonFactorModel",
    "ConvergenceError",
    "ConvergenceWarning",
    "Counterparty",
    "Couple",
    "CredibleRating",
    "DataWarning",
    "EnsembleFit",
    "EnsembleModel",
    "Experience",
    "FittedModel",
    "FutureValues",
    "HedgeStrategy",
    "HedgedPortfolio",
    "Holdings",
    "Index",
    "InputError",
    "Instrument",
    "Interest",
    "InterestGenerator",
    "Jumps",
    "Lapses",
    "LifeTable",
    "MortalityData",
    "MortalityModel",
    "MortalitySensitivity",
    "OneYearCapital",
    "Optimiser",
    "PathFit",
    "PluginError",
    "PluginWarning",
    "Portfolio",
    "Predictor",
    "Product",
    "RatingPrior",
    "Reader",
    "Reading",
    "Regime",
    "Registry",
    "RiskMargin",
    "RiskMeasure",
    "RiskPrice",
    "Scenarios",
    "Schedule",
    "SmoothModel",
    "StudyResults",
    "TableReader",
    "Trade",
    "Tranche",
    "Utility",
    "Valuation",
    "__version__",
    "actual_to_expected",
    "backtest",
    "backtest_hedges",
    "centred",
    "checks",
    "compare",
    "compare_models",
    "credible_rating",
    "experience_table",
    "export",
    "exposures",
    "find_tables",
    "fit_changes",
    "from_parameters",
    "future_values",
    "gross_premium",
    "hookimpl",
    "least_variance_notionals",
    "life_expectancy_swap",
    "lifemetrics_index",
    "load",
    "net_premium",
    "one_year_capital",
    "plots",
    "read_curve",
    "read_improvement",
    "read_indicator",
    "read_life_table",
    "read_mortality",
    "read_policies",
    "read_sheets",
    "read_text",
    "reserve_adequacy",
    "risk_margin",
    "run_study",
    "save",
    "simulate",
    "solvency_capital",
    "sweep",
    "testing",
]
