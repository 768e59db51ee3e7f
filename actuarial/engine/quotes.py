"""Recognise a contract that has been valued before, without the work of collapsing its book."""

from collections.abc import Hashable

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.contracts.product import legs_of
from actuarial.engine.columns import Columns

_MOST_HOLDINGS = 8
# Every other column is a part of the key.
_APART = ("schedules", "amount", "labels")


def likeness(book: Columns) -> tuple[Hashable, Floats] | None:
    """For one row of lives that cannot lapse, all but the amounts that it holds; and those."""
    if len(book.lives) != 1 or len(book.life) > _MOST_HOLDINGS or any(book.lapses):
        return None
    held = [legs_of(book.schedules[i]) for i in book.schedule.tolist()]
    amounts = [
        x * times for legs, times in zip(held, book.amount, strict=True) for x in legs.values()
    ]
    if not amounts:
        return None
    columns = (getattr(book, x.name) for x in attrs.fields(Columns) if x.name not in _APART)
    lives = tuple(x.tobytes() if isinstance(x, np.ndarray) else x for x in columns)
    kinds = tuple(tuple((leg, len(x)) for leg, x in legs.items()) for legs in held)
    return (lives, kinds), np.concatenate(amounts)
