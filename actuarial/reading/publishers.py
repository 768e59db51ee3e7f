"""The base class of a reader that leaves the layout to the general one."""

from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from actuarial.reading.own_tables import read_own
from actuarial.registry.reader import Reader, Reading
from actuarial.tidying.hints import Hints


class TableReader(Reader):
    """A publisher of mortality whose layout is understood as it is.

    A subclass knows the publisher's files with `accepts`, and adds with `adapted` what they do
    not say. Every option of `read_mortality` then works as it does for any other file.
    """

    @abstractmethod
    def adapted(self, source: str, read: Callable[..., Reading]) -> Reading:
        """Call ``read``, and return its `Reading` with the publisher's name, or refuse it.

        Args:
            source: The file's path.
            read: Reads that file. It takes options of `read_mortality`, such as ``unit``, for
                which a caller's own come first.
        """

    def read(self, source: str) -> Reading:
        return read_adapted(self, source, Hints())


def read_adapted(reader: TableReader, source: str, hints: Hints) -> Reading:
    def read(**options: Any) -> Reading:
        unset = {name: x for name, x in options.items() if getattr(hints, name) is None}
        return read_own(Path(source), attrs.evolve(hints, **unset))

    return reader.adapted(source, read)
