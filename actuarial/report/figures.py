"""The report's charts, as images that need nothing else."""

import base64
import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import attrs

from actuarial.errors import InputError
from actuarial.hedging.compare import UNHEDGED
from actuarial.models.ensemble.fit import EnsembleFit
from actuarial.report import experience
from actuarial.report.charts import futures, mortality, risk, years
from actuarial.scenarios.asking import (
    covered_ages,
)
from actuarial.study.mortality import Fitted
from actuarial.study.run import Results

Plots = Iterator[tuple[str, Callable[..., object]]]
"""Each with its caption."""

_AGE = 65
_MARGINS = {"left": 0.18, "right": 0.96, "bottom": 0.15, "top": 0.96}


@attrs.frozen
class Chart:
    caption: str
    address: str


def drawn(plots: Plots) -> list[Chart]:
    """Without those that do not apply, such as the residuals of a model that has none."""
    from matplotlib.figure import Figure

    charts = []
    for caption, plot in plots:
        figure, image = Figure((5, 3.4)), io.BytesIO()
        figure.subplots_adjust(**_MARGINS)
        with suppress(InputError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph|Tight layout|Matplotlib currently")
            plot(ax=(ax := figure.subplots()))
            # Fitting the margins to the labels doubles the time, so it is only for long ones.
            if any(len(each.get_text()) > 8 for each in ax.get_yticklabels()):
                figure.set_layout_engine("tight")
            figure.savefig(
                image, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"])
            )
            address = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
            charts.append(Chart(caption, address))
    return charts


def of_risk(results: Results) -> Plots:
    value, table, shown = results.valuation, results.comparison.dropna(subset="std"), [UNHEDGED]
    if len(table) > 1:
        yield (
            "The risk that each hedge leaves, and what it adds to the cost.",
            partial(risk.comparison, table),
        )
        if table["std"].iloc[1:].min() < value.std:
            shown.append(str(table["std"].idxmin()))
    after = ", before and after the hedge that leaves least risk" * (len(shown) > 1)
    if value.variance:
        yield (
            f"How far the cost could stray from its mean{after}.",
            partial(risk.distribution, {x: results.valuations[x] for x in shown}),
        )
    yield (
        "More lives pool chance away, but not the risk of future mortality.",
        partial(risk.pooling, value),
    )
    yield "What the unhedged book is expected to pay.", partial(risk.cash_flows, value)
    if hedged := dict(results.futures):
        unhedged = hedged.pop(UNHEDGED)
        caption = "The unhedged book's value at each future date"
        yield f"{caption}.", partial(years.future_values, unhedged)
        if value.systematic_variance:
            yield (
                f"{caption}, about its mean.",
                partial(years.future_values, unhedged, relative=True),
            )
        if value.systematic_variance and hedged:
            caption = "How much of the systematic risk still to come each hedge removes."
            yield caption, partial(years.effectiveness, unhedged, hedged)
    if (claims := results.analyses.get("exposure")) is not None:
        for name, part in claims.groupby("hedge", sort=False):
            caption = f"What the other side of {name} would owe if it failed."
            yield caption, partial(years.exposure, part.set_index(claims.columns[1]))
    if (sweeps := results.analyses.get("sweeps")) is not None:
        for number, part in sweeps.groupby("sweep"):
            options = (
                part.filter(like="option_")
                .dropna(axis=1)
                .rename(columns=lambda x: x.removeprefix("option_"))
            )
            swept = part.set_axis(options.set_index(list(options)).index)
            yield f"Sweep {number}: the fall in CV at each setting.", partial(risk.sweep, swept)
    if (frontier := results.analyses.get("frontier")) is not None:
        yield "The least risk that each budget buys.", partial(risk.frontier, frontier)


def of_mortality(results: Results) -> Plots:
    scenarios, fits = results.basis.mortality, results.mortality.fits
    seen = (
        {x.population: x.data for x in fits[0]}
        if fits and not results.mortality.adjustments
        else {}
    )
    yield from experience.plots(results.analyses.get("experience"))
    for name in scenarios.populations or (None,):
        whose, ages = "" if name is None else f" ({name})", covered_ages(scenarios, name)
        age = max(min(_AGE, scenarios.oldest_fitted_age), ages[0])
        asked: dict[str, Any] = {"scenarios": scenarios, "age": age, "population": name}
        yield f"Mortality at {age}{whose}.", partial(futures.fan, data=seen.get(name), **asked)
        yield f"Life expectancy at {age}{whose}.", partial(futures.life_expectancy, **asked)
    for position, own in enumerate(fits):
        for each in own:
            yield from _of_fit(each, with_data=not position)


def of_evidence(results: Results) -> Plots:
    for each in results.evidence:
        if each.outcomes is not None:
            whose = "" if each.population is None else f" ({each.population})"
            caption = f"Past forecasts with their 95% intervals, and what followed{whose}."
            yield caption, partial(mortality.evidence, each.outcomes)


def _of_fit(fitted: Fitted, with_data: bool) -> Plots:
    whose = "" if fitted.population is None else f" ({fitted.population})"
    if fitted.data is not None and with_data:
        yield f"Observed death rates{whose}.", partial(mortality.rates, fitted.data)
        yield (
            f"How fast they fell, over five years at a time{whose}.",
            partial(mortality.improvement, fitted.data),
        )
    name = f"{fitted.model}{whose}"
    yield (
        f"Residuals of {name}. A pattern is something that it misses.",
        partial(mortality.residuals, fitted.fit),
    )
    if isinstance(fit := fitted.fit, EnsembleFit):
        age = max(min(_AGE, int(fit.data.ages[-1])), int(fit.data.ages[0]))
        yield f"What the members of {name} expect.", partial(mortality.members, fit, age)
        return
    for term in ("a", "b1", "k1", "b2", "k2", "k3", "b0", "g"):
        yield f"The term {term} of {name}.", partial(mortality.parameters, fitted.fit, term)
