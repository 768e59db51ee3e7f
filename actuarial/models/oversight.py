"""How a base class can watch over a subclass's methods, and keep notes on its instances.

Neither the subclass nor its instances are changed. They may be frozen, slotted, or saved by their
attributes, and their authors need know nothing of this.
"""

import weakref
from collections.abc import Callable, Mapping
from functools import lru_cache, wraps
from types import MethodType
from typing import Any, Generic, TypeVar

_Note = TypeVar("_Note")

Overseer = Callable[[str, MethodType, tuple[Any, ...], dict[str, Any]], Any]
"""Given a method's name, the bound method and its arguments, it makes the call."""


class Notes(Generic[_Note]):
    """A note for each object, for as long as that lives. It need not be hashable."""

    def __init__(self) -> None:
        self._by_id: dict[int, _Note] = {}

    def get(self, owner: object) -> _Note | None:
        return self._by_id.get(id(owner))

    def __setitem__(self, owner: object, note: _Note) -> None:
        if id(owner) not in self._by_id:
            weakref.finalize(owner, self._by_id.pop, id(owner), None)
        self._by_id[id(owner)] = note


def overseen(owner: object, name: str, overseers: Mapping[str, Overseer]) -> Any:
    """For ``__getattribute__``: the attribute, which if it has an overseer is called through it."""
    value = object.__getattribute__(owner, name)
    if name in overseers and isinstance(value, MethodType) and value.__self__ is owner:
        return MethodType(_wrapped(value.__func__, name, overseers[name]), owner)
    return value


@lru_cache(maxsize=256)
def _wrapped(method: Callable[..., Any], name: str, overseer: Overseer) -> Callable[..., Any]:
    @wraps(method)
    def wrapped(owner: object, /, *args: Any, **kwargs: Any) -> Any:
        return overseer(name, MethodType(method, owner), args, kwargs)

    return wrapped
