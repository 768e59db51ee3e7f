"""What the plots have in common. None of it changes matplotlib's settings."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from actuarial._text import printable
from actuarial.errors import InputError
from actuarial.report.blocks import wrappable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's, which stay apart under colour blindness. Lines differ in their dashes too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
MONEY = "currency"


def axes(ax: "Axes | None", x: str, y: str) -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(xlabel=literal(x), ylabel=literal(y))
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def literal(text: object) -> str:
    """A dollar sign would start a formula."""
    return printable(text).replace("$", r"\$")


def short(text: object, most: int = 28) -> str:
    whole = str(text)
    return literal(whole if len(whole) <= most else whole[: most - 1] + "\u2026")


def wrapped(text: object) -> str:
    lines = textwrap.wrap(wrappable(text), 24, max_lines=2, placeholder="\u2026")
    return "\n".join(map(literal, lines))


def legend(ax: "Axes", entries: Sequence[tuple[Any, object]]) -> None:
    # The space keeps a label that starts with an underscore from being left out.
    labels = [" " + short(label, 36) for _, label in entries]
    ax.legend([handle for handle, _ in entries], labels, frameon=False, fontsize="small")


def amount(value: float, digits: int = 6) -> str:
    sizes = ((1e9, "bn"), (1e6, "m"), (1e3, "k"))
    size, unit = next((x for x in sizes if abs(value) >= x[0]), (1, ""))
    return f"{float(f'{value / size:.{digits}g}'):z.{max(digits, 6)}g}{unit}"


def amounts(axis: Any) -> None:
    """Ticks like 1.5m, as an offset in the corner is easily missed."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    axis.set_major_formatter(FuncFormatter(lambda value, _: amount(value)))
    if axis.get_scale() == "linear":
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def shares(axis: Any) -> None:
    from matplotlib.ticker import FuncFormatter

    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:z.4g}%"))


def whole_ticks(axis: Any) -> None:
    from matplotlib.ticker import MaxNLocator

    axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


def expect(given: object, kind: Any, what: str) -> None:
    if not isinstance(given, kind):
        raise InputError(f"this plot needs {what}, not {type(given).__name__}.")
