"""Futures that another generator has made, given as an array."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial import checks
from actuarial._ages import AGE, YEAR
from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial.errors import InputError
from actuarial.scenarios.contract import Cohort, Futures
from actuarial.scenarios.weights import checked_weights

# Scenarios checked and copied at a time, so that neither needs a second array of the full size.
_AT_A_TIME = 64


def from_array(
    q: ArrayLike,
    first_age: int,
    first_year: int,
    sampled: bool,
    weights: ArrayLike | None,
    hold_last_year: bool,
) -> "Array":
    first_age, first_year = AGE.clean("first_age", first_age), YEAR.clean("first_year", first_year)
    given = _numbers(q)
    scenarios, ages, years = given.shape
    AGE.clean("the age after q's last (its axes are scenario, age and year)", first_age + ages)
    mapped = isinstance(q, np.memmap)
    # With the scenarios last, a cohort's rates in one year lie side by side.
    kept = given.transpose(1, 2, 0) if mapped else np.empty((ages, years, scenarios), given.dtype)
    for start in range(0, scenarios, _AT_A_TIME):
        part = given[start : start + _AT_A_TIME]
        if not 0 <= part.min() <= part.max() <= 1:
            row, age, year = np.argwhere(~((part >= 0) & (part <= 1)))[0]
            raise InputError(
                f"q is {part[row, age, year]:g} in scenario {start + row}, at age "
                f"{first_age + age} in {first_year + year}; give probabilities from 0 to 1."
            )
        if not mapped:
            kept[:, :, start : start + _AT_A_TIME] = part.transpose(1, 2, 0)
    closed = bool((kept[-1] == 1).all())
    return Array(
        rates=read_only(kept),
        weights=checked_weights(weights, scenarios, "scenario"),
        first_year=first_year,
        first_age=first_age,
        limiting_age=first_age + ages - closed,
        invented_from=None if closed else first_age + ages,
        sampled=checks.flag().clean("sampled", sampled),
        hold_last_year=checks.flag().clean("hold_last_year", hold_last_year),
    )


def _numbers(q: ArrayLike) -> NDArray[Any]:
    if np.ma.is_masked(q):
        raise InputError("q has masked cells; give a probability in every one.")
    try:
        array = np.asarray(q)
        array = array if array.dtype.kind == "f" else array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"q must hold only numbers ({error}).") from None
    if array.ndim != 3 or not array.size:
        raise InputError(
            f"q must have the axes scenario, age and year, but its shape is {array.shape}; "
            "for a single future give q[None]."
        )
    return array


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Array(Futures):
    """``rates`` is q by age, year and scenario."""

    rates: NDArray[Any]
    weights: Floats
    first_year: int
    first_age: int
    limiting_age: int
    invented_from: int | None = attrs.field()
    sampled: bool = attrs.field()
    hold_last_year: bool

    @property
    def select_period(self) -> int:
        return 0

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        ahead, last = np.arange(years), self.first_year + self.rates.shape[1] - 1
        if year + years - 1 > last and not self.hold_last_year:
            raise InputError(
                f"a life aged {cohort.age} in {year} needs rates to {year + years - 1}, but the "
                f"array ends in {last}; extend it, or set hold_last_year."
            )
        columns = np.minimum(year + ahead, last) - self.first_year
        q = self.rates[cohort.age - self.first_age + ahead, columns, rows]
        return q.T.astype(np.float64, copy=False)

    def subset(self, rows: slice) -> Futures:
        # A worker is then sent only its own scenarios.
        return attrs.evolve(self, rates=self.rates[:, :, rows], weights=self.weights[rows])
