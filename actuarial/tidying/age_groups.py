"""Ages written as groups, and their division into single years."""

import re

import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import bare

OPEN = -1
"""The width of a group with no upper end."""

_OLDEST = 110
"""How far an open group is taken to reach, when it guides the division of the others."""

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


def divided(measure: str, values: Floats, ages: Ints, widths: Ints, method: str) -> Floats:
    """Single ages' values, which keep each group's count, or its total force of mortality.

    ``ages`` are the first of consecutive groups. An open group stays whole.
    """
    is_open = widths == OPEN
    sizes = np.where(is_open, np.maximum(_OLDEST + 1 - ages, 1), widths)
    with np.errstate(divide="ignore"):
        totals = -np.log1p(-values) if measure == "q" else values * (sizes if measure == "m" else 1)
    group = np.repeat(np.arange(len(sizes)), sizes)
    # An open group's count says how the curve goes on, but its rate is that of no known age.
    # Deaths in infancy lie on no smooth curve.
    guides = np.isfinite(totals) & (totals > 0) & ~(is_open & (measure in ("q", "m")))
    guides &= ages + sizes > 1
    smooth = method == "spline" and guides.sum() > 1 and (widths > 1).any()
    shape = _smoothest(totals, group, guides) if smooth else np.ones(len(group))
    singles = totals[group] * shape / np.bincount(group, shape)[group]
    singles = -np.expm1(-singles) if measure == "q" else singles
    kept = ~is_open[group] | (np.diff(group, prepend=-1) > 0)
    return np.asarray(np.where(widths[group] > 1, singles, values[group])[kept])


def _smoothest(totals: Floats, group: Ints, guides: Mask) -> Floats:
    """Values by age that add up to the guiding groups' totals, with the least curvature in logs.

    This is the penalised composite link model (Rizzi, Gampe and Eilers, 2015), with a penalty so
    light that the totals are all but kept. It is fitted to their logs, so it serves for rates too.
    """
    members = group == np.flatnonzero(guides)[:, None]
    wanted, ages = np.log(totals[guides]), np.arange(len(group))
    curvature = np.diff(np.eye(len(group)), 2, axis=0)
    penalty = 0.01 * curvature.T @ curvature
    sizes = members.sum(axis=1)
    logs = np.interp(ages, members @ ages / sizes, wanted - np.log(sizes))
    for _ in range(100):  # Gauss-Newton takes about six steps
        parts = members * np.exp(logs)
        sums = parts.sum(axis=1)
        shares = parts / sums[:, None]
        gradient = shares.T @ (wanted - np.log(sums)) - penalty @ logs
        step = np.linalg.solve(shares.T @ shares + penalty, gradient)
        logs += step / max(1, (largest := np.abs(step).max()) / 5)
        if largest < 1e-6:
            break
    return np.asarray(np.exp(logs))
