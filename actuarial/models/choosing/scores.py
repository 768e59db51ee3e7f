"""How a forecast's whole distribution is scored against one outcome."""

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints
from actuarial.scenarios.weights import tails

_PENSION_AGE = 65
_FEWEST_AGES = 10
_SOLVENCY_LEVEL = 0.995


def annuity_age(ages: Ints) -> int:
    """65, if the data hold it and the ages just above it, and otherwise their youngest."""
    return _PENSION_AGE if ages[0] <= _PENSION_AGE <= ages[-1] + 1 - _FEWEST_AGES else int(ages[0])


def annuities(rates: Floats, interest: float) -> Floats:
    """Of 1 a year in arrears through the ages on the first axis, at those central rates."""
    return np.asarray(np.exp(-np.cumsum(rates + np.log1p(interest), axis=0)).sum(axis=0))


def scored(observed: Floats, forecast: Floats, draws: Floats, level: float) -> dict[str, Floats]:
    """The columns of `Backtest.annuities`. ``draws`` has a row an outcome and a column a path."""
    draws, n = np.sort(draws, axis=1), draws.shape[1]
    lower, upper = np.quantile(draws, tails(level), axis=1)
    # Half the mean distance between two draws, from their order.
    spread = draws @ (2 * np.arange(n) + 1 - n) / n**2
    return {
        "observed": observed,
        "forecast": forecast,
        "lower": lower,
        "upper": upper,
        "covered": (lower <= observed) & (observed <= upper),
        "rank": (draws < observed[:, None]).mean(axis=1),
        "crps": np.abs(draws - observed[:, None]).mean(axis=1) - spread,
    }


def summarised(outcomes: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The annuity's columns of `Backtest.summary`."""
    errors = outcomes["forecast"] / outcomes["observed"] - 1
    table = pd.DataFrame(
        {
            "annuity_coverage": outcomes["covered"],
            "annuity_above": outcomes["rank"] > _SOLVENCY_LEVEL,
            "annuity_error": errors,
            "annuity_rmse": errors**2,
            "crps": outcomes["crps"],
        }
    )
    table = table.astype(float).where(~outcomes["shock"], axis=0)
    means = table.groupby([outcomes[key] for key in keys], observed=True).mean()
    return means.assign(annuity_rmse=means["annuity_rmse"] ** 0.5)
