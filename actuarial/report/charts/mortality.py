"""Plots of data and fits."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.models.choosing.backtest import Backtest
from actuarial.models.ensemble.fit import EnsembleFit
from actuarial.models.grid.fit import BootstrapFit, GridFit
from actuarial.models.model import FittedModel, unchecked
from actuarial.report.charts import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATED = "a fit of an age-period-cohort or P-spline model"


def rates(data: MortalityData, *, ax: "Axes | None" = None) -> "Axes":
    """A heat map of central death rates. A cell with no deaths, or no data, is blank."""
    from matplotlib.colors import LogNorm

    style.expect(data, MortalityData, "MortalityData")
    grid = pd.DataFrame(data.rates, data.ages, data.years)
    grid = grid.where(np.isfinite(grid) & (grid > 0))
    return _heat_map(grid, ax, "Deaths per year lived", cmap="viridis", norm=LogNorm())


def improvement(data: MortalityData, span: int = 5, *, ax: "Axes | None" = None) -> "Axes":
    """A heat map of the yearly fall in rates over ``span`` years. Cohorts run diagonally."""
    style.expect(data, MortalityData, "MortalityData")
    return _signed_map(100 * data.improvement_rates(span), ax, "Fall in rates (% a year)")


def residuals(fit: FittedModel, *, ax: "Axes | None" = None) -> "Axes":
    """A heat map of deviance residuals. Any pattern is something that the model has missed.

    For an ensemble, they are the mean of its members' in each cell.
    """
    fits = [x.fit if isinstance(x, BootstrapFit) else x for x in _estimated(fit).values()]
    cells = pd.concat([each.residuals() for each in fits])
    grid = cells.pivot_table(index="age", columns="year", values="residual")
    longest = max((each.data for each in fits), key=lambda data: len(data.years))
    grid = grid.reindex(index=longest.ages, columns=longest.years)
    return _signed_map(grid, ax, "Residual (+: more deaths than fitted)")


def members(fit: EnsembleFit, age: int = 65, *, ax: "Axes | None" = None) -> "Axes":
    """Each member's central cohort life expectancy at ``age``, beside that of the ensemble."""
    style.expect(fit, EnsembleFit, "the fit of an ensemble")
    with unchecked():
        years = {
            name: each.forecast().life_expectancy(age)["mean"].iloc[0]
            for name, each in {**fit.fits, "The ensemble": fit}.items()
        }
    ax = style.axes(ax, f"Cohort life expectancy at {age} (years)", "")
    ax.axvline(years["The ensemble"], **style.line(1), lw=1)
    ax.plot(list(years.values()), range(len(years)), "o", color=style.COLOURS[0])
    ax.set_yticks(range(len(years)), [style.short(x, 40) for x in years], fontsize="small")
    ax.invert_yaxis()
    ax.locator_params(axis="x", nbins=4)
    return ax


def _estimated(fit: FittedModel) -> dict[str, GridFit | BootstrapFit]:
    """The fit, or an ensemble's members, if they have estimates to show."""
    fits = fit.fits if isinstance(fit, EnsembleFit) else {"": fit}
    if not (found := {k: x for k, x in fits.items() if isinstance(x, GridFit | BootstrapFit)}):
        style.expect(fit, GridFit, _ESTIMATED)
    return found


def parameters(fit: FittedModel, term: str = "k1", *, ax: "Axes | None" = None) -> "Axes":
    """One term of ``fit.parameters``, such as ``"a"``, ``"b1"``, ``"k1"`` or ``"g"``.

    A bootstrap shows its 95% intervals too. An ensemble shows each member that has the term.
    """
    tables = {
        name: each.intervals() if isinstance(each, BootstrapFit) else each.parameters.to_frame()
        for name, each in _estimated(fit).items()
    }
    terms = dict.fromkeys(x for table in tables.values() for x in table.index.unique("term"))
    checks.one_of(*terms).clean("term", term)
    along, meaning = {
        "a": ("Age (years)", "Age effect"),
        "b": ("Age (years)", "Loading"),
        "k": ("Calendar year", "Period index"),
        "g": ("Year of birth", "Cohort effect"),
    }.get(term[0], ("Position", "Coefficient"))
    ax = style.axes(ax, along, f"{meaning} {term} (no unit)")
    entries = []
    for i, name in enumerate(name for name, table in tables.items() if term in table.index):
        own, line = tables[name].loc[term], style.line(i)
        if "lower" in own:
            ax.fill_between(
                own.index, own["lower"], own["upper"], color=line["color"], alpha=0.25, lw=0
            )
        estimates = own["estimate"].reindex(range(own.index[0], own.index[-1] + 1))
        entries.append((ax.plot(estimates, **line)[0], name))
    if isinstance(fit, EnsembleFit):
        style.legend(ax, entries)
    style.whole_ticks(ax.xaxis)
    return ax


def backtest(
    result: Backtest, age: int, *, origin: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Each model's forecast and interval at one age, against what was observed.

    ``origin`` is by default the earliest.
    """
    style.expect(result, Backtest, "the result of backtest")
    cells = result.cells
    origin = cells["origin"].min() if origin is None else origin
    if (cells := cells[(cells["age"] == age) & (cells["origin"] == origin)]).empty:
        raise InputError(f"age {age} was not tested from {origin}; choose from the result's cells.")
    ax, entries = style.axes(ax, "Calendar year", f"Deaths per year lived at age {age}"), []
    for i, (name, own) in enumerate(cells.groupby("model", observed=True)):
        colour = style.line(i)["color"]
        ax.fill_between(own["year"], own["lower"], own["upper"], color=colour, alpha=0.15, lw=0)
        entries.append((ax.plot(own["year"], own["forecast"], **style.line(i))[0], name))
    seen = ax.plot(own["year"], own["observed"], "ko", markersize=4)[0]
    style.legend(ax, [*entries, (seen, "Observed")])
    ax.set_title(f"Fitted up to {origin}, with {result.level:.0%} intervals", fontsize="medium")
    style.whole_ticks(ax.xaxis)
    return ax


def evidence(
    result: Backtest | pd.DataFrame, model: str | None = None, *, ax: "Axes | None" = None
) -> "Axes":
    """A model's forecasts of the annuity from past origins, against what was observed.

    ``result`` is a back-test or its ``annuities``. ``model`` is by default the first. At most four
    origins are drawn, and a cross marks an outcome outside the interval from any of those.
    """
    style.expect(result, Backtest | pd.DataFrame, "the result of backtest")
    table = result.annuities if isinstance(result, Backtest) else result
    names = table["model"].unique().tolist()
    table = table[table["model"] == checks.one_of(*names).clean("model", model or names[0])]
    origins = table["origin"].unique()
    table = table[table["origin"].isin(origins[:: -(-len(origins) // 4)])]
    ax, entries = style.axes(ax, "Calendar year", "Annuity on the year's rates"), []
    for i, (origin, own) in enumerate(table.groupby("origin")):
        colour = style.line(i)["color"]
        ax.fill_between(own["year"], own["lower"], own["upper"], color=colour, alpha=0.12, lw=0)
        entries.append(
            (ax.plot(own["year"], own["forecast"], **style.line(i))[0], f"From {origin}")
        )
    missed = table["year"].isin(table["year"][~table["covered"] & ~table["shock"]])
    for rows, mark, name in (
        (~missed & ~table["shock"], "ko", "Observed"),
        (missed, "kx", "Outside an interval"),
        (table["shock"], "k+", "A shock, not counted"),
    ):
        if not (own := table[rows].drop_duplicates("year")).empty:
            entries.append((ax.plot(own["year"], own["observed"], mark, markersize=4)[0], name))
    style.legend(ax, entries)
    style.whole_ticks(ax.xaxis)
    return ax


def _signed_map(grid: pd.DataFrame, ax: "Axes | None", meaning: str) -> "Axes":
    sizes = np.abs(grid.to_numpy()[grid.notna()])
    # The colour bar's arrows stand for the few cells beyond it.
    reach = float(np.quantile(sizes, 0.98)) or 1.0 if sizes.size else 1.0
    return _heat_map(grid, ax, meaning, cmap="RdBu_r", vmin=-reach, vmax=reach)


def _heat_map(grid: pd.DataFrame, ax: "Axes | None", meaning: str, **colours: Any) -> "Axes":
    if grid.isna().all(axis=None):
        raise InputError("no cell has a value to plot; choose other ages or years.")
    ax = style.axes(ax, "Calendar year", "Age (years)")
    years, ages = grid.columns.to_numpy(int), grid.index.to_numpy(int)
    extent = (years[0] - 0.5, years[-1] + 0.5, ages[0] - 0.5, ages[-1] + 0.5)
    image = ax.imshow(
        grid, origin="lower", aspect="auto", extent=extent, interpolation="none", **colours
    )
    ax.figure.colorbar(
        image, ax=ax, label=meaning, extend="both" if "vmax" in colours else "neither"
    )
    style.whole_ticks(ax.xaxis)
    return ax
