"""A swap on life expectancy, after Duczkowski (2022)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import floats
from actuarial.economy.interest import Interest
from actuarial.errors import InputError
from actuarial.hedging.change_laws import ChangeLaw, distribution_of

_DRAWS = 200_000


def life_expectancy_swap(
    laws: Iterable[ChangeLaw],
    interest: Interest,
    *,
    term: int = 10,
    levels: Iterable[float] = (0.005, 0.05, 0.5, 0.95, 0.995),
    seed: int = 0,
) -> pd.DataFrame:
    """The fair fixed leg of a swap on an index, and the distribution of its value, a row a law.

    At each year's end, the floating leg pays the index's change since time 0, and the fixed leg a
    level amount. The yearly changes are independent. The columns ``value_0.05`` and so on are
    quantiles of the present value to the receiver of the floating leg, from 200,000 draws.
    ``fixed_leg_error`` is the standard error that the leg has from estimating the law.
    """
    term = checks.whole(at_least=1, at_most=100).clean("term", term)
    if not isinstance(interest, Interest):
        raise InputError(f"interest must be like Interest(rate=0.03), not {interest!r}.")
    if not ((asked := floats(list(levels), "levels")).size and 0 < asked.min() <= asked.max() < 1):
        raise InputError("levels must lie between 0 and 1, such as [0.05, 0.95].")
    discount = interest.discount(np.arange(term) + 1)
    # A year's change is paid in that year and in every later one.
    reach, rows = discount[::-1].cumsum()[::-1], []
    for law in [laws] if isinstance(laws, ChangeLaw) else laws:
        if not isinstance(law, ChangeLaw):
            raise InputError(f"each law must come from fit_changes, not {law!r}.")
        random, change = (
            np.random.default_rng(checks.whole().clean("seed", seed)),
            law.expected_change,
        )
        values = sum(
            x * (distribution_of(law).rvs(_DRAWS, random_state=random) - change) for x in reach
        )
        rows.append(
            {
                "law": law.law,
                "parameters": ", ".join(f"{k} {x:.4g}" for k, x in law.parameters.items()),
                "log_likelihood": law.log_likelihood,
                "anderson_darling": law.anderson_darling,
                "p_value": law.p_value,
                "expected_change": change,
                "fixed_leg": change * reach.sum() / discount.sum(),
                "fixed_leg_error": law.change_error * reach.sum() / discount.sum(),
                **{
                    f"value_{p:g}": x
                    for p, x in zip(asked, np.quantile(values, asked), strict=True)
                },
                "note": ""
                if law.has_mean
                else f"This {law.law} law has no mean; its location is used.",
            }
        )
    if not rows:
        raise InputError("give at least one law.")
    return pd.DataFrame(rows).set_index("law")
