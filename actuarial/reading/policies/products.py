"""The contracts of a policy table: one product for each set of options that occurs."""

import enum
import math
import re
import sys
import tomllib
import types
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, Mask, group_order
from actuarial._text import bare, suggestion
from actuarial.contracts.product import Product, Schedule, legs_of, schedule_of
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.names import SPANS, STANDARD
from actuarial.reading.policies.parts import Part
from actuarial.reading.policies.recoding import FREQUENCIES
from actuarial.reading.policies.spans import years_in
from actuarial.reading.policies.table import PolicyTable, grouped
from actuarial.registry.options import Options, options_of
from actuarial.registry.registry import Registry
from actuarial.tabular import columns

Fields = Mapping[str, Mapping[str, "attrs.Attribute[Any]"]]
"""Each installed product's options, by its name."""

# How many amounts in all are tried to see that payments are in proportion to them.
_PROBES = 2000
_FLAGS = {"true": True, "yes": True, "y": True, "1": True}
_FLAGS |= {"tak": True, "ano": True, "ja": True, "nie": False, "ne": False, "nein": False}
_FLAGS |= {"false": False, "no": False, "n": False, "0": False}


@attrs.frozen(eq=False, slots=False)
class Catalogue:
    """The products that a table can name, and where to find the plugins that their options name."""

    classes: Mapping[str, type[Any]]
    registry: Registry

    @staticmethod
    def of(registry: Registry | None) -> "Catalogue":
        if registry is None:
            # To install a package changes its folder.
            folders = filter(Path.exists, map(Path, sys.path))
            return _installed(tuple((x, x.stat().st_mtime_ns) for x in folders))
        return Catalogue({x.name: x.cls for x in registry.entries("product")}, registry)

    @cached_property
    def fields(self) -> Fields:
        classes = self.classes.items()
        return {k: options_of(attrs.resolve_types(x) if attrs.has(x) else x) for k, x in classes}

    @cached_property
    def options(self) -> dict[str, bool]:
        """Those of all products, each with whether it can be a number."""
        found: dict[str, bool] = {}
        for name, field in (each for own in self.fields.values() for each in own.items()):
            kinds = {field.type, *typing.get_args(field.type)}
            found[name] = found.get(name, False) or bool({int, float} & kinds)
        return found

    def made(self, name: str, given: Mapping[str, Any]) -> Product:
        """As a study would make it. Values that are of their fields' types need no converting."""
        fields: Mapping[str, Any] = self.fields[name]
        plain: dict[str, Any] = {}
        for option, value in given.items():
            kinds = _kinds(fields[option].type)
            if type(value) is int and float in kinds and int not in kinds and abs(value) < 2**53:
                plain[option] = float(value)
            elif isinstance(value, str) and typing.get_origin(kinds[0]) is Literal:
                plain |= {option: value} if value in typing.get_args(kinds[0]) else {}
            elif type(value) in kinds and (type(value) is not float or math.isfinite(value)):
                plain[option] = value
        if len(plain) == len(given) and self._needed[name] <= plain.keys():
            with suppress(ValueError, TypeError):  # The long way words the complaint.
                return self.classes[name](**plain)  # type: ignore[no-any-return]
        product: Product = Options(self.registry, Path()).build_at(name, given, self.classes[name])
        return product

    @cached_property
    def _needed(self) -> dict[str, set[str]]:
        """The fields that only a study's context can give."""
        return {
            name: {x.alias for x in attrs.fields(cls) if x.metadata.get("study")}
            if attrs.has(cls)
            else set()
            for name, cls in self.classes.items()
        }


@lru_cache(1)
def _installed(_folders: object) -> Catalogue:
    """To look for plugins takes longer than to read 100,000 policies."""
    return Catalogue.of(Registry())


@attrs.frozen(eq=False)
class Contracts:
    """Each policy is ``multiple`` times ``schedules[schedule]``, made by the product beside it.

    A policy with a fault has the first schedule, which is empty and has no product.
    """

    products: list[Product | None]
    schedules: list[Schedule]
    schedule: Ints
    multiple: Floats

    def add(self, rows: Ints, product: Product, schedule: Schedule, multiple: Any) -> None:
        self.schedule[rows], self.multiple[rows] = len(self.schedules), multiple
        self.products.append(product)
        self.schedules.append(schedule)

    def part(self, rows: Mask | None = None) -> Part:
        """As the holdings of these rows, or of all."""
        if rows is None:
            return Part(np.arange(len(self.schedule)), self.schedules, self.schedule, self.multiple)
        return Part(np.flatnonzero(rows), self.schedules, self.schedule[rows], self.multiple[rows])


def named_products(table: PolicyTable, catalogue: Catalogue) -> pd.Categorical:
    """Each row's product, if the options that the row gives are that product's."""
    names, fields = _names(table, catalogue.fields), catalogue.fields
    used = {name: fields[name] for name in names.categories}
    for option in catalogue.options:
        shared = all(option in own for own in used.values())
        if option in table and option not in STANDARD and not shared:
            _check_applies(table, option, names, used, fields)
    return names


def read_contracts(
    table: PolicyTable, names: pd.Categorical, amounts: Floats, catalogue: Catalogue
) -> Contracts:
    """A row that has no name has no contract."""
    fields, used = catalogue.fields, list(names.categories)
    keys: list[Any] = [names.codes]
    cells = {x: table.distinct(x) for x in catalogue.options if x != "amount" and x in table}
    for option, (codes, _) in cells.items():
        has = np.array([*(option in fields[k] for k in used), False])
        keys.append(codes if has[:-1].all() else np.where(has[names.codes], codes, -1))
    one_product = len(used) == 1 and len(keys) > 1 and names.codes.min() == 0
    group, first = grouped(*(keys[1:] if one_product else keys))
    found = Contracts([None], [Schedule()], np.zeros(len(table), np.int64), np.zeros(len(table)))
    probes, typed = max(_PROBES // len(first), 3), cache(_typed)
    for rows, example, code in zip(_members(group), first, names.codes[first], strict=True):
        if code < 0:
            continue
        own: Mapping[str, Any] = fields[name := used[code]]
        given = {
            option: typed(text, option, own[option].type)
            for option, (codes, texts) in cells.items()
            if option in own and (text := texts[codes[example]]).lower() not in columns.EMPTY
        }
        if given.get("term") == 0:  # A guarantee runs out with its term.
            given.pop("guarantee", None)
        _Group(table, catalogue, name, own, given).add_to(found, rows, amounts[rows], probes)
    return found


@attrs.frozen
class _Group:
    """Policies that differ only in their lives and amounts."""

    table: PolicyTable
    catalogue: Catalogue
    name: str
    fields: Mapping[str, Any]
    given: Mapping[str, Any]

    def add_to(self, found: Contracts, rows: Ints, amounts: Floats, probes: int) -> None:
        if math.isnan(most := amounts.max()):
            # A policy whose amount is at fault still has its other options checked.
            most = np.fmax.reduce(amounts, initial=0) or 1
            amounts = np.where(np.isnan(amounts), most, amounts)
        try:
            product, schedule = self._made(most)
            if "amount" not in self.fields:
                return found.add(rows, product, schedule, amounts)
            # An amount of 0 may be one that the product refuses.
            declared = vars(type(product)).get("proportional") and amounts.min() > 0
            if declared or all(
                _same(self._made(x)[1], schedule * (x / most))
                for x in _spread(np.unique(amounts), probes)[:-1]
            ):
                return found.add(rows, product, schedule, amounts / most if most else 1)
        except InputError as error:
            if self._culprit(error) != "amount":
                return self._blame(rows, error)
        # A cap or a fixed fee, say, makes each amount a product of its own.
        sizes = np.unique(amounts)
        for size, own in zip(sizes, _members(np.searchsorted(sizes, amounts)), strict=True):
            try:
                found.add(rows[own], *self._made(size), 1)
            except InputError as error:
                self._blame(rows[own], error)
        return None

    def _made(self, amount: float) -> tuple[Product, Schedule]:
        sized = {"amount": float(amount)} if "amount" in self.fields else {}
        product = self.catalogue.made(self.name, {**self.given, **sized})
        try:
            return product, schedule_of(product)
        except (ValueError, ArithmeticError, LookupError) as error:
            raise InputError(
                str(error)
                if isinstance(error, InputError)
                else f"its options cannot be used ({error}); correct them."
            ) from error

    def _culprit(self, error: InputError) -> str:
        """The first option that the complaint names."""
        words = re.findall(r"\w+", str(error).replace(self.name, "", 1))
        return next((word for word in words if word in self.fields), "product")

    def _blame(self, rows: Ints, error: InputError) -> None:
        reason = re.sub(rf"^(in )?{re.escape(self.name)}(\.\w+: |: |\.)", "", str(error))
        self.table.fault(rows, self._culprit(error), f"for {self.name}, {reason}")


def _names(table: PolicyTable, fields: Fields) -> pd.Categorical:
    cells = table.cells("product")
    # To compare is quicker than to hash, and many a table has one product.
    only = str(cells.iloc[0]) if isinstance(cells.dtype, pd.StringDtype) else None
    if only in fields and (cells.array == only).sum() == len(table):
        return pd.Categorical.from_codes(np.zeros(len(table), np.int8), pd.Index([only]))
    codes, texts = columns.distinct(cells)
    spelt = {re.sub(r"[\s_-]", "", name).lower(): name for name in fields}
    positions = np.full(len(texts), -1)
    for i, text in enumerate(texts):
        name = text if text in fields else spelt.get(re.sub(r"[\s_-]", "", text).lower())
        if name is not None:
            positions[i] = list(fields).index(name)
    unknown = np.flatnonzero(positions[codes] < 0)
    # Suggestions are slow, and only the first rows are shown.
    for row in unknown[:20]:
        table.fault(
            np.array([row]), "product", f"unknown product; {suggestion(texts[codes[row]], fields)}"
        )
    table.fault(unknown[20:], "product", "unknown product.")
    used = np.unique(positions[positions >= 0])
    places = np.where(positions < 0, -1, np.searchsorted(used, positions))
    found: Any = pd.Categorical.from_codes(places[codes], pd.Index(fields)[used])
    return found  # type: ignore[no-any-return]


def _check_applies(
    table: PolicyTable, option: str, names: pd.Categorical, used: Fields, fields: Fields
) -> None:
    """A product without this option accepts only a cell that says nothing: 0, or a default."""
    owners = [own[option] for own in fields.values() if option in own]
    # A term that has run out by its date does say something.
    silent: list[Any] = [0] * (option != "term" or option not in table.worked)
    silent += [field.default for field in owners]
    codes, texts = table.distinct(option)
    says = np.array([_typed(x, option, owners[0].type) not in silent for x in texts])[codes]
    says &= table.given(option)
    if not any(option in own for own in used.values()):
        if says.any():
            warn(
                f"No product in the table has the option {option!r}, so that column does not "
                "affect the value; list it in labels to confirm that.",
                DataWarning,
            )
        return
    # A constant is only for the products that have the option.
    says &= ~table.assumed.get(option, np.False_)
    for name in (name for name, own in used.items() if option not in own):
        cure = f"{name} has no such option; empty the cell, or change the product."
        table.fault(says & (names == name), option, cure)


@cache
def _kinds(type_: Any) -> tuple[Any, ...]:
    """A type, and those of its union."""
    union = typing.get_origin(type_) in (typing.Union, types.UnionType)
    return (type_, *typing.get_args(type_)) if union else (type_,)


def _typed(text: str, option: str, type_: Any) -> Any:
    """A cell as a study file would give it. Unfit text is left for the product to refuse."""
    kinds = _kinds(type_)
    for kind in kinds:
        words = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
        if isinstance(kind, enum.EnumType):
            words = tuple(each.value for each in kind.__members__.values())  # type: ignore[var-annotated]
        for word in words:
            spelt = re.sub(r"[\s_]", "-", text.lower())
            if str(word) == text or str(word).lower() in (spelt, spelt.removeprefix("in-")):
                return word
    if bool in kinds:
        return _FLAGS.get(text.lower().removesuffix(".0"), text)
    if str in kinds and not {int, float} & set(kinds):
        return text
    if option == "frequency":
        text = FREQUENCIES.get(bare(text), text)
    if option in SPANS and not math.isnan(years := years_in(text)):
        return int(years) if years.is_integer() else years
    with suppress(ValueError):
        if text.startswith(("[", "(")):
            return tomllib.loads(f"x = [{text[1:-1]}]")["x"]
        if "_" not in text:
            number = float(text[:-1].strip() + "e-2" if text.endswith("%") else text)
            return int(number) if number.is_integer() else number
    return text


def _spread(values: Floats, most: int) -> Floats:
    """Evenly chosen ones, with the first and the last."""
    chosen: Ints = np.linspace(0, len(values) - 1, min(most, len(values))).round().astype(int)
    return values[chosen]


def _same(a: Schedule, b: Schedule) -> bool:
    rest = legs_of(a - b).items()
    return all(
        leg in legs_of(a) and np.abs(x).max() <= 1e-13 * np.abs(legs_of(a)[leg]).max()
        for leg, x in rest
    )


def _members(group: Ints) -> Iterator[Ints]:
    """The rows of each group in turn."""
    return iter(np.split(group_order(group), np.bincount(group).cumsum()[:-1]))
