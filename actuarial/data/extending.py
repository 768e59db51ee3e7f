"""Laws that carry a table's rates on to old ages."""

from typing import Literal, get_args

import numpy as np

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.errors import InputError

ExtendingLaw = Literal["kannisto", "gompertz"]


def continued(q: Floats, first_age: int, law: str, years: int) -> Floats:
    """The q of the ``years`` ages after those given.

    With m = -log(1 - q), log m (Gompertz) or logit m (Kannisto) is a line in age. Its slope is
    fitted by least squares, and it starts from the last given rate, so the table has no step.
    """
    checks.one_of(*get_args(ExtendingLaw)).clean("law", law)
    if len(q) < 2:
        raise InputError("a law needs rates at two ages or more; widen the ages.")
    with np.errstate(divide="ignore", invalid="ignore"):
        m = -np.log1p(-q)
        line = np.log(m / (1 - m) if law == "kannisto" else m)
    if (bad := np.flatnonzero(~np.isfinite(line))).size:
        raise InputError(
            f"the {law.title()} law cannot have q = {q[bad[0]]:g}, as at age {first_age + bad[0]}; "
            "set ages to a range without it."
        )
    if (slope := np.polyfit(np.arange(len(q)), line, 1)[0]) < 0.01:
        raise InputError(
            f"the rates hardly rise over ages {first_age}-{first_age + len(q) - 1}, so no law can "
            "carry them on; set other ages, or join the table to one of older ages."
        )
    later = line[-1] + slope * np.arange(1, years + 1)
    with np.errstate(over="ignore"):
        m = 1 / (1 + np.exp(-later)) if law == "kannisto" else np.exp(later)
    return np.asarray(-np.expm1(-m))
