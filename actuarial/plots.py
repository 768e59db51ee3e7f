"""Plots. Each draws on a matplotlib ``ax``, by default that of a new figure, and returns it."""

from actuarial.report.charts.experience import experience
from actuarial.report.charts.futures import fan, life_expectancy
from actuarial.report.charts.mortality import (
    backtest,
    evidence,
    improvement,
    members,
    parameters,
    rates,
    residuals,
)
from actuarial.report.charts.risk import (
    cash_flows,
    comparison,
    distribution,
    frontier,
    pooling,
    sweep,
)
from actuarial.report.charts.years import effectiveness, exposure, future_values

__all__ = [
    "backtest",
    "cash_flows",
    "comparison",
    "distribution",
    "effectiveness",
    "evidence",
    "experience",
    "exposure",
    "fan",
    "frontier",
    "future_values",
    "improvement",
    "life_expectancy",
    "members",
    "parameters",
    "pooling",
    "rates",
    "residuals",
    "sweep",
]
