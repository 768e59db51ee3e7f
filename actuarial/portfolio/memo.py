"""The few latest results on one basis, so that a book's hedges share their passes over it."""

import hashlib
import threading
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

_MOST_BYTES = 2**26


class Memo:
    """Of read-only arrays. A copy or a pickle of it is empty."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, Any] = {}
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        return self._kept.get(key)

    def keep(self, key: Hashable, array: Any) -> None:
        with self._lock:
            if key not in self._kept:
                self._kept[key] = array
                self._bytes += array.nbytes
            while self._bytes > _MOST_BYTES:
                self._bytes -= self._kept.pop(next(iter(self._kept))).nbytes

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, ()


def digest(parts: Iterable[Any]) -> bytes:
    """Of arrays by their contents, and of anything else by its repr."""
    whole = hashlib.sha256()
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        whole.update(repr((part.shape, part.dtype) if is_array else part).encode())
        if is_array:
            whole.update(np.ascontiguousarray(part).ravel().view(np.uint8).data)
    return whole.digest()
