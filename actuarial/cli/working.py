"""The workers and the progress bars of one command."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

from rich import progress as bars
from rich.console import Console

from actuarial._tasks import Progress, lending
from actuarial._text import printable
from actuarial.errors import InputError
from actuarial.study.work import Work

CONNECT_SECONDS, WORKER_SECONDS = 10, 30


@contextmanager
def working(workers: int | None, scheduler: str | None, quiet: bool) -> Iterator[Work]:
    if workers is not None and scheduler is not None:
        raise InputError("give either --workers or --scheduler, but not both.")
    with ExitStack() as stack:
        executor = None
        if scheduler is not None:
            executor = stack.enter_context(_cluster(scheduler))
        elif workers is None and (cores := _cores()) > 1:
            executor = ThreadPoolExecutor(cores)
            stack.callback(executor.shutdown, cancel_futures=True)
        elif workers is not None and workers > 1:
            executor = stack.enter_context(_processes(workers))
        stack.enter_context(lending(executor))
        if quiet or not sys.stderr.isatty():
            yield Work(executor)
        else:
            yield Work(executor, stack.enter_context(_bars()))


def _cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def _bars() -> Iterator[Callable[[str], Progress]]:
    columns = (
        bars.SpinnerColumn(),
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
    )
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as display:
        task = display.add_task("Working", total=None)

        def step(name: str) -> Progress:
            display.update(task, description=printable(name)[:40], completed=0)
            return lambda done, total: display.update(task, completed=done, total=total)

        yield step


@contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    before = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _watch_parent)
    # They inherit a deafness to Ctrl-C, which is this process's to handle.
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        for _ in range(workers):
            pool.submit(int)
    finally:
        signal.signal(signal.SIGINT, handler)
    try:
        yield pool
    finally:
        for child in set(multiprocessing.active_children()) - before:
            child.terminate()
        pool.shutdown(cancel_futures=True)


def _watch_parent() -> None:
    """So that no worker outlives a command that was killed."""

    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install this package with its dask extra."
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with 'dask scheduler', "
            "and give the address that it prints."
        ) from None
    done = threading.Event()

    def watch() -> None:
        """Dask would wait for ever for a worker; closing the client cancels its tasks."""
        with suppress(Exception):
            while not done.wait(1):
                client.wait_for_workers(1, timeout=WORKER_SECONDS)
        if not done.is_set():
            client.close()

    try:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"{address} has no workers; start some with 'dask worker'.") from None
        threading.Thread(target=watch, daemon=True).start()
        yield client.get_executor()
    finally:
        done.set()
        client.close()
