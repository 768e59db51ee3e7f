"""From a source to what it holds, by whichever reader knows its content."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

from actuarial._problems import NO_VALUE, UNCALCULATED
from actuarial._text import listing, suggestion
from actuarial.errors import InputError, PluginError, prefixed, with_faults_of
from actuarial.reading.own_tables import read_own
from actuarial.reading.publishers import TableReader, read_adapted
from actuarial.registry.reader import Reading
from actuarial.registry.registry import Entry, Registry
from actuarial.tabular.archives import is_archive, unpacked
from actuarial.tidying.headings import heading
from actuarial.tidying.hints import Hints, Purpose
from actuarial.tidying.standard import joined, standardised

Source = str | os.PathLike[str]
Found = tuple[Reading, Entry | None]
"""With the plugin that read it, unless it is a user's own table."""
_NONE = Hints()


def read(
    source: Source, registry: Registry | None, hints: Hints, *, purpose: Purpose = "rates"
) -> Found:
    """Mortality of any kind comes as a standard table."""
    if hints.exposures is None:
        return _standard(source, registry, hints, purpose)
    deaths, reader = _standard(source, registry, attrs.evolve(hints, measure="deaths"))
    with naming(hints.exposures):
        own = attrs.evolve(hints, measure="exposure", sheet=None)
        exposures, other = _standard(hints.exposures, registry, own)
    names = deaths.facts.get("population"), exposures.facts.get("population")
    if all(names) and names[0] != names[1]:
        raise InputError(
            f"it is for {names[0]}, but the exposures for {names[1]}; give one country's."
        )
    frame = joined(deaths.frame, exposures.frame)
    return attrs.evolve(deaths, frame=frame, files=deaths.files + exposures.files), reader or other


def by_content(
    source: Source, registry: Registry | None, own: Callable[[Path], Reading], hints: Hints = _NONE
) -> Found:
    """Read with the one reader that accepts the source, or else with ``own``.

    ``hints`` are for a `TableReader`.
    """
    name = str(Path(source).expanduser()) if str(source).startswith("~/") else os.fspath(source)
    readers = (Registry() if registry is None else registry).entries("reader")
    if os.path.isfile(name) and is_archive(Path(name)) and _taker(name, readers) is None:  # noqa: PTH113
        with unpacked(Path(name)) as inner:
            reading, reader = _plainly(str(inner), readers, own, hints)
        return attrs.evolve(reading, files=(Path(name),)), reader
    return _plainly(name, readers, own, hints)


def chosen_sheet(reading: Reading, sheet: str | None) -> Reading:
    """One of a publisher's tables, by its name or by words that only its name has."""
    if "sheet" not in reading.frame:
        if sheet is not None:
            raise InputError(
                "this is read as one table, with no sheets to choose; leave sheet out."
            )
        return reading
    names = list(reading.frame["sheet"].unique())
    wanted = (sheet or "").lower()
    meant = [x for x in names if x.lower() == wanted] or [x for x in names if wanted in x.lower()]
    if len(meant) != 1:
        raise InputError(f"it holds several tables; set sheet to one: {suggestion('', names)}")
    frame = reading.frame[(reading.frame["sheet"] == meant[0]).to_numpy()].drop(columns="sheet")
    described = f"{reading.description}, {meant[0]}"
    return attrs.evolve(reading, frame=frame.dropna(axis=1, how="all"), description=described)


@contextmanager
def naming(source: Source) -> Iterator[None]:
    """Put the source's name before any complaint about it."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"source must be a path or a name like 'soa:1501', not {type(source).__name__}; "
            "for a DataFrame, use MortalityData.from_frame."
        )
    with prefixed(os.fspath(source)):
        try:
            yield
        except InputError as error:
            # Whichever reader met such a cell, the cure is the same.
            if NO_VALUE in str(error) and UNCALCULATED not in str(error):
                message = f"{error} Where a cell is {NO_VALUE!r}, {UNCALCULATED}"
                raise with_faults_of(error, InputError(message)) from None
            raise


def kind_of(reading: Reading) -> str:
    for column, kind in (
        ("maturity", "yield curves"),
        ("indicator", "indicators"),
        ("lives", "population counts"),
    ):
        if column in reading.frame:
            return kind
    return "mortality" if any(heading(x).name == "age" for x in reading.frame) else "other data"


def _standard(
    source: Source, registry: Registry | None, hints: Hints, purpose: Purpose = "rates"
) -> Found:
    reading, reader = by_content(
        source, registry, lambda x: read_own(x, hints, purpose=purpose), hints
    )
    return as_standard(reading, reader, hints), reader


def as_standard(reading: Reading, reader: Entry | None, hints: Hints) -> Reading:
    """The general reader has applied the hints already."""
    if reader is None or issubclass(reader.cls, TableReader):
        return reading
    if (kind := kind_of(reading)) not in ("mortality", "other data"):
        raise InputError(f"this holds {kind}, not deaths or death rates; name a source of those.")
    if hints.heading and (hints.sheet or "sheet" not in reading.frame):
        raise InputError("this publisher's tables are not told apart by heading; leave it out.")
    reading = chosen_sheet(reading, hints.sheet or hints.heading)
    return attrs.evolve(reading, frame=standardised(reading.frame, hints))


def _plainly(
    name: str, readers: list[Entry], own: Callable[[Path], Reading], hints: Hints
) -> Found:
    if (taker := _taker(name, readers)) is not None:
        if isinstance(reader := taker.cls(), TableReader):
            return read_adapted(reader, name, hints), taker
        return reader.read(name), taker
    if not os.path.exists(name):  # noqa: PTH110 - unlike Path.exists, it never raises
        raise InputError("there is no such file or folder; check the path.")
    if not Path(name).is_dir():
        return own(Path(name)), None
    if not readers:
        raise InputError("the registry has no reader, as a folder needs; register one.")
    # A download can come with files of notes.
    files = [str(x) for x in sorted(Path(name).iterdir())[:100] if x.is_file()]
    if len(known := [x for x in files if _taker(x, readers)]) == 1:
        return _plainly(known[0], readers, own, hints)
    raise InputError(
        "the folder or zip file holds no one source that can be read; name a file in it. "
        "A folder needs the HMD's Deaths_1x1.txt and Exposures_1x1.txt, or Mx_1x1.txt."
    )


def _taker(name: str, readers: list[Entry]) -> Entry | None:
    takers = [entry for entry in readers if entry.cls().accepts(name)]
    if len(takers) > 1:
        raise PluginError(f"{name} is claimed by the readers of {listing(takers)}; uninstall one.")
    return takers[0] if takers else None
