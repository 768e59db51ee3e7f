"""Run a study from Python, and write its report."""

import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from actuarial._tasks import Progress, lending
from actuarial._text import listing
from actuarial.errors import ActuarialWarning, InputError, prefixed
from actuarial.portfolio.portfolio import Portfolio
from actuarial.portfolio.valuation import Valuation
from actuarial.registry.registry import Registry
from actuarial.storage import output
from actuarial.study import parse, record
from actuarial.study.check import read_ahead
from actuarial.study.run import Results, run
from actuarial.study.work import Work

# Python's record of warnings belongs to the whole process, so threads take turns with it.
_RECORDING = threading.RLock()

Given = str | os.PathLike[str] | Mapping[str, Any]


@attrs.frozen(repr=False, eq=False)
class StudyResults:
    """What `run_study` found; its constructor is not public.

    Attributes:
        warnings: The text of each warning that the run gave. The report shows them.
    """

    _results: Results
    _name: str
    warnings: tuple[str, ...]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """By the names of their CSV files: ``"comparison"``, and whatever the study asks for."""
        return {name: table.copy() for name, table in record.frames(self._results).items()}

    @property
    def books(self) -> dict[str, Portfolio]:
        """The unhedged book and each hedged one, by its label in the comparison."""
        return dict(self._results.books)

    @property
    def valuations(self) -> dict[str, Valuation]:
        """Those of `books`, on the basis on which they are judged."""
        return dict(self._results.valuations)

    def write(self, folder: str | os.PathLike[str], *, excel: bool = False) -> None:
        """Write ``report.html``, ``results.json`` and the tables, all or none of them.

        They replace an earlier run's. With ``excel``, ``results.xlsx`` has the tables too.
        """
        output.check_folder(Path(folder), excel)
        with _recorded(list(self.warnings)) as warned:
            files = files_of(self._results, self._name, warned, excel=excel)
        output.write_folder(Path(folder), files, inputs=self._results.files)

    def __repr__(self) -> str:
        return f"<StudyResults: {listing(self.tables)}>"


def run_study(
    study: Given,
    *,
    name: str | None = None,
    registry: Registry | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> StudyResults:
    """Do what ``actuarial run`` does, but print and write nothing.

    Args:
        study: The path of a study file, or the same keys as a dict, whose files are then found from
            the working folder. In a dict, a model, fit, table, book, hedge or interest can be the
            object itself, and ``"basis"``, a `Basis`, can stand for mortality, interest and date.
        name: The report's subtitle, by default the file's name.
        registry: The plugins that the study can name, by default those installed.
        progress: Called with the work done and its total, afresh in each long step.
        executor: As in `Portfolio.value`.
    """
    with _recorded([]) as warned, lending(executor):
        results = carried_out(study, registry or Registry(), Work(executor, lambda _: progress))
    name = name or ("" if isinstance(study, Mapping) else Path(study).name)
    return StudyResults(results, name, tuple(warned))


def carried_out(study: Given, registry: Registry, work: Work) -> Results:
    if not isinstance(study, Mapping | str | os.PathLike):
        raise InputError(f"study must be a path or a dict, not {type(study).__name__}.")
    with nullcontext() if isinstance(study, Mapping) else prefixed(os.fspath(study)):
        if isinstance(study, Mapping):
            parsed = parse.from_python(study, registry)
        else:
            parsed = parse.load(Path(study).expanduser(), registry)
        read_ahead(parsed)
        return run(parsed, work)


def files_of(results: Results, name: str, warned: list[str], *, excel: bool) -> dict[str, bytes]:
    """All that a run writes. Drawing the charts can add to ``warned``."""
    from actuarial.report.page import page

    report = {"report.html": page(results, name, warned)}
    return output.with_listing(report | record.to_files(results, warned, excel=excel))


@contextmanager
def _recorded(seen: list[str]) -> Iterator[list[str]]:
    """Add each new warning to ``seen``, and then pass it on under the caller's own filters."""
    held: list[Warning | str] = []

    def hold(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            held.append(message)

    with _RECORDING:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", ActuarialWarning)
                warnings.showwarning = hold
                yield seen
        finally:
            for message in held:
                warnings.warn(message, stacklevel=4)
