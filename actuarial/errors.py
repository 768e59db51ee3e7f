"""The errors and warnings raised on purpose."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    import pandas as pd

MOST_LINES, _WIDEST = 20, 1000

_Error = TypeVar("_Error", bound="ActuarialError")


class ActuarialError(Exception):
    """Base of every error raised on purpose. Its message has at most 20 lines."""

    _faults: "Sequence[pd.DataFrame]" = ()

    @property
    def faults(self) -> "pd.DataFrame":
        """Every fault, however few the message shows: ``row``, ``column``, ``value``, ``problem``.

        ``row`` is a file's line, or a table's label. An error that is not about a table's rows has
        one fault, with only its ``problem``.
        """
        import pandas as pd

        if not self._faults:
            empty = dict.fromkeys(("row", "column", "value"))
            return pd.DataFrame([empty | {"problem": super().__str__()}])
        table = pd.concat(self._faults).sort_index(kind="stable")
        return table.reset_index(drop=True)

    def __str__(self) -> str:
        lines = super().__str__().split("\n")
        if (extra := len(lines) - MOST_LINES) > 0:
            lines[MOST_LINES - 1 :] = [f"- and {extra + 1:,} more lines."]
        # A line ends with its cure, so it is the middle that goes.
        half = _WIDEST // 2
        return "\n".join(x if len(x) <= _WIDEST else f"{x[:half]} ... {x[-half:]}" for x in lines)


def with_faults(error: _Error, faults: "Sequence[pd.DataFrame]") -> _Error:
    """Each table has the columns of `ActuarialError.faults`, and the rows' positions as labels."""
    error._faults = faults  # noqa: SLF001
    return error


def with_faults_of(earlier: Exception, error: _Error) -> _Error:
    """For an error that says an earlier one again in other words."""
    return with_faults(error, getattr(earlier, "_faults", ()))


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
        raise with_faults_of(error, kind(f"{place}: {error}")) from error.__cause__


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
