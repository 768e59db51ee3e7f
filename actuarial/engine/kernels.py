"""The loops over couples, compiled. Importing this loads Numba, so only books with couples do.

In each, ``alive`` is `Lifetimes.alive`, by year, cohort and scenario. ``first`` and ``second`` are
the cohorts of each couple's lives, and ``years`` the number of years in which they matter. The loop
over scenarios is innermost, so that the processor takes several at a time. None holds the
interpreter's lock, so threads run them side by side.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from actuarial._arrays import Floats, Ints

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])


def _compiled(kernel: _Kernel) -> _Kernel:
    options: dict[str, Any] = {"nogil": True, "fastmath": {"contract", "reassoc"}}
    try:
        return cast(_Kernel, numba.njit(cache=True, **options)(kernel))
    except RuntimeError:  # there is no folder in which to keep the compiled code
        return cast(_Kernel, numba.njit(**options)(kernel))


@_compiled
def mean_chances(
    alive: Floats,
    first: Ints,
    second: Ints,
    years: Ints,
    weights: Floats,
    both_alive: Floats,
    ties: Floats,
) -> None:
    """Fill ``both_alive`` and ``ties``, by couple and year, as in `Expected`."""
    for t in range(len(alive) - 1):
        start, end = alive[t], alive[t + 1]
        for couple in range(len(first)):
            if t < years[couple]:
                one, two, both, tie = first[couple], second[couple], 0.0, 0.0
                for s in range(len(weights)):
                    both += weights[s] * start[one, s] * start[two, s]
                    tie += (
                        weights[s] * (start[one, s] - end[one, s]) * (start[two, s] - end[two, s])
                    )
                both_alive[couple, t], ties[couple, t] = both, tie


@_compiled
def sum_over_couples(
    alive: Floats,
    first: Ints,
    second: Ints,
    years: Ints,
    on_both_alive: Floats,
    on_ties: Floats,
    totals: Floats,
) -> None:
    """Add to ``totals``, by year and scenario, amounts by couple and year times their chances."""
    for t in range(len(alive) - 1):
        start, end, total = alive[t], alive[t + 1], totals[t]
        for couple in range(len(first)):
            if t < years[couple]:
                one, two = first[couple], second[couple]
                if_both, if_tie = on_both_alive[couple, t], on_ties[couple, t]
                for s in range(len(total)):
                    tie = (start[one, s] - end[one, s]) * (start[two, s] - end[two, s])
                    total[s] += if_both * start[one, s] * start[two, s] + if_tie * tie


@_compiled
def couple_moments(
    alive: Floats,
    first: Ints,
    second: Ints,
    years: Ints,
    y_row: Ints,
    y_terms: Floats,
    z_later: Floats,
    yz_terms: Floats,
    means: Floats,
    products: Floats,
) -> None:
    """Add E[Y] to ``means`` and E[Y Z] to ``products``, by couple and scenario.

    `ProductMoments` describes the tables, whose last axis has the `Events` in their order.
    """
    scenarios = alive.shape[2]
    # Y's term for each life's death, summed over the years so far with their chances.
    first_so_far, second_so_far = np.empty(scenarios), np.empty(scenarios)
    for couple in range(len(first)):
        one, two, row = first[couple], second[couple], y_row[couple]
        for s in range(scenarios):
            first_so_far[s] = second_so_far[s] = 0.0
        for t in range(years[couple]):
            y_first_earlier, yz_first_earlier = y_terms[row, t, 0], yz_terms[couple, t, 0]
            y_first_later, yz_first_later = y_terms[row, t, 1], yz_terms[couple, t, 1]
            y_second_earlier, yz_second_earlier = y_terms[row, t, 2], yz_terms[couple, t, 2]
            y_second_later, yz_second_later = y_terms[row, t, 3], yz_terms[couple, t, 3]
            y_tie, yz_tie = y_terms[row, t, 4], yz_terms[couple, t, 4]
            z_first_later, z_second_later = z_later[couple, t, 0], z_later[couple, t, 1]
            for s in range(scenarios):
                first_is_dead, second_is_dead = 1 - alive[t, one, s], 1 - alive[t, two, s]
                first_lives, second_lives = alive[t + 1, one, s], alive[t + 1, two, s]
                first_dies = alive[t, one, s] - first_lives
                second_dies = alive[t, two, s] - second_lives
                means[couple, s] += first_dies * (
                    y_first_earlier * second_lives
                    + y_first_later * second_is_dead
                    + y_tie * second_dies
                ) + second_dies * (y_second_earlier * first_lives + y_second_later * first_is_dead)
                products[couple, s] += first_dies * (
                    yz_first_earlier * second_lives
                    + yz_first_later * second_is_dead
                    + yz_tie * second_dies
                    + z_first_later * second_so_far[s]
                ) + second_dies * (
                    yz_second_earlier * first_lives
                    + yz_second_later * first_is_dead
                    + z_second_later * first_so_far[s]
                )
                first_so_far[s] += y_first_earlier * first_dies
                second_so_far[s] += y_second_earlier * second_dies
