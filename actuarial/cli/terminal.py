"""Writing to the terminal, where users' text must stay text."""

import re
import sys
from collections.abc import Iterable

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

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
    """One line on standard error, so that standard output holds only results."""
    sys.stderr.write(f"{printable(message)}\n")
