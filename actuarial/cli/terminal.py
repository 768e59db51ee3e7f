"""Writing to the terminal, where users' text must stay text."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

from rich import box, console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from actuarial._problems import ITEM
from actuarial._text import printable
from actuarial.errors import ActuarialWarning
from actuarial.report import blocks

_WIDEST, _LABELS = 100, 20


def show(*parts: blocks.Block) -> None:
    """Print the parts, each followed by an empty line."""
    screen = console.Console(highlight=False, markup=False, emoji=False)
    width, unbounded = min(screen.width, _WIDEST), screen.options.update_width(200)
    with screen.capture() as captured:
        for part in (_drawn(each, width) for each in parts):
            # Overrun a very narrow terminal rather than cut digits off a number.
            least = screen.measure(part, options=unbounded).minimum
            screen.width = max(width, min(least, 2 * _LABELS + 10))
            screen.print(part)
            screen.print()
    # Tables pad every line to their width.
    sys.stdout.write(re.sub(r" +$", "", captured.get(), flags=re.M))


def tell(message: str) -> None:
    """On standard error, so that standard output holds only results. Only a list has more lines."""
    sys.stderr.write(ITEM.join(map(printable, message.split(ITEM))) + "\n")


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


def _drawn(block: blocks.Block, width: int) -> console.RenderableType:
    if isinstance(block, blocks.Text):
        return _text(block.value, "bold" if block.bold else "")
    if isinstance(block, blocks.Group):
        title = [_text(block.title, "bold underline")] * bool(block.title)
        whole = console.Group(*title, *(_drawn(each, width) for each in block.parts))
        return Padding(whole, (0, 0, 0, 2)) if block.indented else whole
    if isinstance(block, blocks.Figures):
        tables = [_table(block, columns) for columns in _split(block, width)]
        return console.Group(*[x for table in tables for x in (Text(), table)][1:])
    table = Table.grid(padding=(0, 2))
    table.add_column(max_width=24, overflow="fold")
    table.add_column(overflow="fold")
    for term, meaning in block.rows:
        table.add_row(_text(term, "bold"), _text(meaning))
    return table


def _split(block: blocks.Figures, width: int) -> list[list[int]]:
    """The columns of each of as few tables as fit the width, evenly filled."""
    labels, sizes = " ".join(row[0] for row in (block.headers, *block.rows)), block.widths
    if not any(block.headers):
        return _packed(sizes, sum(sizes))
    room = max(width - min(max(map(len, labels.split()), default=0), _LABELS), 1)
    fewest = len(_packed(sizes, room))
    return next(x for less in range(room + 1) if len(x := _packed(sizes, less)) == fewest)


def _packed(sizes: list[int], room: int) -> list[list[int]]:
    parts: list[list[int]] = [[]]
    used = 0
    for column, size in enumerate(sizes, 1):
        if parts[-1] and used + size > room:
            parts, used = [*parts, []], 0
        parts[-1].append(column)
        used += size
    return parts


def _table(block: blocks.Figures, columns: list[int]) -> Table:
    """Its labels wrap, but its numbers never do."""
    headed = any(block.headers)
    table = Table(
        box=box.SIMPLE_HEAD,
        show_header=headed,
        show_edge=False,
        pad_edge=False,
        padding=(0, 1, 0, 0),
    )
    table.add_column(_text(block.headers[0]), overflow="fold")
    for i in columns:
        remark = not headed and i > 1
        table.add_column(
            block.headers[i],
            justify="left" if remark else "right",
            no_wrap=not remark,
            overflow="fold",
        )
    for row in block.rows:
        table.add_row(*(_text(row[i]) for i in (0, *columns)))
    return table


def _text(value: str, style: str = "") -> Text:
    """Text that rich will not read as markup."""
    return Text(printable(value), style=style, overflow="fold")
