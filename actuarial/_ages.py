"""Bounds on ages, and inclusive ranges of ages and years."""

from collections.abc import Sequence

from actuarial import checks
from actuarial.errors import InputError

MAX_AGE = 200
"""No table or scenario set runs past this age."""

AGE = checks.whole(at_most=MAX_AGE)
YEAR = checks.whole(at_least=1000, at_most=9999)

Span = Sequence[int]
"""An inclusive ``(first, last)`` pair."""


def within(span: Span | None, name: str, first: int, last: int) -> tuple[int, int]:
    """Check that ``span`` lies in ``first..last``, which is also its default."""
    if span is None:
        return first, last
    try:
        low, high = span
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be a pair (first, last) such as ({first}, {last}), not {span!r}."
        ) from None
    low, high = (checks.whole().clean(name, end) for end in (low, high))
    if low > high:
        raise InputError(f"{name} must run upwards; write ({high}, {low}).")
    if low < first or high > last:
        raise InputError(
            f"{name} {low}-{high} reach outside the data; choose {name} within {first}-{last}."
        )
    return low, high
