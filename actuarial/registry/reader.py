"""The base class of file readers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from pathlib import Path

import attrs
import pandas as pd


@attrs.frozen(eq=False)
class Reading:
    """What a reader found.

    Attributes:
        frame: A long table with the columns that `MortalityData.from_frame` takes. Its index
            labels rows in messages, so name it ``line`` if it holds line numbers. A source
            with several tables tells them apart in a column ``sheet``. Yield curves have
            ``country``, ``code``, ``maturity`` and ``rate``.
        description: Whose data these are, in a phrase.
        files: Every file that was read, so that a study can record its checksum.
        facts: How it was read, such as its ``layout``, for ``actuarial inspect`` to show.
    """

    frame: pd.DataFrame
    description: str
    files: tuple[Path, ...] = ()
    facts: Mapping[str, str] = attrs.field(factory=dict)


class Reader(ABC):
    """Reads one publisher's format. It is made with no arguments."""

    @abstractmethod
    def accepts(self, source: str) -> bool:
        """Whether ``source``, a path or a name like ``soa:1501``, is in this format."""

    @abstractmethod
    def read(self, source: str) -> Reading:
        """Read all that ``source`` holds, or raise `InputError` with the line and the cure."""

    def catalogue(self) -> pd.DataFrame | None:
        """The tables that come with this reader, for `find_tables`; by default there are none.

        Returns:
            A row a table, with the columns that `find_tables` gives, and any further words to
            search in a column ``description``.
        """
        return None
