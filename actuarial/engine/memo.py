"""The latest answers on one basis, so that a book and its hedges share their passes over it."""

import threading
from collections import deque
from collections.abc import Hashable
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats

_MOST_BYTES = 2**26
# Far above the rounding in a sum of a million amounts, and far below the accuracy promised.
_PROPORTIONAL = 1e-12

NO_AMOUNTS = np.ones(1)


@attrs.frozen(eq=False)
class _Kept:
    key: Hashable
    amounts: Floats
    answer: Any
    size: int


class Memo:
    """Answers that are in proportion to some amounts, so that one serves any share of a book."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, list[_Kept]] = {}
        self._order: deque[_Kept] = deque()
        self._bytes = 0
        self._lock = threading.Lock()

    def find(self, key: Hashable, amounts: Floats = NO_AMOUNTS) -> tuple[Any, float] | None:
        """An answer to the same question, and the factor that takes its amounts to these."""
        for kept in tuple(self._kept.get(key, ())):
            factor = 1.0
            if kept.amounts.any():
                largest = np.abs(kept.amounts).argmax()
                factor = float(amounts[largest] / kept.amounts[largest])
            if (np.abs(amounts - factor * kept.amounts) <= _PROPORTIONAL * np.abs(amounts)).all():
                return kept.answer, factor
        return None

    def keep(self, key: Hashable, answer: Any, size: int, amounts: Floats = NO_AMOUNTS) -> None:
        """``size`` is the answer's, in bytes."""
        with self._lock:
            self._order.append(kept := _Kept(key, amounts, answer, size + amounts.nbytes))
            self._kept.setdefault(key, []).append(kept)
            self._bytes += kept.size
            while self._bytes > _MOST_BYTES and len(self._order) > 1:
                oldest = self._order.popleft()
                self._bytes -= oldest.size
                self._kept[oldest.key].remove(oldest)
                if not self._kept[oldest.key]:
                    del self._kept[oldest.key]
