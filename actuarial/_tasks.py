"""Work split into tasks, run in turn or on a caller's executor."""

import pickle
import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from actuarial._version import __version__
from actuarial.errors import ActuarialError, ActuarialWarning, InputError, PluginError, warn

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

Progress = Callable[[int, int], object]
"""Called with the work done so far and its total."""

# Enough to keep a large cluster busy, without holding every task of a long run in memory.
_AHEAD, _AHEAD_BYTES = 1024, 2**28


_lent: ContextVar[Executor | None] = ContextVar("executor", default=None)


@contextmanager
def lending(executor: Executor | None) -> Iterator[None]:
    """For the length of one call, run the tasks of all that it calls in turn on its executor.

    A hedge is sized by a plugin, which values books without knowing of the caller's executor.
    """
    token = _lent.set(executor or _lent.get())
    try:
        yield
    finally:
        _lent.reset(token)


def in_order(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], executor: Executor | None
) -> Iterator[_Result]:
    """If the caller stops early, as on an error or Ctrl-C, the waiting tasks are cancelled."""
    if (executor := executor or _lent.get()) is None:
        yield from map(work, tasks)
        return
    if not callable(getattr(executor, "submit", None)):
        raise InputError(
            "executor must be like ProcessPoolExecutor(), or Dask's client.get_executor()."
        )
    waiting: deque[tuple[Future[Any], Callable[[], _Result], int]] = deque()
    held = 0
    try:
        for task in tasks:
            waiting.append(_submitted(executor, work, task))
            held += waiting[-1][2]
            while len(waiting) >= _AHEAD or held > _AHEAD_BYTES or waiting[0][0].done():
                yield _result(*waiting[0][:2])
                held -= waiting.popleft()[2]
                if not waiting:
                    break
        while waiting:
            yield _result(*waiting[0][:2])
            waiting.popleft()
    finally:
        for future, *_ in waiting:
            future.cancel()


def _submitted(
    executor: Executor, work: Callable[[_Task], _Result], task: _Task
) -> tuple[Future[Any], Callable[[], _Result], int]:
    """The future, a way to do the task here instead, and the bytes that were sent."""
    if isinstance(executor, ThreadPoolExecutor):
        # Its own copy of the task is dropped once it has run, with the paths that it drew.
        return executor.submit(_alone, work, task), _cannot, 0
    # Sent as bytes, so that a worker which cannot load them says why, rather than dies. Dask has
    # loaded cloudpickle, which also takes classes defined in a script or a notebook.
    try:
        payload = sys.modules.get("cloudpickle", pickle).dumps((work, task))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise PluginError(
            f"the work cannot be sent to other processes ({error}); define plugins at the top of "
            "a module, or use threads."
        ) from None
    try:
        # Dask takes equal calls to be one task, and cancelling either would then end both.
        future = executor.submit(_run, uuid.uuid4().hex, __version__, payload)
    except BrokenExecutor as error:
        (future := Future[Any]()).set_exception(error)
    return future, lambda: _alone(work, task), len(payload)


def _result(future: Future[_Result], instead: Callable[[], _Result]) -> _Result:
    try:
        return future.result()
    except BrokenExecutor:
        # Dask replaces a lost worker's tasks itself, but a pool of processes gives up.
        warn("A worker process was lost, so the rest of the work is done here.", ActuarialWarning)
        return instead()
    except CancelledError:
        raise ActuarialError("the workers were lost; restart them, and run again.") from None


def _alone(work: Callable[[_Task], _Result], task: _Task) -> _Result:
    """A task that waited for others on its own executor could wait for ever."""
    token = _lent.set(None)
    try:
        return work(task)
    finally:
        _lent.reset(token)


def _cannot() -> Any:
    raise ActuarialError("the pool of threads is broken; give a new one.")


def _run(_name: str, version: str, payload: bytes) -> Any:
    if version != __version__:
        raise PluginError(f"a worker has actuarial {__version__}, not {version}; install the same.")
    try:
        work, task = pickle.loads(payload)
    except (ImportError, AttributeError) as error:
        raise PluginError(
            f"a worker lacks a plugin ({error}); install the same plugins on every worker."
        ) from None
    return _alone(work, task)
