"""Work split into tasks, run in turn or on a caller's executor."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import TypeVar

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")

Progress = Callable[[int, int], object]
"""Called with the work done so far and its total."""


def in_order(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], executor: Executor | None
) -> Iterator[_Result]:
    return map(work, tasks) if executor is None else executor.map(work, tasks)
