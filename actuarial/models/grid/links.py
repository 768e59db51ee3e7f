"""The two scales on which a predictor can sit."""

from typing import Literal

import numpy as np

from actuarial._arrays import Floats

Link = Literal["log", "logit"]


def to_link(rates: Floats, link: Link) -> Floats:
    """log m, or logit q with q = 1 - exp(-m)."""
    return np.log(rates) if link == "log" else rates + np.log(-np.expm1(-rates))


def to_rates(predictor: Floats, link: Link, out: Floats | None = None) -> Floats:
    """The central rate m. It may overflow to infinity, which is q = 1."""
    with np.errstate(over="ignore"):
        odds = np.exp(predictor, out=out)
    return odds if link == "log" else np.log1p(odds, out=odds)
