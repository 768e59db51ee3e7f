"""Kannisto's logistic law, which carries rates on above the oldest fitted age."""

import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, Ints
from actuarial._text import spans
from actuarial.errors import InputError

SLOPE = checks.number(above=0, at_most=1)
USUAL_SLOPE = 0.11

_CURE = (
    f"give kannisto_slope (about {USUAL_SLOPE} for national populations), or fit ages up to 80-100."
)


def fit_slope(ages: Ints, rates: Floats) -> float:
    """Regress logit m on age, over the 15 oldest ages up to 100 where m < 1.

    m is the geometric mean of ``rates`` over the years in which all those ages have one.
    """
    rows = np.flatnonzero((ages <= 100) & ~np.isnan(rates).all(axis=1))
    rows = rows[np.nanmean(np.log(rates[rows]), axis=1) < 0][-15:]
    complete = ~np.isnan(rates[rows]).any(axis=0)
    if len(rows) < 2 or not complete.any():
        raise InputError(f"too few fitted rates up to age 100 to extend them to old ages; {_CURE}")
    log_m = np.log(rates[rows][:, complete]).mean(axis=1)
    below_one = log_m < 0
    log_m, x = log_m[below_one], ages[rows][below_one]
    slope = float(np.polyfit(x - x.mean(), log_m - np.log(-np.expm1(log_m)), 1)[0])
    if not slope > 0:
        raise InputError(
            f"fitted rates do not rise over ages {spans(x)}, so they cannot be extended; {_CURE}"
        )
    return slope


def extend(rates: Floats, years_older: Ints, slope: float, *, sign: int = 1) -> Floats:
    """The rate ``years_older`` above an age whose rate is m: m / (m + (1 - m) exp(-slope d)).

    A rate of 1 or more stays as it is. ``rates`` has the result's shape, and is overwritten.
    """
    kept = np.exp(-slope * years_older)
    below = np.minimum(rates, 1)
    below *= sign * (1 - kept)
    below += sign * kept
    rates /= below
    return rates
