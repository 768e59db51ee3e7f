"""The base class of file readers."""

from abc import ABC, abstractmethod
from pathlib import Path

import attrs
import pandas as pd


@attrs.frozen(eq=False)
class Reading:
    """What a reader found.

    Attributes:
        frame: A long table with the columns that `MortalityData.from_frame` takes. Its index
            labels rows in messages, so name it ``line`` if it holds line numbers.
        description: Whose data these are, in a phrase.
        files: Every file that was read, so that a study can record its checksum.
    """

    frame: pd.DataFrame
    description: str
    files: tuple[Path, ...] = ()


class Reader(ABC):
    """Reads one publisher's format. It is made with no arguments."""

    @abstractmethod
    def accepts(self, source: str) -> bool:
        """Whether ``source``, a path or a name like ``soa:1501``, is in this format."""

    @abstractmethod
    def read(self, source: str) -> Reading:
        """Read all that ``source`` holds, or raise `InputError` with the line and the cure."""
