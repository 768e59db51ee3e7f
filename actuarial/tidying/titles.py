"""What the lines above a table say of its units."""

import re
from collections.abc import Iterable

from actuarial._text import words
from actuarial.errors import DataWarning, warn
from actuarial.tidying.headings import unit_in

_THOUSANDS = (
    r"\b(in (thousands|millions|000s?|1 ?000s?|tausend|tsd|mio)|w (tys|mln)\w*|v (tis|mil)\w*)\b"
    r"|(?<!\d )\b000s?\b"  # as in £'000
)


def titled_unit(titles: Iterable[str]) -> str | None:
    """Not one that follows a figure, such as an interest rate of 3% or a loading of 5 per 1,000."""
    for title in titles:
        figures = r"\b\d{1,3} (%|\u2030|per ?cent|procent|prozent|per \d+)"
        if unit := unit_in(re.sub(figures, "", " ".join(words(title))))[0]:
            return unit
    return None


def warn_of_thousands(titles: Iterable[str]) -> None:
    for title in titles:
        if found := re.search(_THOUSANDS, " ".join(words(title))):
            warn(
                f"The title says {found[0]!r}, but the figures were read as they stand.",
                DataWarning,
            )
