"""What the words round a table say of it."""

import re
from collections.abc import Iterable, Sequence

import attrs

from actuarial._sexes import named_sex
from actuarial._text import bare, words
from actuarial.errors import DataWarning, warn
from actuarial.tidying.headings import KEYS, heading, unit_in
from actuarial.tidying.phrases import (
    OTHER,
    is_margin,
    measure_in,
    period_in,
    sex_in,
    sex_of,
    starts_with_measure,
    year_of,
)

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


@attrs.frozen
class Said:
    """What the words round a table say of all of it. Only what its headers leave open is taken."""

    sex: str | None = None
    period: tuple[int, int] | None = None
    measure: str | None = None
    unit: str | None = None
    dated: bool = False
    """Whether the period is surely that of the figures, and not of their printing."""

    def over(self, weaker: "Said") -> "Said":
        return Said(
            self.sex or weaker.sex,
            self.period or weaker.period,
            self.measure or weaker.measure,
            self.unit or weaker.unit,
            self.dated if self.period else weaker.dated,
        )

    @staticmethod
    def by_titles(titles: Sequence[str]) -> "Said":
        measures = {_measure_of(x) for x in titles} - {None}
        measures = measures - {OTHER} or measures
        dated = any(measure_in(x) == "deaths" and period_in([x]) for x in titles)
        measure = measures.pop() if len(measures) == 1 else None
        said = Said(sex_in(titles), period_in(titles), measure, titled_unit(titles), dated)
        # The last lines can be those of the first of several tables.
        last = [x for x in titles[:-3:-1] if year_of(x) or named_sex(x)]
        return Said.by_labels(last).over(said)

    @staticmethod
    def by_labels(labels: Sequence[str]) -> "Said":
        """Those of a sheet or of some rows, the nearest first."""
        years = ((year, year) for x in labels if (year := heading(x).year))
        return Said(
            next(filter(None, map(sex_of, labels)), None),
            next(years, None) or period_in(labels),
            next(filter(None, map(_measure_of, labels)), None),
            next(filter(None, (unit_in(x)[0] for x in labels)), None),
            True,
        )

    @staticmethod
    def by_notes(notes: Iterable[str]) -> "Said":
        """From those like "Year: 2016"."""
        pairs = [x.split(":", 1) for x in notes if ":" in x]
        said = {
            heading(key.split("/")[0]).name: value for key, value in pairs if len(words(key)) < 3
        }
        return Said(sex_in([said.get("sex", "")]), period_in([said.get("year", "")]), dated=True)


def _measure_of(text: str) -> str | None:
    name = measure_in(text) or heading(text).name
    if bare(text) == "ex" or (name and is_margin(text)):
        return OTHER
    # Any title can speak of deaths. One that starts with them is about them.
    if name in ("deaths", "exposure") and not starts_with_measure(text):
        return None
    return None if name in ("value", *KEYS) else name
