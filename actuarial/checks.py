"""Validators for the attrs fields that hold a plugin's options.

Each raises `InputError` with a sentence that names the option. NumPy scalars, and whole numbers
written as ``65.0``, are stored as plain Python numbers. Wrap one in ``attrs.validators.optional``
to allow ``None``.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

from actuarial._text import listing, suggestion
from actuarial.errors import DataWarning, InputError, warn

__all__ = ["flag", "fraction", "months", "number", "one_of", "whole", "yearly"]


@attrs.frozen
class _Check:
    """An attrs validator whose test, ``clean(name, value)``, also serves for plain arguments."""

    clean: Callable[[str, Any], Any]

    def __call__(self, instance: Any, field: "attrs.Attribute[Any]", value: Any) -> None:
        object.__setattr__(instance, field.name, self.clean(field.alias or field.name, value))


def number(
    *, at_least: float | None = None, above: float | None = None, at_most: float | None = None
) -> _Check:
    """A finite number within the given bounds."""

    def clean(name: str, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
            raise InputError(f"{name} must be a finite number, not {value!r}.")
        real = float(value)
        if at_least is not None and real < at_least:
            raise InputError(f"{name} must be at least {at_least:g}, not {real:.12g}.")
        if above is not None and real <= above:
            raise InputError(f"{name} must be above {above:g}, not {real:.12g}.")
        if at_most is not None and real > at_most:
            raise InputError(f"{name} must be at most {at_most:g}, not {real:.12g}.")
        return real

    return _Check(clean)


def whole(*, at_least: int | None = 0, at_most: int | None = None) -> _Check:
    """A whole number within the given bounds, by default not negative."""
    bounded = number(at_least=at_least, at_most=at_most)

    def clean(name: str, value: Any) -> int:
        if not bounded.clean(name, value).is_integer():
            raise InputError(f"{name} must be a whole number, not {value}.")
        return int(value)

    return _Check(clean)


def months(*, at_most: float | None = None) -> _Check:
    """A time in years that is a whole number of months, such as 3.25, and is not negative.

    Three decimals are enough to tell the month. A whole number of years is stored as an int.
    """
    bounded = number(at_least=0, at_most=at_most)

    def clean(name: str, value: Any) -> float:
        years: float = bounded.clean(name, value)
        part = round(12 * (years % 1))
        if abs(years % 1 - part / 12) > 1e-3:
            raise InputError(
                f"{name} must be a whole number of months, in years, such as "
                f"{int(years) + part / 12:.3f}, not {value}."
            )
        return int(years) + (part / 12 if part % 12 else part // 12)

    return _Check(clean)


def fraction() -> _Check:
    """A yearly rate strictly between -1 and 1, which catches ``5`` meant as 5%.

    One beyond a quarter gets a warning.
    """

    def clean(name: str, value: Any) -> float:
        real: float = number().clean(name, value)
        if abs(real) >= 1:
            raise InputError(
                f"{name}={real:g} would mean {real * 100:g}% a year; "
                f"for {real:g}%, write {name}={real / 100:g}."
            )
        if abs(real) > 0.25:
            warn(
                f"{name}={real:g} means {real:.0%} a year; for {real:g}%, write {real / 100:g}.",
                DataWarning,
            )
        return real

    return _Check(clean)


def yearly(*, at_most: float | None = None) -> _Check:
    """One number, or a list with one for each year, which is stored as a tuple. None is negative.

    A share is given ``at_most``, which catches ``5`` meant as 5%.
    """

    def one(name: str, value: Any) -> float:
        real: float = number(at_least=0).clean(name, value)
        if at_most is not None and real > at_most:
            raise InputError(
                f"{name} must be at most {at_most:g}, not {real:g}; "
                f"for {real:g}%, write {real / 100:g}."
            )
        return real

    def clean(name: str, value: Any) -> float | tuple[float, ...]:
        listed = isinstance(value, Iterable) and not isinstance(value, str | Mapping | set)
        if not listed or not getattr(value, "ndim", 1):
            return one(name, value)
        if not (values := tuple(one(name, each) for each in value)):
            raise InputError(f"{name} is empty; give one number, or one for each year.")
        return values

    return _Check(clean)


def flag() -> _Check:
    """``True`` or ``False``, and nothing that merely counts as one, such as ``"no"``."""

    def clean(name: str, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name} must be True or False, not {value!r}.")
        return bool(value)

    return _Check(clean)


def one_of(*choices: str) -> _Check:
    """One of a few words; a misspelling is answered with the nearest."""

    def clean(name: str, value: Any) -> str:
        if not isinstance(value, str):
            raise InputError(f"{name} must be one of {listing(map(repr, choices))}, not {value!r}.")
        if value not in choices:
            raise InputError(f"{name} cannot be {value!r}; {suggestion(value, choices)}")
        return value

    return _Check(clean)


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # an integer too large for a float
        return False
