"""A mortality index in the manner of LifeMetrics."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats
from actuarial._text import count, spans
from actuarial.data.life_table import LifeTable
from actuarial.data.mortality_data import MortalityData, name_cells
from actuarial.errors import ConvergenceError, DataWarning, InputError, prefixed, warn
from actuarial.models import kannisto
from actuarial.models.grid.cells import choose_cells, single_ages
from actuarial.models.smooth.penalised import Smoother, roughness
from actuarial.scenarios.populations import named

_OLDEST_GRADUATED = 100
_OLD_ENOUGH = 80
FEWEST_AGES = 5


def lifemetrics_index(
    data: MortalityData | Mapping[str, MortalityData],
    *,
    limiting_age: int = 120,
    kannisto_slope: float | None = None,
) -> pd.DataFrame:
    """``crude_m``, ``graduated_q`` and period ``life_expectancy``, by year and age.

    Each year is graduated on its own, so later data never revise it. log m over ages 1 to 100 is
    smoothed by Whittaker and Henderson's method, with the weight that has the least BIC. Age 0
    stays crude, and Kannisto's law carries on above the oldest graduated age.

    Args:
        data: One population, or a mapping from sex to data, which adds ``sex`` to the index.
        limiting_age: The highest age anyone reaches.
        kannisto_slope: In place of the slope fitted to each year.
    """
    if isinstance(data, Mapping):
        tables = {}
        for sex, own in named(data, "mortality data", MortalityData).items():
            with prefixed(sex):
                tables[sex] = lifemetrics_index(
                    own, limiting_age=limiting_age, kannisto_slope=kannisto_slope
                )
        return pd.concat(tables, names=["sex"])

    data = single_ages(data)
    limit = checks.whole(at_least=data.ages[-1], at_most=MAX_AGE).clean(
        "limiting_age", limiting_age
    )
    if kannisto_slope is not None:
        kannisto_slope = kannisto.SLOPE.clean("kannisto_slope", kannisto_slope)
    missing = np.isnan(data.rates)
    if (empty := missing.all(axis=0)).all():
        raise InputError(f"there are no rates in {spans(data.years)}; choose other years.")
    if empty.any():
        warn(f"The index skips {spans(data.years[empty])}, where there are no rates.", DataWarning)
    if (blank := missing & ~empty).any():
        where = name_cells(blank, data.ages, data.years)
        warn(
            f"crude_m is blank in {count(blank.sum(), 'cell')} with no rate ({where}).", DataWarning
        )
    if data.deaths is None and (unused := (data.rates == 0) | np.isinf(data.rates)).any():
        where = name_cells(unused, data.ages, data.years)
        warn(f"Rates of 0 or q = 1 were left out of the graduation ({where}).", DataWarning)

    top = int(data.ages[-1])
    if kannisto_slope is None and top < _OLD_ENOUGH and limit > top + 1:
        warn(
            f"Life expectancy rests largely on rates extended above age {top}, which are usually "
            "too low; give ages up to 90 or more, or kannisto_slope.",
            DataWarning,
        )

    frames: dict[int, pd.DataFrame] = {}
    for year in data.years[~empty].tolist():
        with prefixed(f"in {year}"):
            one = data.select(years=(year, year))
            table = _graduated(one, limit, kannisto_slope).to_frame().reindex(data.ages)
        columns = {"graduated_q": table["q"], "life_expectancy": table["life_expectancy"]}
        frames[year] = pd.DataFrame({"crude_m": one.rates[:, 0], **columns})
    return pd.concat(frames, names=["year", "age"])


def graduated_rates(data: MortalityData) -> Floats:
    """One year's m, by Whittaker and Henderson's method with the weight of least BIC."""
    cells = choose_cells(data, "log", "likelihood", 0, np.ones(data.rates.shape))
    size = len(data.ages)
    smoothed = Smoother(cells.family, np.eye(size), np.ones((1, 1)), (roughness(size),), 200).best(
        [None]
    )
    if not smoothed.converged:
        raise ConvergenceError("there are too few deaths to graduate; choose other ages or years.")
    return np.asarray(np.exp(smoothed.coefficients[0]))


def _graduated(data: MortalityData, limiting_age: int, slope: float | None) -> LifeTable:
    young, old = max(data.ages[0], 1), min(data.ages[-1], _OLDEST_GRADUATED)
    if old - young + 1 < FEWEST_AGES:
        raise InputError(f"graduation needs {FEWEST_AGES} ages from 1 to 100; widen the ages.")
    part = data.select(ages=(young, old))
    rates = graduated_rates(part)
    if limiting_age > old + 1:
        slope = slope or kannisto.fit_slope(part.ages, rates[:, None])
        rates = np.append(
            rates,
            kannisto.extend(
                np.full(max(limiting_age - old - 1, 0), rates[-1]),
                np.arange(1, limiting_age - old),
                slope,
            ),
        )
    infant = data.rates[: young - data.ages[0], 0]
    if not np.isfinite(infant).all():
        raise InputError("there is no rate at age 0; start the ages at 1.")
    q = -np.expm1(-np.append(infant, rates))
    return LifeTable(q[: limiting_age - data.ages[0]], first_age=data.ages[0])
