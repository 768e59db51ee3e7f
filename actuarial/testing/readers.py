"""The contract of a reader."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

import pandas as pd

from actuarial.errors import InputError
from actuarial.reading.dispatch import chosen_sheet, kind_of
from actuarial.registry.reader import Reader, Reading
from actuarial.testing.contract import Contract
from actuarial.tidying.tidy import TidyTable

_OTHERS = {
    "an empty file": b"",
    "a web page": b"<html><body>Please log in</body></html>",
    "a picture": b"\x89PNG\r\n\x1a\n\x00\xff\xfe",
    "a user's own table": b"year,age,deaths,exposure\n2000,60,1,100\n",
}


def check_reader(reader: Reader, source: str | os.PathLike[str]) -> None:
    """Read a sample in its format, offer it files in others, and cut the sample short."""
    contract, name = Contract(reader, Reader), os.fspath(source)
    content = Path(name).read_bytes() if os.path.isfile(name) else None  # noqa: PTH113
    with contract.calling("reading the sample"):
        contract.require(reader.accepts(name), "accepts() refuses the sample")
        reading = reader.read(name)
        contract.require(
            isinstance(reading, Reading) and isinstance(reading.frame, pd.DataFrame),
            "read() must return a Reading of a DataFrame",
        )
        contract.require(reading.description, "the Reading needs a description")
        contract.require(
            content is None or reading.files, "the Reading must list the files that were read"
        )
        contract.require(
            reader.read(name).frame.equals(reading.frame),
            "read() gave another table when it was asked again",
        )
        if kind_of(reading) in ("mortality", "other data"):
            one = chosen_sheet(
                reading, reading.frame["sheet"].iloc[0] if "sheet" in reading.frame else None
            )
            table = TidyTable.of(one.frame, scale="improvement" in one.frame)
            for measure in table.measures:
                table.numbers(measure)
    contract.require(
        content is None or Path(name).read_bytes() == content, "read() changed the file"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / Path(name).name.replace(":", "_")
        for what, other in {"a file that is not there": None, **_OTHERS}.items():
            if other is not None:
                path.write_bytes(other)
            with contract.calling(f"accepts(), given {what},"):
                contract.require(
                    not reader.accepts(str(path)), f"accepts() takes {what}; decide by the content"
                )
        for share in (0.1, 0.5, 0.97) if content else ():
            path.write_bytes((content or b"")[: int(share * len(content or b""))])
            with contract.calling("reading a file that is cut short"), suppress(InputError):
                if reader.accepts(str(path)):
                    reader.read(str(path))
