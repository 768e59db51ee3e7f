"""What a named model says about itself."""

from collections.abc import Sequence
from typing import Literal

import attrs
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial.errors import InputError


@attrs.frozen(kw_only=True, eq=False)
class Predictor:
    """link(x, t) = a(x) + sum of b_i(x) k_i(t) + b_0(x) g(t - x), and how to estimate it.

    Attributes:
        link: ``"log"`` of the central rate m, or ``"logit"`` of the probability q.
        age_effect: Whether a(x) is present.
        period: The loading b_i of each period index: a number, one value an age, or
            ``"free"`` to estimate it.
        cohort: The loading b_0, likewise; ``None`` for no cohort effect.
        cohort_trend: Whether g may have a linear trend. Beside a free period loading the data
            barely determine it, and ``False`` holds it at zero (Hunt and Villegas, 2015).
        method: ``"likelihood"`` is Poisson for the log link and binomial for the logit.
            ``"least-squares"`` works on the link scale; ``"weighted-least-squares"`` does too,
            weighting each cell by its deaths.
    """

    link: Literal["log", "logit"] = attrs.field(validator=checks.one_of("log", "logit"))
    age_effect: bool
    period: Sequence[ArrayLike] = attrs.field()
    cohort: ArrayLike | None = None
    cohort_trend: bool = attrs.field(default=True, validator=checks.flag())
    method: Literal["likelihood", "least-squares", "weighted-least-squares"] = attrs.field(
        default="likelihood",
        validator=checks.one_of("likelihood", "least-squares", "weighted-least-squares"),
    )

    @period.validator
    def _has_an_index(self, _: object, period: Sequence[ArrayLike]) -> None:
        if not isinstance(period, list | tuple) or not period:
            raise InputError("period must be a list with the loading of at least one index.")
