"""What every plugin must do, and how a fault is told."""

import pickle
import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import PluginError

_Thing = TypeVar("_Thing")


class Contract:
    def __init__(self, plugin: object, base: type) -> None:
        self._name = type(plugin).__name__
        self.require(isinstance(plugin, base), f"give an instance of a subclass of {base.__name__}")
        self._plugin = plugin
        self.copied(plugin, "it")

    def require(self, holds: object, fault: str) -> None:
        if not holds:
            raise PluginError(f"{self._name}: {fault}.")

    def same(self, first: Any, second: Any, fault: str) -> None:
        alike = np.shape(first) == np.shape(second) and np.allclose(first, second, 1e-10, 1e-13)
        self.require(alike, fault)

    def copied(self, thing: _Thing, what: str) -> _Thing:
        try:
            copy: _Thing = pickle.loads(pickle.dumps(thing))
        except Exception as error:
            raise PluginError(
                f"{self._name}: {what} cannot be pickled ({error}), so no worker could use it; "
                "define its class at the top of a module, and keep no lambda or open file in it."
            ) from error
        return copy

    @contextmanager
    def calling(self, what: str, **inputs: object) -> Iterator[None]:
        """The call must leave its inputs, the plugin and the global random numbers as they are."""
        watched = {"the plugin itself": self._plugin, **inputs}
        before, seeds = {name: _state(each) for name, each in watched.items()}, _seeds()
        try:
            yield
        except PluginError:
            raise
        except Exception as error:
            hint = "; copy an input before changing it" * ("read-only" in str(error))
            raise PluginError(
                f"{self._name}: {what} raised {type(error).__name__}: {error}{hint}"
            ) from error
        for name, each in watched.items():
            self.require(_state(each) == before[name], f"{what} changed {name}; work on a copy")
        self.require(
            _seeds() == seeds,
            f"{what} used global random numbers; draw from np.random.default_rng(seed)",
        )


def _seeds() -> object:
    return random.getstate(), _state(np.random.get_state())  # noqa: NPY002


def _state(thing: Any) -> object:
    """Its public contents. Private attributes are left out, as they may be caches."""
    if isinstance(thing, pd.DataFrame | pd.Series):
        return thing.to_csv()
    if isinstance(thing, np.ndarray):
        return thing.shape, thing.tobytes()
    if isinstance(thing, dict):
        return {key: _state(each) for key, each in thing.items()}
    if isinstance(thing, list | tuple):
        return [_state(each) for each in thing]
    if isinstance(thing, np.random.Generator):
        return _state(dict(thing.bit_generator.state))
    names = (
        [x.name for x in attrs.fields(type(thing))]
        if attrs.has(type(thing))
        else list(getattr(thing, "__dict__", ()))
    )
    return {x: _state(getattr(thing, x)) for x in names if not x.startswith("_")} or repr(thing)
