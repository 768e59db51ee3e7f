"""Plots of a book and its hedges as the years pass."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from actuarial import checks
from actuarial.capital.future import FutureValues
from actuarial.errors import InputError
from actuarial.report.charts import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FUTURE = "what actuarial.future_values gives"
_BANDS = {0.99: "#D3E6F2", 0.9: "#9FCAE2", 0.5: "#5BA5CE"}
_MEANINGS = {
    "in_year": "Cut in the year's variance",
    "to_date": "Cut in the variance to date",
    "remaining": "Cut in the variance to come",
}


def future_values(
    values: FutureValues, *, relative: bool = False, ax: "Axes | None" = None
) -> "Axes":
    """A fan of the book's value at each future date; if ``relative``, less its mean then."""
    style.expect(values, FutureValues, _FUTURE)
    what = "Value less its mean" if checks.flag().clean("relative", relative) else "Value"
    ax = style.axes(ax, _along(values), f"{what} ({style.MONEY})")
    mean = values.to_frame()["mean"]
    shown = mean.index[: np.flatnonzero(mean.abs() >= 1e-3 * mean.abs().max()).max() + 2]
    centre, entries = mean[shown] * relative, list[tuple[object, str]]()
    for level, colour in _BANDS.items():
        if (table := values.to_frame(level).loc[shown])["std"].any():
            ends = table["lower"] - centre, table["upper"] - centre
            entries.append((ax.fill_between(shown, *ends, color=colour, lw=0), f"{level:.0%}"))
    entries.append((ax.plot(mean[shown] - centre, **style.line(0))[0], "Mean"))
    style.legend(ax, entries[::-1])
    style.amounts(ax.yaxis)
    style.whole_ticks(ax.xaxis)
    return ax


def effectiveness(
    unhedged: FutureValues,
    hedged: Mapping[str, FutureValues],
    column: str = "remaining",
    *,
    ax: "Axes | None" = None,
) -> "Axes":
    """A column of `FutureValues.effectiveness`, with a line for each named hedged book.

    The years end when under a ten-thousandth of the unhedged book's variance is still to come.
    """
    style.expect(unhedged, FutureValues, _FUTURE)
    style.expect(hedged, Mapping, "a dict of the hedged books' future values")
    meaning = _MEANINGS[checks.one_of(*_MEANINGS).clean("column", column)]
    ax, entries = style.axes(ax, _along(unhedged), meaning), []
    left = unhedged.weights @ (unhedged.outlook[:, -1:] - unhedged.outlook) ** 2
    years = np.count_nonzero(left > 1e-4 * left[0])
    for i, (name, values) in enumerate(hedged.items()):
        style.expect(values, FutureValues, _FUTURE)
        shares = values.effectiveness(unhedged)[column].iloc[:years]
        entries.append((ax.plot(shares, **style.line(i))[0], name))
    # A hedge that outlasts the book's risk can add many times the little that is left.
    ax.set_ylim(max(min(ax.get_ylim()[0], -0.05), -1), 1.05)
    style.legend(ax, entries)
    style.shares(ax.yaxis)
    style.whole_ticks(ax.xaxis)
    return ax


def exposure(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """The expected and the peak claim on a counterparty, from `Counterparty.exposure`."""
    names = {"expected_exposure": "Expected", "peak_exposure": "Peak, at 97.5%"}
    if not (isinstance(table, pd.DataFrame) and names.keys() <= set(table)):
        raise InputError("this plot needs the table of Counterparty.exposure.")
    along = "End of the year" if table.index.name == "year" else "End of the policy year"
    ax = style.axes(ax, along, f"Exposure beyond collateral ({style.MONEY})")
    lines = [ax.plot(table[name], **style.line(i))[0] for i, name in enumerate(names)]
    style.legend(ax, list(zip(lines, names.values(), strict=True)))
    style.amounts(ax.yaxis)
    style.whole_ticks(ax.xaxis)
    return ax


def _along(values: FutureValues) -> str:
    return "Years on" if values.year is None else "Year"
