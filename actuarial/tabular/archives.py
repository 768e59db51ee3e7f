"""Zip files, as publishers offer their downloads."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from actuarial._limits import check_limit
from actuarial._text import distinct
from actuarial.errors import InputError
from actuarial.tabular.text import read_bytes

DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
"""What reading a damaged, locked or unusual archive raises."""

ZIP = b"PK\x03\x04"
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "mimetype"}
_MOST_FILES = 10_000


def is_archive(path: Path) -> bool:
    """A workbook is a zip file too, but is not unpacked."""
    if read_bytes(path, 4) != ZIP:
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS & set(archive.namelist())
    except DAMAGE:
        raise InputError(
            "this is a zip file or a workbook that is cut short or damaged; download it again."
        ) from None


def check_unpacked(archive: zipfile.ZipFile) -> None:
    """By the sizes that it declares, past which a member is not read."""
    members = archive.infolist()
    check_limit("UNPACKED_MB", sum(x.file_size for x in members) / 1e6, "it unpacks to {} MB")
    if len(members) > _MOST_FILES:
        raise InputError(f"it holds {len(members):,} files; unpack the ones that are needed.")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A temporary folder with all its files side by side, or its only file."""
    with tempfile.TemporaryDirectory(prefix="actuarial-") as scratch:
        folder, names = Path(scratch), set[str]()
        try:
            with zipfile.ZipFile(path) as archive:
                check_unpacked(archive)
                for member in archive.infolist():
                    own = PurePosixPath(member.filename.replace("\\", "/")).name.replace(":", "_")
                    if not member.is_dir() and own and not own.startswith("."):
                        names.add(name := distinct(own, names))
                        with archive.open(member) as packed, (folder / name).open("wb") as file:
                            shutil.copyfileobj(packed, file)
        except InputError:
            raise
        except DAMAGE as error:
            raise InputError(
                f"the zip file cannot be unpacked ({error}); "
                "remove any password, or download it again."
            ) from None
        yield folder / names.pop() if len(names) == 1 else folder
