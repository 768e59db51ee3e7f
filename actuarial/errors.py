"""The errors and warnings raised on purpose."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class ActuarialError(Exception):
    """Base of every error raised on purpose."""


class InputError(ActuarialError, ValueError):
    """An argument, option or file cannot be used. The message names the cure."""


class ConvergenceError(ActuarialError):
    """A fit that did not converge was asked for a projection."""


class PluginError(ActuarialError):
    """Plugins clash, or one broke the contract of its base class."""


class ActuarialWarning(UserWarning):
    """Base of every warning raised on purpose."""


class DataWarning(ActuarialWarning):
    """Some input was left out, or was read in a way worth checking."""


class ConvergenceWarning(ActuarialWarning):
    """A fit stopped before it reached a maximum."""


class PluginWarning(ActuarialWarning):
    """A plugin failed to load and was skipped."""


@contextmanager
def prefixed(place: str) -> Iterator[None]:
    """Put ``place`` before any complaint about input."""
    try:
        yield
    except (InputError, ConvergenceError) as error:
        kind = InputError if isinstance(error, InputError) else ConvergenceError
        raise kind(f"{place}: {error}") from error.__cause__


_NOTES: ContextVar[list[ActuarialWarning] | None] = ContextVar("notes", default=None)


@contextmanager
def noting() -> Iterator[list[ActuarialWarning]]:
    """Collect what `warn` would say in this thread, for work that the user did not ask for."""
    token = _NOTES.set(notes := list[ActuarialWarning]())
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def warn(message: str, category: type[ActuarialWarning]) -> None:
    """Warn at the first caller outside this package, however deep the call."""
    if (notes := _NOTES.get()) is not None:
        notes.append(category(message))
        return
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("actuarial."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
