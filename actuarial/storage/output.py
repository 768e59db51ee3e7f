"""Write a file or a set of files, whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from actuarial.errors import InputError


def check_folder(folder: Path | None, excel: bool) -> None:
    """Before the work, so that none is lost."""
    if excel and folder is None:
        raise InputError("--excel needs a folder to write to; add --out.")
    if folder is not None and os.path.isfile(folder):  # noqa: PTH113 - unlike Path's, it never raises
        raise InputError(f"--out {folder} is a file; name a folder.")


def check_file(path: Path) -> None:
    """Likewise, so that a command's other output is not written without this file."""
    folder = next(each for each in path.absolute().parents if os.path.lexists(each))
    if os.path.isdir(path) or not (folder.is_dir() and os.access(folder, os.W_OK)):  # noqa: PTH112
        raise InputError(f"cannot write {path}; name a file in a folder you can write to.")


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
    """Put ``files`` in ``folder``, leaving its other files alone. On failure nothing changes."""
    try:
        protected = {path.resolve() for path in inputs}
        for name in files:
            if (folder / name).is_dir() or (folder / name).resolve() in protected:
                raise InputError(
                    f"{folder / name} is a folder or one of the inputs, and would be "
                    "overwritten; choose another --out."
                )
        exists = folder.is_dir()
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
        _swap(stage, folder, list(files))
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror or error}); "
            "close any of its files that are open, or choose another --out."
        ) from None


def _swap(stage: Path, folder: Path, names: list[str]) -> None:
    # Every old file leaves before a new one arrives, so not even a kill can mix two runs.
    old = [name for name in reversed(names) if (folder / name).exists()]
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
