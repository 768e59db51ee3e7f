"""The plot of actual against expected deaths."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from actuarial.errors import InputError
from actuarial.report.charts import style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 30
_HIGHEST = 3  # times the overall factor, beyond which a few deaths would flatten all the rest


def experience(table: pd.DataFrame, *, ax: "Axes | None" = None) -> "Axes":
    """Each group's actual deaths as a share of those expected, with its interval.

    ``table`` is from `actual_to_expected` with ``by``. Its first label runs along the axis, and
    any others make a series each. A triangle at the top marks a group that is off the scale.
    """
    needed = {"actual", "expected", "factor", "lower", "upper"}
    if not isinstance(table, pd.DataFrame) or not needed <= set(table):
        raise InputError("this plot needs the table that actual_to_expected gives with by.")
    if (table := table.dropna(subset="factor")).empty:
        raise InputError("no group has any expected deaths to plot; give some exposure.")
    along = table.index.get_level_values(0)
    places, names = pd.factorize(along, use_na_sentinel=False)
    numeric = pd.api.types.is_integer_dtype(along)
    series = np.array(
        [", ".join(map(_name, x[1:])) for x in pd.MultiIndex.from_frame(table.index.to_frame())]
    )
    kinds = list(dict.fromkeys(series))
    if (len(names) > _MOST_NAMES and not numeric) or len(kinds) > len(style.COLOURS):
        raise InputError("there are too many groups to plot; choose some of the table's rows.")
    title = str(along.name or "").replace("_", " ")
    ax = style.axes(ax, title[:1].upper() + title[1:], "Actual as a share of expected")
    overall = max(table["actual"].sum() / table["expected"].sum(), 1)
    top = min(max(table["upper"].max(), 1) * 1.05, _HIGHEST * overall)
    entries = []
    for i, kind in enumerate(kinds):
        own, colour = table[series == kind], style.COLOURS[i]
        x = (along.to_numpy() if numeric else places)[series == kind]
        x = x + 0.5 * ((i + 0.5) / len(kinds) - 0.5)
        ax.vlines(x, own["lower"], own["upper"], color=colour, lw=1.2)
        (dots,) = ax.plot(x, own["factor"], "osDvPX*"[i], color=colour, markersize=4)
        if (off := (own["factor"] > top).to_numpy()).any():
            ax.plot(x[off], np.full(off.sum(), top), "^", color=colour, clip_on=False)
        entries.append((dots, kind))
    ax.axhline(1, color="0.4", lw=0.8, linestyle="--", zorder=0)
    lowest = min(table["lower"].min(), 1)
    ax.set_ylim(lowest - 0.05 * (top - lowest), top)
    style.shares(ax.yaxis)
    if numeric:
        style.whole_ticks(ax.xaxis)
    else:
        labels = [style.short(_name(x), 20) for x in names]
        crowded = len(labels) * max(map(len, labels)) > 45
        ax.set_xticks(
            range(len(labels)), labels, rotation=40 * crowded, ha="right" if crowded else "center"
        )
        ax.set_xlim(-0.5, len(labels) - 0.5)
    if kinds != [""]:
        style.legend(ax, entries)
    return ax


def _name(label: Any) -> str:
    return "(blank)" if pd.isna(label) or label == "" else str(label)
