"""Laid-out results, which the terminal and the report each draw in their own way."""

from collections.abc import Iterable, Mapping

import attrs
import pandas as pd


@attrs.frozen
class Text:
    value: str
    bold: bool = False


@attrs.frozen
class Definitions:
    """Terms, each beside its explanation."""

    rows: tuple[tuple[str, str], ...]


@attrs.frozen
class Figures:
    """Each row is a label and its figures. A header has a line break where it can wrap."""

    headers: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @property
    def widths(self) -> list[int]:
        """The characters that each column of figures takes, with the gap before it."""
        _, *columns = zip(self.headers, *self.rows, strict=True)
        return [2 + max(map(len, "\n".join(cells).split("\n"))) for cells in columns]


@attrs.frozen
class Group:
    parts: "tuple[Block, ...]"
    title: str = ""
    indented: bool = False


Block = Text | Definitions | Figures | Group


def text(value: object, *, bold: bool = False) -> Text:
    return Text(str(value), bold)


def definitions(rows: Iterable[tuple[object, object]]) -> Definitions:
    return Definitions(tuple((str(term), str(meaning)) for term, meaning in rows))


def group(*parts: Block) -> Group:
    return Group(parts)


def headed(title: str, *parts: Block) -> Group:
    return Group(parts, title)


def figures(label: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Figures:
    """Some columns of a frame, each with its header and format."""
    rows = (
        (
            wrappable(name),
            *("" if pd.isna(row[k]) else format(row[k], f) for k, (_, f) in columns.items()),
        )
        for name, row in frame.iterrows()
    )
    return Figures((label, *(header for header, _ in columns.values())), tuple(rows))


def wrappable(label: object) -> str:
    """With a space, at which a long one can wrap before its options."""
    return str(label).replace("(", " (", 1)
