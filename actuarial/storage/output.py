"""Write a file or a set of files, whole or not at all."""

import hashlib
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from actuarial._text import listing
from actuarial.errors import DataWarning, InputError, warn
from actuarial.storage.tables import to_json

_RECORDS = ("results.json", "summary.json")
"""The documents in which a run lists the other files that it wrote."""


def check_folder(folder: Path | None, excel: bool) -> None:
    """Before the work, so that none is lost."""
    if folder is None:
        if excel:
            raise InputError("--excel needs a folder to write to; add --out.")
    elif os.path.isfile(folder):  # noqa: PTH113 - unlike Path's, it never raises
        raise InputError(f"--out {folder} is a file; name a folder.")
    elif reason := _obstacle(folder):
        raise InputError(f"cannot write to {folder} ({reason}); choose another --out.")


def check_file(path: Path) -> None:
    """Likewise, so that a command's other output is not written without this file."""
    is_folder = os.path.isdir(path)  # noqa: PTH112
    if reason := "it is a folder" if is_folder else _obstacle(path.parent, path.name):
        raise InputError(
            f"cannot write {path} ({reason}); name a file in a folder you can write to."
        )


def _obstacle(folder: Path, name: str = "") -> str | None:
    """Why nothing can be made here. Only trying tells, as permissions are not the whole story."""
    folder = folder.absolute()
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    missing = [part for part in folder.relative_to(nearest).parts if part != ".."]
    try:
        with tempfile.TemporaryDirectory(prefix=".actuarial-", dir=nearest) as trial:
            Path(trial, *missing, name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        return error.strerror or str(error)
    return None


def with_listing(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """These files, with the others' SHA-256 added to the record, for a later run to check."""
    (record,) = (name for name in files if name in _RECORDS)
    # A report's charts differ from run to run, and the record must not.
    listed = {
        name: None if name.endswith(".html") else hashlib.sha256(content).hexdigest()
        for name, content in files.items()
        if name != record
    }
    return {**files, record: to_json(json.loads(files[record]) | {"files": listed}).encode()}


def sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_file(path: Path, content: bytes) -> None:
    stage = path.parent / f".actuarial-{uuid.uuid4().hex[:8]}"
    try:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stage.write_bytes(content)
            stage.replace(path)
        finally:
            with suppress(OSError):
                stage.unlink()
    except OSError as error:
        raise InputError(
            f"cannot write {path} ({error.strerror or error}); give another name."
        ) from None


def write_folder(folder: Path, files: Mapping[str, bytes], *, inputs: Iterable[Path] = ()) -> None:
    """Put ``files`` in ``folder`` in place of an earlier run's. On failure nothing changes."""
    try:
        protected = {path.resolve() for path in inputs}
        for name in files:
            if (folder / name).is_dir() or (folder / name).resolve() in protected:
                raise InputError(
                    f"{folder / name} is a folder or one of the inputs, and would be "
                    "overwritten; choose another --out."
                )
        exists = folder.is_dir()
        stale, doubtful = _left_over(folder, files, protected) if exists else ([], [])
        # On the same file system as the target, so that each move is atomic.
        stage = (folder if exists else folder.parent) / f".actuarial-{uuid.uuid4().hex[:8]}"
        stage.mkdir(parents=True)
        try:
            for name, content in files.items():
                (stage / name).write_bytes(content)
            if not exists:
                stage.rename(folder)
                return
        except BaseException:
            shutil.rmtree(stage, ignore_errors=True)
            raise
        _swap(stage, folder, list(files), stale)
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror or error}); "
            "close any of its files that are open, or choose another --out."
        ) from None
    if doubtful:
        warn(
            f"{folder} also holds {listing(doubtful)}, which this run did not write and which may "
            "be an earlier run's; remove what you no longer need.",
            DataWarning,
        )


def _left_over(
    folder: Path, new: Collection[str], protected: Collection[Path]
) -> tuple[list[str], list[str]]:
    """The files that are just as an earlier run wrote them, and those that only may be its own."""
    others = {x.name: x for x in sorted(folder.iterdir()) if x.name not in new}
    others = {name: x for name, x in others.items() if x.is_file() and x.resolve() not in protected}
    stale, doubtful = [], list[str]()
    for record in _RECORDS:
        try:
            document = json.loads((folder / record).read_bytes())
            ours = "actuarial-longevity" in document["versions"]
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            continue
        if not ours:
            continue
        if not isinstance(listed := document.get("files"), dict):  # from before there were lists
            listed = {name: None for name in others if name.endswith((".csv", ".xlsx", ".html"))}
        stale += [record] * (record in others)
        for name in (name for name in others if name in listed):
            (stale if sha256(others[name]) == listed[name] else doubtful).append(name)
    return stale, doubtful


def _swap(stage: Path, folder: Path, names: list[str], stale: list[str]) -> None:
    # Every old file leaves before a new one arrives, so not even a kill can mix two runs.
    old = [name for name in dict.fromkeys([*reversed(names), *stale]) if (folder / name).exists()]
    moves = [(folder / name, stage / f"previous-{name}") for name in old]
    moves += [(stage / name, folder / name) for name in names]
    started = []
    try:
        for source, target in moves:
            started.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                target.replace(source)
        # Not reached if the old files could not be put back, so they are never deleted.
        shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)
