"""What the natural hedges have in common."""

import numpy as np

from actuarial import Basis, Block, Holdings, InputError, Portfolio
from actuarial_plugins.products.whole_life import WholeLifeInsurance


def annuities_of(portfolio: Portfolio, basis: Basis) -> tuple[Holdings, float]:
    """The book's annuities and their mean, or the reason why there is nothing to hedge."""
    annuities = portfolio.holdings().annuities()
    if (mean := annuities.value(basis).mean) <= 0:
        raise InputError(
            "no life in the book can receive a payment on survival, and this hedge works on "
            "annuities; use q-forwards instead."
        )
    return annuities, mean


def insured_lives(book: Holdings, age: int, lives: float, population: str | None) -> Holdings:
    """Whole-life insurance of 1 on other lives, by default of the book's own population."""
    own = {cohort.population for cohort in book.cohorts}
    if population is None and len(own) == 1:
        (population,) = own
    block = Block(WholeLifeInsurance(), age=age, lives=lives, population=population)
    return Holdings.from_blocks([block])


def figure(value: float) -> str:
    """About five significant digits, and never an exponent."""
    if abs(value) >= 1e4:
        return f"{value:,.0f}"
    whole, point, rest = np.format_float_positional(
        abs(value), precision=5, fractional=False, trim="-"
    ).partition(".")
    return f"{'-' * (value < 0)}{int(whole):,}{point}{rest}"
