"""Fan charts."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.report.charts import style
from actuarial.scenarios.asking import (
    chunks,
)
from actuarial.scenarios.base import Scenarios, public
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.life_tables import expectancies
from actuarial.scenarios.weights import weighted_quantiles

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BANDS = {0.95: "#C6DBEF", 0.8: "#85BCDB", 0.5: "#3C8DC4"}
# So few, such as a fit's quantiles, cannot mark out those bands.
_FEW = 20


def fan(
    scenarios: Scenarios,
    age: int,
    *,
    horizon: int = 40,
    data: MortalityData | None = None,
    population: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The future of q at one age, after any ``data`` that were observed at that age."""
    meaning = f"Yearly chance of death at {age}"

    def rates(years: list[int]) -> Floats:
        parts = (public(chunk) for _, chunk in chunks(scenarios))
        return np.hstack(
            [[x.q(age, t, population=population) for t in years[::-1]] for x in parts]
        )[::-1]

    past = None
    if data is not None:
        style.expect(data, MortalityData, "MortalityData as data")
        if age in data.ages[: len(data.ages) - data.open_ended]:
            past = data.years, -np.expm1(-data.rates[age - data.ages[0]])
    ax = _fan(scenarios, rates, horizon, ax, meaning, past)
    style.shares(ax.yaxis)
    return ax


def life_expectancy(
    scenarios: Scenarios,
    age: int,
    *,
    horizon: int = 40,
    kind: Literal["cohort", "period"] = "cohort",
    population: str | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """The future of the complete expectation of life at one age."""
    cohort = Cohort(age, population=population)
    meaning = f"{str(kind).capitalize()} life expectancy at {age} (years)"
    return _fan(
        scenarios, partial(expectancies, scenarios, kind, cohort), horizon, ax, meaning, None, 5
    )


def _fan(
    scenarios: Scenarios,
    values: Callable[[list[int]], Floats],
    horizon: int,
    ax: "Axes | None",
    meaning: str,
    past: tuple[object, Floats] | None,
    step: int = 1,
) -> "Axes":
    style.expect(scenarios, Scenarios, "the scenarios of a fit")
    if (first := scenarios.first_year) is None:
        raise InputError("these rates are the same in every year; plot a model's scenarios.")
    last = first + checks.whole(at_least=2, at_most=200).clean("horizon", horizon) - 1
    years = [*range(first, last, step), last]
    futures = values(years)
    ax, entries = style.axes(ax, "Calendar year", meaning), list[tuple[object, str]]()
    if past is not None:
        entries.append((ax.plot(*past, "ko", markersize=2.5)[0], "Observed"))  # type: ignore[arg-type]
    if len(scenarios) <= _FEW:
        lines = ax.plot(years, futures, lw=1.2, **style.line(0))
        entries.append((lines[0], "Each scenario" if len(lines) > 1 else "Assumed"))
    else:
        levels = [(1 + x * side) / 2 for x in _BANDS for side in (-1, 1)]
        *ends, median = np.transpose(
            [weighted_quantiles(x, scenarios.weights, [*levels, 0.5]) for x in futures]
        )
        entries.append((ax.plot(years, median, color="black", lw=1, zorder=3)[0], "Median"))
        for i, (band, colour) in enumerate(_BANDS.items()):
            shown = ax.fill_between(years, ends[2 * i], ends[2 * i + 1], color=colour, lw=0)
            entries.append((shown, f"{band:.0%} of futures"))
    style.legend(ax, entries)
    style.whole_ticks(ax.xaxis)
    return ax
