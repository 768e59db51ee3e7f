"""Which ARIMA process an index follows: the caller's choice, and its estimated coefficients."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats
from actuarial.errors import InputError

Order = tuple[int, int, int]


def _order(given: Any) -> Order | Literal["aicc"]:
    if isinstance(given, str) and given.lower() == "aicc":
        return "aicc"
    if not isinstance(given, list | tuple) or len(given) != 3:
        raise InputError(f"order must be (p, d, q), such as (1, 1, 0), or 'aicc', not {given!r}.")
    p, d, q = (
        checks.whole(at_most=most).clean(f"the order's {name}", each)
        for name, most, each in zip("pdq", (10, 2, 10), given, strict=True)
    )
    return p, d, q


@attrs.frozen(kw_only=True, repr=False)
class Arima:
    """How to project an index. ``Arima(order=(0, 1, 0))`` is a random walk with drift.

    Attributes:
        order: (p, d, q), or ``"aicc"`` for the p and q up to 2 with the least AICc.
        differences: The d for ``"aicc"``, by default 1. AICc cannot compare different d.
        constant: Whether the differenced series has a mean, which for d = 1 is the drift.
            By default it has, unless d = 2.
        lookback: Use only this many of the latest years or cohorts.
        noise: The variance of a passing error in each value, such as chance in a small
            population's deaths, as a multiple of that of the innovations. It is filtered out, and
            so does not widen the futures. It needs an order with p = q = 0.
    """

    order: Order | Literal["aicc"] = attrs.field(default="aicc", converter=_order)
    differences: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_most=2))
    )
    constant: bool | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.flag())
    )
    lookback: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.whole(at_least=3))
    )
    noise: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.number(at_least=0, at_most=1e6))
    )

    def __attrs_post_init__(self) -> None:
        if self.noise and (self.order == "aicc" or self.order[0] or self.order[2]):
            raise InputError("noise needs an order such as (0, 1, 0); give that, or remove it.")
        if self.order != "aicc" and self.differences not in (None, self.order[1]):
            raise InputError("differences goes with order='aicc'; otherwise give d in the order.")

    def __repr__(self) -> str:
        shown = {
            k: x
            for k, x in attrs.asdict(self, recurse=False).items()
            if k != "noise" or x is not None
        }
        return f"Arima({', '.join(f'{name}={value!r}' for name, value in shown.items())})"


@attrs.frozen
class Arma:
    """Estimated coefficients. The constant and the variance follow from them by least squares."""

    ar: tuple[float, ...]
    differences: int
    ma: tuple[float, ...]
    constant: bool

    @property
    def order(self) -> Order:
        return len(self.ar), self.differences, len(self.ma)

    @property
    def values_spent(self) -> int:
        """On differencing and on the estimates, which leaves the variance's degrees of freedom."""
        return sum(self.order) + self.constant

    @property
    def values_needed(self) -> int:
        return self.values_spent + (3 if self.ar or self.ma else 1)

    @staticmethod
    def as_lists(armas: "Sequence[Arma] | None") -> list[dict[str, Any]] | None:
        """As saved in files."""
        return None if armas is None else [attrs.asdict(arma) for arma in armas]

    @staticmethod
    def listed(saved: Sequence[Mapping[str, Any]] | None) -> "tuple[Arma, ...] | None":
        if saved is None:
            return None
        return tuple(
            Arma(tuple(x["ar"]), x["differences"], tuple(x["ma"]), x["constant"]) for x in saved
        )

    def __str__(self) -> str:
        constant = " with drift" if self.differences == 1 else " with a constant"
        return f"ARIMA({','.join(map(str, self.order))}){constant * self.constant}"


def starting_form(spec: Arima) -> Arma:
    """The given order with zero coefficients, or the simplest that AICc may choose."""
    d = 1 if spec.differences is None else spec.differences
    p, d, q = (0, d, 0) if spec.order == "aicc" else spec.order
    return Arma((0.0,) * p, d, (0.0,) * q, d < 2 if spec.constant is None else spec.constant)


def windowed(spec: Arima, weights: Floats) -> Floats:
    """The weights within the lookback, which ends at the last value with any, at most 1."""
    kept = weights.copy()
    if spec.lookback is not None:
        kept[: max(np.flatnonzero(weights)[-1] + 1 - spec.lookback, 0)] = 0
    return np.asarray(kept / kept.max())


def noise_variance(weights: Floats) -> Floats:
    """The passing noise, in innovation variances, with which a value of this weight is seen.

    In a random walk, a lone year's departure from its neighbours then counts ``weight`` times.
    """
    return np.divide(1 - weights, 2 * weights, out=np.zeros_like(weights), where=weights > 0)
