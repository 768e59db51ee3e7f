"""Ages written as groups, and their division into single years."""

import re

import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial._text import bare

OPEN = -1
"""The width of a group with no upper end."""

_OR_MORE = {
    *("andover", "orover", "andolder", "orolder", "ormore", "andabove", "plus", "iwiecej"),
    *("avice", "undalter", "undmehr", "odermehr"),
}


def age_group(label: object) -> tuple[int, int] | None:
    """The first age and the width, if this is an age or a group of them."""
    text = re.sub(r" (years?|lat|let|jahren?)\b", "", str(label).strip().lower())
    if text in ("<1", "< 1", "under 1"):
        return 0, 1
    if match := re.fullmatch(r"(?:>=|\u2265)\s*([0-9]{1,3})", text):
        return int(match[1]), OPEN
    if (match := re.fullmatch(r"([0-9]{1,3})(?:\.0*)?(?![0-9.])\s*(.*)", text)) is None:
        return None
    first, rest = int(match[1]), match[2]
    if last := re.fullmatch(r"(?:[-\u2013\u2014]|to|bis)\s*([0-9]{1,3})", rest):
        return (first, int(last[1]) + 1 - first) if int(last[1]) >= first else None
    if under := re.fullmatch(r"(?:bis unter|to under) ([0-9]{1,3})", rest):
        return (first, int(under[1]) - first) if int(under[1]) > first else None
    if rest == "+" or bare(rest) in _OR_MORE:
        return first, OPEN
    return None if rest else (first, 1)


def divided(measure: str, values: Floats, widths: Ints, method: str) -> Floats:
    """Single ages' values, which keep each group's count, or its total force of mortality."""
    from scipy.interpolate import PchipInterpolator

    with np.errstate(divide="ignore"):
        totals = (
            -np.log1p(-values) if measure == "q" else values * (widths if measure == "m" else 1)
        )
    singles = np.repeat(totals / widths, widths)
    # Past a missing group, or a q of 1, there is no running total to follow.
    known = int(np.append(np.isfinite(totals), False).argmin())
    if method == "spline" and known > 1:
        edges, running = (np.append(0, x[:known].cumsum()) for x in (widths, totals))
        curve = PchipInterpolator(edges, running)(np.arange(edges[-1] + 1))
        singles[: edges[-1]] = np.maximum(np.diff(curve), 0)
    singles = -np.expm1(-singles) if measure == "q" else singles
    return np.where(np.repeat(widths, widths) == 1, np.repeat(values, widths), singles)
