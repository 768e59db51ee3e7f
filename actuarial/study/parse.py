"""From a TOML file to a checked study."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from actuarial._limits import check_limit
from actuarial._text import listing
from actuarial.data.life_table import LifeTable
from actuarial.economy.interest import Interest
from actuarial.errors import InputError
from actuarial.portfolio.basis import checked_basis
from actuarial.registry.options import Options
from actuarial.registry.registry import Registry
from actuarial.scenarios.base import Scenarios, as_scenarios
from actuarial.study.basis_spec import EconomySpec, ScenariosSpec
from actuarial.study.spec import FORMAT, Study
from actuarial.tabular.text import read_text


@attrs.frozen
class ParsedStudy:
    """A study, with the `Options` that built it and so know its plugins and files."""

    study: Study
    options: Options


def load(path: Path, registry: Registry) -> ParsedStudy:
    text = read_text(path)
    try:
        table = _table(text)
    except RecursionError:
        raise InputError("its lists or tables are nested far too deeply; flatten them.") from None
    except ValueError as error:
        cure = "correct that line"
        if re.search("escape|hex value", str(error), re.I):
            cure = "write a path with / in place of \\, or in single quotes"
        raise InputError(f"this is not valid TOML: {error}; {cure}.") from None
    check_limit("NESTING", _depth(table), "its lists and tables are nested {} deep")
    parsed = parse(table, path.parent, registry)
    parsed.options.files.insert(0, path)
    return parsed


def from_python(given: Mapping[str, Any], registry: Registry) -> ParsedStudy:
    """A study whose plugins, fits, table, interest and basis can be objects."""
    table = _as_toml(given)
    if "basis" in table:
        basis = checked_basis(table.pop("basis"))
        own = {"data", "model", "fit", "table", "scenarios", "populations", "interest"}
        if clashing := sorted(table.keys() & {*own, "year", "date"}):
            raise InputError(
                f"a basis has its own mortality, interest and date; remove {listing(clashing)}."
            )
        table |= _as_toml({"interest": basis.interest, "year": basis.year, "date": basis.date})
        table["table"] = basis.mortality
    if isinstance(mortality := table.get("table"), Scenarios | LifeTable):
        table["table"] = ScenariosSpec(source="given in Python", scenarios=as_scenarios(mortality))
    return parse(table, Path(), registry)


def _as_toml(value: Any) -> Any:
    """With the types that a file would give. A key that is None is left out."""
    if isinstance(value, Mapping):
        return {str(key): _as_toml(each) for key, each in value.items() if each is not None}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [_as_toml(each) for each in value]
    if isinstance(value, Interest):
        return EconomySpec(curve=value)  # type: ignore[arg-type]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def parse(table: dict[str, Any], folder: Path, registry: Registry) -> ParsedStudy:
    # Before all else, since a later format's keys would be reported as misspellings.
    if (given := table.get("format", FORMAT)) != FORMAT:
        raise InputError(
            f"format is {given!r}, but this release reads format = {FORMAT}; "
            "correct it, or upgrade actuarial-longevity."
        )
    if not table:
        raise InputError("the study is empty; write a starter with 'actuarial init'.")
    options = Options(registry, folder)
    if isinstance(populations := table.get("populations"), dict) and populations:
        options.context["populations"] = (*populations, *_groups(table, populations))
    if isinstance(interest := table.get("interest"), dict) and "generator" in interest:
        # The generator is fitted to the curve beside it, which is therefore built first.
        today = {k: x for k, x in interest.items() if k not in ("generator", "simulate")}
        options.context["curve"] = options.build_at("interest", today, EconomySpec).interest
    return ParsedStudy(options.build(table, Study), options)


def _groups(table: dict[str, Any], populations: dict[str, Any]) -> Iterator[str]:
    """The rated groups' names, which a policy file needs before the study has been built."""
    for population, own in [(None, table), *populations.items()]:
        ratings = own.get("rating") if isinstance(own, dict) else None
        for each in ratings if isinstance(ratings, list) else [ratings]:
            if isinstance(each, dict) and isinstance(name := each.get("name"), str):
                shared = not (population or "population" in each) and len(populations) > 1
                yield from (f"{name}/{x}" for x in populations) if shared else [name]


def _table(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # What a word processor or a web page makes of spaces and quotes.
        return tomllib.loads(text.translate(str.maketrans("\u00a0\u201c\u201d\u201e", ' """')))


def _depth(table: dict[str, Any]) -> int:
    depth, level = 0, list[Any]([table])
    while level := [x for x in level if isinstance(x, dict | list)]:
        depth += 1
        level = [x for each in level for x in (each.values() if isinstance(each, dict) else each)]
    return depth
