"""Writing to the terminal, where users' text must stay text."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout

import pandas as pd
from rich import box
from rich.console import Console, Group, RenderableType
from rich.table import Table
from rich.text import Text

from actuarial._problems import ITEM
from actuarial.errors import ActuarialWarning

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def printable(value: object) -> str:
    """Text with its control characters spelt out."""
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], str(value))


def text(value: object, style: str = "") -> Text:
    """Text that rich will not read as markup."""
    return Text(printable(value), style=style, overflow="fold")


def definitions(rows: Iterable[tuple[object, object]]) -> Table:
    """Terms, each beside its wrapped explanation."""
    table = Table.grid(padding=(0, 2))
    table.add_column(max_width=24, overflow="fold")
    table.add_column(overflow="fold")
    for term, meaning in rows:
        table.add_row(text(term, "bold"), text(meaning))
    return table


def show(*parts: RenderableType) -> None:
    """Print the parts, each followed by an empty line."""
    console = Console(highlight=False, markup=False, emoji=False)
    width, unbounded = min(console.width, 100), console.options.update_width(200)
    with console.capture() as captured:
        for part in parts:
            # Overrun a narrow terminal rather than cut digits off a number.
            console.width = max(width, console.measure(part, options=unbounded).minimum)
            console.print(part)
            console.print()
    # Tables pad every line to their width.
    sys.stdout.write(re.sub(r" +$", "", captured.get(), flags=re.M))


def tell(message: str) -> None:
    """On standard error, so that standard output holds only results. Only a list has more lines."""
    sys.stderr.write(ITEM.join(map(printable, message.split(ITEM))) + "\n")


def headed(title: str, body: RenderableType) -> RenderableType:
    return Group(text(title, "bold underline"), body)


def ruled(label: str, headers: Iterable[str]) -> Table:
    """A table whose labels wrap, but whose numbers never do."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    table.add_column(label, overflow="fold")
    for header in headers:
        table.add_column(header, justify="right", no_wrap=True, overflow="fold")
    return table


def figures(label: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> Table:
    """Some columns of a frame, each with its header and format."""
    table = ruled(label, (header for header, _ in columns.values()))
    for name, row in frame.iterrows():
        cells = ("" if pd.isna(row[k]) else format(row[k], f) for k, (_, f) in columns.items())
        table.add_row(text(wrappable(name)), *map(text, cells))
    return table


def wrappable(label: object) -> str:
    """With a space, at which a long one can wrap before its options."""
    return str(label).replace("(", " (", 1)


@contextmanager
def reporting_warnings() -> Iterator[list[str]]:
    """Tell each warning once and collect them. Whatever a plugin prints goes with them."""
    seen: list[str] = []

    def report(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in seen:
            seen.append(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings(), redirect_stdout(sys.stderr):
        warnings.simplefilter("always", ActuarialWarning)
        warnings.showwarning = report
        yield seen
