"""Ages written as groups, and their division into single years."""

import functools
import re

import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import bare
from actuarial._vocabulary import AGE_WORDS, NO_AGE
from actuarial.tabular.header import is_total

OPEN = -1
"""The width of a group with no upper end."""

_OLDEST = 110
"""How far an open group is taken to reach, when it guides the division of the others."""

_SIGNS = {bare(x): sign for sign, known in AGE_WORDS.items() for x in known.split(",")}
_SIGNS |= dict.fromkeys("-\u2013\u2014\u2212~?\ufffd", "-") | {
    "\u2265": "+",
    ">=": "+",
    "<=": "\u2264",
}
_NO_AGE = set(map(bare, NO_AGE.split(",")))


def age_group(label: object) -> tuple[int, int] | None:
    """The first age and the width, if this is an age or a group of them."""
    return _age_group(str(label))


@functools.lru_cache(2**14)
def _age_group(label: str) -> tuple[int, int] | None:
    text = label.strip().replace("&lt;", "<").replace("&gt;", ">")
    if len(text) > 40 or not re.search("[0-9]", text):
        return None
    # A footnote's mark; the codes Y5, Y_LT1 and AGE85PLUS; and an interval like [65,66).
    text = re.sub(r"(?<=.)\s*(\*+|\([a-z]\))$|^(Y_?|AGE)(?=\d|LT|GE)|(?<=\d)\.0*$", "", text)
    text = re.sub(r"^\[(\d+)[,;] ?(\d+)[)\[]$", r"\1-<\2", text)
    tokens = re.findall(r"[0-9]+|[^\W\d_]+|[<>]=|\S", text)
    ages = [int(x) for x in tokens if x.isascii() and x.isdecimal()]
    form = "".join(
        "N" if x.isascii() and x.isdecimal() else _SIGNS.get(bare(x) or x, x.lower())
        for x in tokens
    )
    if not ages or max(ages) > 999:
        return None
    first, last = ages[0], ages[-1]
    group = {
        "N": (first, 1),
        **dict.fromkeys(("N+", "N-+", "+N", "N-"), (first, OPEN)),
        **dict.fromkeys(("\u2264N", "N-<"), (0, last + 1)),
        "<N": (0, last),
        "N-N": (first, last + 1 - first),
        "N-<N": (first, last - first),
    }.get(form)
    return group if group and (group[1] > 0 or (group[1] == OPEN and not ages[1:])) else None


@functools.lru_cache(2**12)
def is_no_age(label: object) -> bool:
    """Whether a row is for those of all ages, or of unknown age."""
    return bare(label) in _NO_AGE or is_total(str(label))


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
