"""What each column of a block of mortality holds, by its headers and by its cells.

A panel is a block, or one of several that stand side by side, each with its own ages.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from enum import IntEnum
from itertools import islice, pairwise
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._sexes import SEXES, standard_sex
from actuarial._text import bare, listing, words
from actuarial._vocabulary import MISSING, START_OF_YEAR
from actuarial.errors import InputError
from actuarial.tabular.blocks import Block, Shape, written_once
from actuarial.tabular.columns import numbers
from actuarial.tabular.header import is_figure, text_of
from actuarial.tidying.age_groups import age_group, is_no_age
from actuarial.tidying.evidence import are_own_deaths, are_survivors, fit_to_survivors
from actuarial.tidying.headings import KEYS, Heading, heading, unit_in, with_judged_sexes
from actuarial.tidying.hints import Hints
from actuarial.tidying.phrases import (
    OTHER,
    RATE,
    is_margin,
    key_in,
    measure_in,
    period_in,
    sex_of,
    year_of,
)

_CLOSE = 0.02
"""The mean relative error within which a column follows from the survivors."""


class Certainty(IntEnum):
    UNKNOWN = 0
    INFERRED = 1
    """From words among others, or from figures."""
    NAMED = 2
    """Its whole header is a known one."""


@attrs.frozen
class Column:
    """``labels`` are all that stand over it, from the lowest up."""

    labels: tuple[str, ...]
    holds: Heading
    certainty: Certainty

    @property
    def name(self) -> str | None:
        return self.holds.name

    def taken_for(self, name: str | None, **more: Any) -> "Column":
        holds = attrs.evolve(self.holds, name=name, **more)
        return Column(self.labels, holds, Certainty.INFERRED)


@attrs.frozen(eq=False)
class Panel:
    """``keys`` and ``values`` are by position in the block. The other columns may label rows."""

    block: Block
    cells: pd.DataFrame
    keys: dict[int, Column]
    values: dict[int, Column]

    @property
    def places(self) -> list[int]:
        return [int(i) for i in self.cells.columns]

    def place(self, name: str) -> int | None:
        return next((i for i, x in self.keys.items() if x.name == name), None)

    @property
    def has_ages(self) -> bool:
        across = any(x.holds.age for x in self.values.values())
        return bool(self.block.header) and (across or self.place("age") is not None)

    def described(self, values: dict[int, Column]) -> str:
        """What each header was taken for."""
        taken, shown, others = {**self.keys, **values}, [], []
        for i in self.places:
            stack = self.block.stacks[i]
            label = next((x for x in stack if measure_in(x)), self.block.names[i])
            name = repr(label[:40]) if label else f"column {i + 1}"
            if i in taken and taken[i].name != OTHER and (i in self.keys or taken[i].certainty):
                holds = taken[i].holds
                parts = (holds.name, holds.sex, holds.year, holds.age, holds.unit)
                shown.append(f"{name} as {' '.join(str(x) for x in parts if x)}")
            elif label:
                others.append(name)
        unused = f"{listing(dict.fromkeys(others), 10)} not used" * bool(others)
        return "; ".join(filter(None, [listing(shown, 10), unused]))


@functools.lru_cache(2**14)
def _is_age(cell: str) -> bool:
    return age_group(cell) is not None


def _is_like_age(cell: str) -> bool:
    """Also with a word for years that is not known, so that its row is refused and not lost."""
    return _is_age(cell) or bool(re.fullmatch(r"\d{1,3} [^\W\d]+", cell))


def is_part(label: str) -> bool:
    return bool(year_of(label) or (sex_of(label) and not is_figure(label)))


def shape(hints: Hints) -> Shape:
    own = {bare(x) for x, name in (hints.columns or {}).items() if heading(name).name in KEYS}

    def is_key(cell: str) -> bool:
        return heading(cell).name in ("age", "year", "birth_year") or bare(cell) in own

    def is_header(cells: Sequence[str]) -> bool:
        if len(cells) > 2 and list(cells) == [str(i + 1) for i in range(len(cells))]:
            return True  # the columns' numbers
        key = next((i for i, x in enumerate(cells) if x and not is_figure(x) and is_key(x)), None)
        if key is not None and "" in cells[key + 2 :]:
            cells = cells[: cells.index("", key + 2)]  # what follows could be a note
        labels = [x for x in cells if x and (is_figure(x) or heading(x).age)]
        # A word like "Years" can also stand in a row of data.
        if key is not None and sum(not year_of(x) for x in labels) < 2:
            return True
        ages = [age_group(heading(x).age) for x in labels]
        least = 2 if key is not None or not cells[0] else 4 if cells[0] in labels else 3
        if None in ages or len(ages) < least:
            return False
        steps = {b[0] - a[0] for a, b in pairwise(filter(None, ages))}
        rising = key is not None and cells[key] not in ("x", "X") and min(steps) > 0
        return rising or steps == {1} or (len(ages) > 4 and steps <= {1, 4, 5, 10})

    return Shape(_is_like_age, is_header, is_part)


def panels_of(block: Block, hints: Hints) -> list[Panel]:
    exact = with_judged_sexes(block.names, hints.columns)
    if any(re.fullmatch(r"[NC][_(]?x\)?", name) for name in block.names):
        # Among commutation functions, Mx is no rate.
        commuted = (re.fullmatch(r"[MS][_(]?x\)?", name) for name in block.names)
        exact = [Heading(OTHER) if x else own for x, own in zip(commuted, exact, strict=True)]
    for i, name in enumerate(x.name for x in exact):
        # A corner's word can be about the headers beside it, and not the labels under it.
        across = name in ("age", "year") and sum(bool(getattr(x, name)) for x in exact) > 1
        if across and _share(block.cells[i], _TESTS[str(name)]) == 0:
            exact[i] = Heading()
    cells = block.cells.to_numpy().copy("F")
    keys = _keys(block, exact)
    for i in range(len(exact)):
        named = exact[i].name not in (None, "age", "year", "birth_year", "sex")
        if not named and (i in keys or not any(map(is_figure, cells[:, i]))):
            cells[:, i] = written_once(block.cells[i]).to_numpy()
    panels = []
    for span, own in _side_by_side(block, keys):
        places = sorted({*span, *own})
        rows = np.flatnonzero(block.cells.to_numpy()[:, span].astype(bool).any(axis=1))
        part = pd.DataFrame(
            cells.T[places].take(rows, axis=1).T,
            block.cells.index[rows],
            places,
            object,
            copy=False,
        )
        if part.empty:
            continue
        own = _one_of_each(part, own)
        names = {x.name for x in own.values()}
        values = {
            i: _value(block, i, exact[i], names)
            for i in span
            if i not in keys and _holds_figures(cells[rows, i], exact[i])
        }
        panels.append(_with_evidence(Panel(block, part, own, _in_agreement(values)), hints))
    return panels


def _share(cells: "pd.Series[str]", test: Callable[[str], object]) -> float:
    """Of the cells that are filled, which pass. A long column is judged by its two ends."""
    given = list(filter(None, cells.tolist()))
    given = given if len(given) < 1000 else given[:500] + given[-500:]
    return sum(bool(test(x)) for x in given) / max(len(given), 1)


_TESTS: dict[str, Callable[[str], object]] = {
    "age": _is_age,
    "year": year_of,
    "birth_year": year_of,
    "sex": lambda x: standard_sex(x) in SEXES or x in ("1", "2"),
}


def _keys(block: Block, exact: list[Heading]) -> dict[int, Column]:
    """A header that is only partly known, or is missing, must be borne out by the cells."""
    keys, cells = {}, block.cells
    for i, stack in enumerate(block.stacks):
        key = exact[i].name in KEYS and not (
            exact[i].name == "population" and _are_counts(cells[i])
        )
        # Units can stand under a header, as "years" under "Expectation of life".
        if key and (not stack[1:] or _share(cells[i], _TESTS.get(str(exact[i].name), bool)) > 0.5):
            keys[i] = Column(tuple(stack), exact[i], Certainty.NAMED)
            continue
        said = " ".join(reversed(stack))
        if exact[i].name in (None, *KEYS) and measure_in(said) in (None, "deaths", "population"):
            for name in dict.fromkeys(map(key_in, (said, *stack))):
                if name in _TESTS and _share(cells[i], _TESTS[name]) > 0.8:
                    keys.setdefault(i, Column(tuple(stack), Heading(name), Certainty.INFERRED))
    ages_across = sum(bool(x.age) for x in exact) > 1
    for i in (i for i in range(len(exact)) if i not in keys and exact[i].name is None):
        held = {x.name for x in keys.values()}
        found = None
        if "sex" not in held and _are_sexes(cells[i]):
            found = "sex"
        elif not held & {"year", "birth_year"} and _are_years(cells[i], block.names[i]):
            found = "year"
        elif "age" not in held and not ages_across and _are_ages(cells[i], exact, block.names[i]):
            found = "age"
        if found:
            keys[i] = Column(tuple(block.stacks[i]), Heading(found), Certainty.UNKNOWN)
    return keys


def _are_sexes(cells: "pd.Series[str]") -> bool:
    """Letters could be flags, unless they are of both sexes."""
    labels = set(cells.tolist()) - {""}
    sexes = {standard_sex(x) for x in labels} if len(labels) < 9 else set()
    spelt = all(len(x) > 1 for x in labels) or {"female", "male"} <= sexes
    return bool(sexes) and sexes <= set(SEXES) and spelt and sexes != {"total"}


def _are_counts(cells: "pd.Series[str]") -> bool:
    """And not the codes of a few populations."""
    figures = [x for x in cells.unique() if is_figure(x)]
    return len(figures) > min(20, len(cells) / 2)


def _are_years(cells: "pd.Series[str]", name: str) -> bool:
    """Under a header that is not known, one year could be that of anything."""
    return _share(cells, year_of) == 1 and (not name or 1 < cells.nunique() <= len(cells) / 5)


def _are_ages(cells: "pd.Series[str]", exact: list[Heading], name: str) -> bool:
    groups = list(filter(None, map(age_group, cells.unique())))
    starts = np.unique([first for first, _ in groups])
    if len(starts) < 5 or _share(cells, _is_age) < 0.9 or starts[-1] > 130:
        return False
    # A program numbers its rows from 0 or 1.
    plain = all(x.isdecimal() for x in cells) and cells.is_unique
    numbered = plain and (starts[0] == 1 or (starts[0] == 0 and len(starts) < 80))
    return set(np.diff(starts)) <= {1, 4, 5, 10} and not numbered


def _side_by_side(
    block: Block, keys: dict[int, Column]
) -> Iterator[tuple[list[int], dict[int, Column]]]:
    """Each panel's columns, and its keys. Those on the far left can serve all."""
    ages = [i for i, x in keys.items() if x.name == "age"]
    starts = [0]
    for i in ages[1:]:
        if bare(block.names[i]) == bare(block.names[ages[0]]) and i - 1 not in ages:
            while i - 1 in keys and i - 1 not in ages:
                i -= 1
            starts.append(i)
    for start, end in pairwise([*starts, len(block.names)]):
        own = {i: x for i, x in keys.items() if start <= i < end}
        held = {x.name for x in own.values()}
        shared = {i: x for i, x in keys.items() if i < min(ages, default=0) and x.name not in held}
        yield list(range(start, end)), shared | own


def _one_of_each(cells: pd.DataFrame, keys: dict[int, Column]) -> dict[int, Column]:
    """Of a label and its code, the one that says more. Two that disagree stay, to be refused."""
    kept: dict[int, Column] = {}

    def firsts(i: int) -> list[object]:
        if keys[i].name == "age":
            return [(age_group(x) or [None])[0] for x in cells[i]]
        return [year_of(x) or standard_sex(x) for x in cells[i]]

    def merit(i: int) -> tuple[bool, int]:
        groups = map(age_group, cells[i].unique()) if keys[i].name == "age" else ()
        return any(x and x[1] != 1 for x in groups), keys[i].certainty

    for name in {x.name for x in keys.values()}:
        rivals = sorted((i for i, x in keys.items() if x.name == name), key=merit, reverse=True)
        test = _TESTS.get(str(name), bool)
        rivals = [i for i in rivals if not rivals[1:] or _share(cells[i], test) > 0.5] or rivals
        named = [i for i in rivals if keys[i].certainty == Certainty.NAMED]
        if not rivals[1:]:
            kept[rivals[0]] = keys[rivals[0]]
            continue
        best = named[0] if named and firsts(named[0]) != firsts(rivals[0]) else rivals[0]
        kept |= {
            i: keys[i] for i in rivals if i == best or (i in named and firsts(i) != firsts(best))
        }
    return dict(sorted(kept.items()))


def _holds_figures(cells: Iterable[str], exact: Heading) -> bool:
    if exact.name not in (None, *KEYS):
        return True
    given = (x for x in cells if x.lower() not in MISSING)
    figures = list(map(is_figure, islice(given, 50)))
    return 2 * sum(figures) > len(figures)


def _value(block: Block, i: int, exact: Heading, keys: set[str | None]) -> Column:
    """The lowest header that says a thing is believed. What a key says, no header does."""
    stack = block.stacks[i]
    spaced = [re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", x) for x in stack]  # as in MaleQx
    found = [attrs.evolve(exact, name=None) if exact.name in KEYS else exact]
    found += [heading(x) for x in stack[1:]]
    names = [found[0].name, *map(measure_in, spaced)]
    name = next((x for x in names if x not in (None, "value")), "value")
    named = found[0].name == name
    if not named and any(map(is_margin, stack)):
        name = OTHER
    if name == "population":
        said = " ".join(words(" ".join([*stack, *(text_of(x) for _, x in block.titles)])))
        name = OTHER if re.search(START_OF_YEAR, said) else "exposure"
    # A table's name, such as RV 2009, does not date its column.
    periods = (period_in([x]) for x in stack if measure_in(x) or sex_of(x) or x != stack[0])
    years = [*map(year_of, stack), *(sum(x) // 2 for x in periods if x)]
    sexes = [*map(sex_of, spaced), *(_letters(block).get(x) for x in stack[1:])]
    parts: dict[str, Any] = {
        "unit": exact.unit or _first(unit_in(x)[0] for x in stack),
        "sex": exact.sex or _first(sexes),
        "year": exact.year or _first(years),
        "age": _first(x.age for x in found),
    }
    # Beside a column of sexes, "Total" is no sex; and a year over the headers is only a title.
    plain_total = exact.sex == "total" and "sex" in keys and name == "value"
    parts |= {k: None for k in parts if k in keys and (plain_total or not getattr(exact, k))}
    known = name != "value" or "value" in names or (stack and is_part(stack[0]))
    certainty = Certainty.NAMED if named else Certainty.INFERRED if known else Certainty.UNKNOWN
    return Column(
        tuple(stack), Heading(name, **parts), Certainty.UNKNOWN if plain_total else certainty
    )


def _first(found: Iterable[Any]) -> Any:
    return next(filter(None, found), None)


def _letters(block: Block) -> dict[str, str]:
    """The sexes of single letters over the headers, if they leave no doubt."""
    letters = {x for _, cells in block.header[:-1] for x in cells if len(x) == 1 and x not in "xX"}
    sexes = {x: standard_sex(x) for x in letters}
    sure = {"female", "male"} <= set(sexes.values()) <= set(SEXES)
    return sexes if sure and len(set(sexes.values())) == len(sexes) else {}


def _in_agreement(values: dict[int, Column]) -> dict[int, Column]:
    """Without the total of a row of ages or years, which is not that of the sexes."""
    across = [x.holds for x in values.values() if x.holds.age or x.holds.year]
    if len(across) < 2:
        return values
    return {
        i: x
        for i, x in values.items()
        if x.holds.age or x.holds.year or not (x.labels and is_no_age(x.labels[0]))
    }


def _with_evidence(panel: Panel, hints: Hints) -> Panel:
    """Survivors show themselves, and then which column is q and which deaths are their own."""
    values, names = dict(panel.values), [x.name for x in panel.values.values()]
    # Nothing is left to find if the headers name all that is needed.
    named = {x.name for x in values.values() if x.certainty == Certainty.NAMED}
    sure = {"q", "survivors"} <= named or {"deaths", "exposure"} <= named
    sure |= "deaths" not in names and all(x.certainty == Certainty.NAMED for x in values.values())
    if sure or len(values) < 2 or panel.place("age") is None:
        return panel
    figures = {}
    with suppress(InputError):  # which is raised later, if it is about a column that is needed
        read = panel.block.numbers(values, hints.decimal, panel.cells.index)
        figures = {i: numbers(read[i])[0] for i in values}
    unknown = [i for i in figures if values[i].name == "value"]
    alive = [i for i in figures if values[i].name == "survivors"]
    if not (alive or {"q", "m", "exposure"} & set(names) or hints.measure):
        alive = [i for i in unknown if not values[i].certainty and are_survivors(figures[i])]
        values |= {i: values[i].taken_for("survivors") for i in alive}
    for survivors in alive:
        for i in (i for i in figures if values[i].name == "deaths"):
            if are_own_deaths(figures[i], figures[survivors]) and "exposure" not in names:
                values[i] = values[i].taken_for(OTHER)
        if "q" in names:
            # Sx is survivors in France, but elsewhere a ratio of survival.
            fits = (
                fit_to_survivors(figures[i], figures[survivors])
                for i in figures
                if values[i].name == "q"
            )
            if (
                "survivors" not in named
                and not any(fit and fit.error < 0.25 for fit in fits)
                and values[survivors].labels[:1] in (("Sx",), ("S(x)",))
            ):
                values[survivors] = values[survivors].taken_for(OTHER)
            continue
        doubtful = [i for i in unknown if i not in alive and "survivors" not in named]
        doubtful += [i for i in figures if values[i].name == RATE]
        for i in doubtful:
            fit = fit_to_survivors(figures[i], figures[survivors])
            if fit and fit.unit and fit.error < _CLOSE:
                unit = None if fit.unit == "fraction" else fit.unit
                values[i] = values[i].taken_for(fit.measure, unit=unit)
    return attrs.evolve(panel, values=values)
