"""Yearly forces of interest from a few spot rates."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats
from actuarial._text import count
from actuarial.errors import InputError, prefixed


def through(
    spot_rates: Any, compounding: str, interpolation: str, extrapolation: str
) -> tuple[Floats, str]:
    """The force in each year, of which the last holds for ever; and the curve in words."""
    checks.one_of("annual", "continuous").clean("compounding", compounding)
    checks.one_of("flat-forward", "linear").clean("interpolation", interpolation)
    checks.one_of("flat-forward", "flat-spot").clean("extrapolation", extrapolation)
    maturities, rates = spot_points(spot_rates)

    def accumulated(times: Floats, spot: Floats) -> Floats:
        return times * (np.log1p(spot) if compounding == "annual" else spot)

    years = np.arange(math.ceil(maturities[-1]) + 2, dtype=np.float64)
    knots, known = np.append(0, maturities), np.append(0, accumulated(maturities, rates))

    def between(times: Floats) -> Floats:
        if interpolation == "linear":
            return accumulated(times, np.interp(times, maturities, rates))
        return np.asarray(np.interp(times, knots, known))

    since = max(knots[-2], knots[-1] - 1) if extrapolation == "flat-forward" else 0.0
    forward = (known[-1] - between(np.array(since))) / (knots[-1] - since)
    totals = np.where(years > knots[-1], known[-1] + forward * (years - knots[-1]), between(years))
    return plausible(np.diff(totals)), (
        f"curve to {count(maturities[-1], 'year')} ({rates[0]:.3%} to {rates[-1]:.3%}), "
        f"{interpolation} between maturities, {extrapolation} after"
    )


def plausible(forces: Floats) -> Floats:
    """The yearly forces, unless one is so large that a rate must have been mistyped."""
    if (wild := np.flatnonzero(np.abs(forces) >= 1)).size:
        raise InputError(
            f"the spot rates imply a force of interest of {forces[wild[0]]:.0%} in year "
            f"{wild[0] + 1}; correct the rates around that maturity."
        )
    return forces


def spot_points(spot_rates: Any) -> tuple[Floats, Floats]:
    """The maturities in order, and their rates."""
    if not isinstance(spot_rates, Mapping | pd.Series) or not len(spot_rates):
        raise InputError("give the spot rates by maturity in years, like {1: 0.03, 10: 0.035}.")
    points: dict[float, float] = {}
    for given, rate in spot_rates.items():
        maturity = checks.number(above=0, at_most=1000).clean("a maturity", given)
        if maturity in points:
            raise InputError(f"maturity {maturity:g} is given twice; remove one.")
        with prefixed(f"at maturity {maturity:g}"):
            points[maturity] = checks.fraction().clean("rate", rate)
    maturities, rates = np.array(sorted(points.items())).T
    return maturities, rates
