"""Rows of text, held in arrays so that each distinct cell is handled once."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import attrs
import numpy as np
from numpy.typing import NDArray

from actuarial._arrays import Ints
from actuarial.tabular.header import Row


@attrs.frozen(eq=False)
class Lines(Sequence[Row]):
    """``codes`` has each cell's place in ``texts``. A row has a run of them, from its start."""

    numbers: Ints
    starts: Ints
    lengths: Ints
    codes: Ints
    texts: NDArray[np.object_]

    @staticmethod
    def of(rows: Iterable[Row]) -> "Lines":
        """With their cells trimmed."""
        import pyarrow as pa

        numbers, lengths, cells = [], [], []
        for number, own in rows:
            numbers.append(number)
            lengths.append(len(own))
            cells += own
        return Lines.of_cells(numbers, lengths, pa.array(cells, pa.large_string()))

    @staticmethod
    def of_cells(numbers: Any, lengths: Any, cells: Any) -> "Lines":
        """``cells`` are those of every row in turn, in one array of Arrow's."""
        coded, lengths = cells.dictionary_encode(), np.asarray(lengths, np.int64)
        texts = np.fromiter(map(str.strip, coded.dictionary.to_numpy(False)), object)
        starts = lengths.cumsum() - lengths
        return Lines(
            np.asarray(numbers, np.int64), starts, lengths, coded.indices.to_numpy(), texts
        )

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[Row]:
        return map(self.__getitem__, range(len(self)))

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice | Ints) -> "Lines": ...
    def __getitem__(self, at: int | slice | Ints) -> "Row | Lines":
        if not isinstance(at, int):
            return Lines(
                self.numbers[at], self.starts[at], self.lengths[at], self.codes, self.texts
            )
        codes = self.codes[self.starts[at] : self.starts[at] + self.lengths[at]]
        return int(self.numbers[at]), self.texts[codes].tolist()

    def padded(self, width: int) -> NDArray[np.object_]:
        """The cells as a rectangle, in which short rows end in empty ones."""
        cells = np.full((len(self), width), "", object, order="F")
        for i in range(self.lengths.max(initial=0)):
            has = self.lengths > i
            cells[has, i] = self.texts[self.codes[self.starts[has] + i]]
        return cells
