"""Centre any model's futures on a projection or a scale of improvement."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError
from actuarial.models.model import FittedModel, recipe_of, unchecked
from actuarial.scenarios.asking import population_meant
from actuarial.scenarios.base import Scenarios, as_scenarios, public
from actuarial.scenarios.centred import Centre, Centred, Shift
from actuarial.scenarios.contract import Cohort, Futures, unwrapped
from actuarial.scenarios.parts import mapped, one_population, strata

Target: TypeAlias = "Scenarios | LifeTable | FittedModel | float | pd.Series[float] | pd.DataFrame"
Shifts = Mapping[str | None, Shift]


def centred(scenarios: Scenarios, on: Target, *, population: str | None = None) -> Scenarios:
    """The same risk around another best estimate.

    Every central rate m is multiplied by that of ``on`` over that of the scenarios' own centre.
    That centre is their fit's central path, or for a mixture the geometric mean of its parts'. For
    a set that no fit made, it is the geometric mean over the scenarios.

    Args:
        scenarios: Any model's futures, before any rating.
        on: One future, such as a `Scenarios.generational` table; or a fit, for its forecast. Or
            yearly improvements as `Scenarios.generational` takes them, which are applied to the
            centre's own rates in its first year.
        population: The one to centre. By default all are, each on its own rates in ``on`` if that
            has several populations.

    Returns:
        Scenarios with the same weights, at the ages and in the years that both cover.
    """
    if not isinstance(scenarios, Scenarios):
        raise InputError(
            f"centred needs scenarios first, not {type(scenarios).__name__}; simulate the fit."
        )
    names: list[str | None] = [*scenarios.populations] or [None]
    if population is not None:
        names = [population_meant(scenarios, population)]
    if len(names) > 1 and not getattr(on, "populations", None) and not _is_scale(on):
        raise InputError(
            "that would give every population the same rates; set population, or give a "
            "projection for each with Scenarios.by_population."
        )
    return shifted(scenarios, {name: shift_to(on, scenarios, name) for name in names})


def shifted(scenarios: Scenarios, shifts: Shifts) -> Scenarios:
    return public(
        mapped(scenarios, lambda x, name: Centred(x, shifts[name]) if name in shifts else x)
    )


def shift_to(on: Target, scenarios: Scenarios, population: str | None) -> Shift:
    parts, shares = [], []
    for rows, stratum in strata(scenarios):
        part = one_population(stratum, population)
        if part.published() is not part:
            raise InputError(
                "these scenarios are rated already; centre them first, then rate them."
            )
        parts.append(_central_path(part))
        shares.append(float(scenarios.weights[rows].sum()))
    centre = Centre(parts, shares)
    if _is_scale(on):
        return Shift(_improved(centre, on), centre, keeps_level=True)
    if isinstance(on, FittedModel):
        on = on.forecast(limiting_age=scenarios.limiting_age)
    assert isinstance(on, Scenarios | LifeTable)
    if len(target := as_scenarios(on)) > 1:
        raise InputError(f"on has {len(target):,} futures; give one, such as a fit's forecast().")
    if target.populations:
        return Shift(one_population(target, population_meant(target, population)), centre)
    return Shift(unwrapped(target), centre)


def _is_scale(on: object) -> bool:
    return not isinstance(on, Scenarios | LifeTable | FittedModel)


def _central_path(part: Futures) -> Futures:
    """That of the fit that made these scenarios, or else they themselves."""
    if not isinstance(part, Scenarios) or (recipe := recipe_of(part)) is None:
        return part
    with unchecked():
        return recipe.fit.forecast(**recipe.forecast_options)


def _improved(centre: Centre, scale: Any) -> Futures:
    if (year := max((x.first_year or 0) for x in centre.parts)) == 0:
        raise InputError("a scale needs dated scenarios; centre on a generational table instead.")
    ages = range(max(x.first_age for x in centre.parts), min(x.limiting_age for x in centre.parts))
    q = -np.expm1(-np.exp([centre.log_rates(Cohort(age), year, 1)[0] for age in ages]))
    table = LifeTable([*q, 1.0], first_age=ages[0])
    return unwrapped(Scenarios.generational(table, scale, base_year=year))
