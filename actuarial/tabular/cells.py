"""A table's text, held in Arrow columns so that millions of rows stay small."""

import functools
from collections.abc import Mapping
from itertools import islice
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from actuarial._limits import check_limit
from actuarial._text import count
from actuarial.errors import InputError
from actuarial.tabular.header import Rows, Surroundings, text_of

_BATCH = 20_000


@attrs.frozen(eq=False)
class Cells:
    """``point_by_default`` says whether 1.234 is a decimal if no other number settles it.

    ``facts`` say how the file was read.
    """

    names: list[str]
    columns: list[Any]
    index: "pd.Index[int]"
    point_by_default: bool
    around: Surroundings = attrs.field(factory=Surroundings)
    facts: Mapping[str, str] = attrs.field(factory=dict)

    @staticmethod
    def of(names: list[str], rows: Rows, unit: str, point_by_default: bool) -> "Cells":
        """From rows that each have a cell for every name."""
        numbers: list[int] = []
        chunks: list[list[Any]] = [[] for _ in names]
        while batch := list(islice(rows, _BATCH)):
            check_limit("ROWS", len(numbers) + len(batch), "it has at least {} rows")
            numbers += [number for number, _ in batch]
            for i, column in enumerate(chunks):
                column.append(pa.array([cells[i] for _, cells in batch], pa.string()))
        columns = [pa.chunked_array(each, pa.string()) for each in chunks]
        return Cells(names, columns, pd.Index(numbers, name=unit), point_by_default)

    def framed(self, header: int, around: Surroundings, **facts: str) -> "Cells":
        """``header`` is the number of that row."""
        unit = self.index.name
        facts["header"] = f"{unit} {header}"
        for name, rows in (("titles", around.titles), ("footnotes", around.notes)):
            if rows:
                facts[name] = " / ".join(f"{text_of(x)} ({unit} {number})" for number, x in rows)
        return attrs.evolve(self, around=around, facts=facts)

    def trimmed(self) -> "Cells":
        """Without stray spaces, empty rows, or empty columns that have no header."""
        columns = [_trimmed(each) for each in self.columns]
        filled = [pc.not_equal(each, "") for each in columns]
        last = max(i for i, name in enumerate(self.names) if name)
        for beyond in filled[last + 1 :]:
            if (row := pc.index(beyond, True).as_py()) >= 0:
                raise InputError(
                    f"{self.index.name} {self.index[row]} has a cell beyond the "
                    f"{count(last + 1, 'header')}; name its column, or remove it."
                )
        kept = [i for i, name in enumerate(self.names) if name or pc.any(filled[i]).as_py()]
        rows = functools.reduce(pc.or_, filled)
        whole = pc.all(rows).as_py() is not False
        return attrs.evolve(
            self,
            names=[self.names[i] for i in kept],
            columns=[columns[i] if whole else columns[i].filter(rows) for i in kept],
            index=self.index if whole else self.index[rows.to_numpy()],
        )


def _trimmed(column: Any) -> Any:
    """The same column, and not a second copy, if its bytes show that it has no spaces."""
    texts = (np.frombuffer(chunk.buffers()[2] or b"", np.int8) for chunk in column.chunks)
    # As signed bytes, all that is not ASCII is negative.
    spaceless = all(text.min(initial=127) > ord(" ") for text in texts)
    return column if spaceless else pc.utf8_trim_whitespace(column)
