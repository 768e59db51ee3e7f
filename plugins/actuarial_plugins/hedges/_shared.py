"""What the natural hedges have in common."""

from collections import Counter
from collections.abc import Callable

import attrs
import numpy as np

from actuarial import (
    Basis,
    Block,
    Cohort,
    Couple,
    Holdings,
    InputError,
    Portfolio,
    Schedule,
    checks,
)
from actuarial_plugins._types import Floats, Ints
from actuarial_plugins.products.whole_life import WholeLifeInsurance

LAPSES = attrs.validators.optional(checks.yearly(at_most=1))


def annuities_of(portfolio: Portfolio, basis: Basis) -> tuple[Holdings, float]:
    """The book's annuities and their mean, or the reason why there is nothing to hedge."""
    annuities = portfolio.holdings().annuities()
    if (mean := annuities.value(basis).mean) <= 0:
        raise InputError(
            "no life in the book can receive a payment on survival, and this hedge works on "
            "annuities; use q-forwards instead."
        )
    return annuities, mean


def death_benefits(
    annuities: Holdings,
    basis: Basis,
    benefits: Callable[[Schedule, Floats], Floats],
    scenario: int | None = None,
) -> Holdings:
    """A rider for each annuity, of ``benefits(annuity, survival)`` in the year that it ends.

    On a couple it follows what is paid while the first life lives, and leaves a spouse's annuity.
    """
    curves = basis.survival_curves(annuities.cohorts, scenario=scenario)
    together = {each: each.part("second") + each.part("both") for each in annuities.schedules}
    needed = np.array([bool(together[each]) for each in annuities.schedules])[annuities.schedule]
    couples = [annuities.cohorts[i] for i in np.unique(annuities.cohort[annuities.life[needed]])]
    joint = basis.survival_curves(couples, scenario=scenario, status="both")

    def rider(annuity: Schedule, cohort: Cohort | Couple) -> Schedule:
        own = annuity.part("first")
        paid = Schedule.on_death(benefits(own, curves[cohort])) if own else Schedule()
        if together[annuity]:
            paid += Schedule.on_death(benefits(together[annuity], joint[cohort])).on("both")
        return paid

    riders = annuities.map(rider)
    if not any(riders.schedules) and any(x.part("second") for x in annuities.schedules):
        raise InputError(
            "the book's annuities start only on a death, and this hedge pays when one ends; "
            "use a swap or q-forwards instead."
        )
    return riders


def totals(book: Holdings) -> tuple[Floats, Ints, Ints]:
    """How much of each schedule each cohort holds: the amounts, and the positions of those two."""
    width = len(book.cohorts)
    pairs, which = np.unique(book.schedule * width + book.cohort[book.life], return_inverse=True)
    held = np.bincount(which, book.amount * book.lives[book.life]).astype(np.float64)
    return held, *np.divmod(pairs, width)


def insured_lives(
    book: Holdings,
    age: int,
    lives: float,
    population: str | None,
    lapses: float | tuple[float, ...] | None,
) -> Holdings:
    """Whole-life insurance of 1 on other lives, by default of the book's largest population."""
    population = population or largest_population(book)
    block = Block(WholeLifeInsurance(), age=age, lives=lives, population=population, lapses=lapses)
    return Holdings.from_blocks([block])


def largest_population(book: Holdings) -> str | None:
    counts: Counter[str | None] = Counter()
    held = np.bincount(book.cohort, book.lives, len(book.cohorts))
    for cohort, size in zip(book.cohorts, held, strict=True):
        counts[cohort.population] += size
    return max(sorted(counts, key=str), key=counts.__getitem__, default=None)


def annuitants(lives: float) -> str:
    return f"{figure(lives)} annuitant{'s' * (lives != 1)}"


def whose(insurance: Holdings) -> str:
    """The insured lives, in words."""
    (cohort,) = insurance.cohorts
    named = "" if cohort.population is None else f" ({cohort.population})"
    words = f"{figure(insurance.n_lives)} other lives{named} aged {cohort.age}"
    if (lapses := insurance.lapses[0]) is None:
        return words
    first, last = (f"{rate * 100:g}%" for rate in (lapses.rates[0], lapses.rates[-1]))
    later = f" at first and {last} in the end" * (len(lapses.rates) > 1)
    return f"{words} who lapse at {first} a year{later}"


def figure(value: float) -> str:
    """About five significant digits, and never an exponent."""
    if abs(value) >= 1e4:
        return f"{value:,.0f}"
    whole, point, rest = np.format_float_positional(
        abs(value), precision=5, fractional=False, trim="-"
    ).partition(".")
    return f"{'-' * bool(value < 0)}{int(whole):,}{point}{rest}"
