"""The contracts of a policy table: one product for each set of options that occurs."""

import enum
import re
import tomllib
import typing
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints, group_order
from actuarial._text import suggestion
from actuarial.contracts.product import Product, Schedule, legs_of, schedule_of
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.table import STANDARD, PolicyTable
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


def product_fields(registry: Registry) -> Fields:
    classes = {entry.name: entry.cls for entry in registry.entries("product")}
    return {
        k: options_of(attrs.resolve_types(x) if attrs.has(x) else x) for k, x in classes.items()
    }


def is_numeric(field: "attrs.Attribute[Any]") -> bool:
    return bool({int, float} & {field.type, *typing.get_args(field.type)})


@attrs.frozen(eq=False)
class Contracts:
    """Each policy is ``multiple`` times ``schedules[schedule]``, made by the product beside it.

    A policy with a fault has the first schedule, which is empty and has no product.
    """

    names: pd.Categorical
    products: list[Product | None]
    schedules: list[Schedule]
    schedule: Ints
    multiple: Floats

    def add(self, rows: Ints, product: Product, schedule: Schedule, multiple: Any) -> None:
        self.schedule[rows], self.multiple[rows] = len(self.schedules), multiple
        self.products.append(product)
        self.schedules.append(schedule)


def read_contracts(table: PolicyTable, fields: Fields, registry: Registry) -> Contracts:
    names, amounts = _names(table, fields), table.numbers("amount", needed=True)
    used = list(names.categories)
    cells = {
        x: table.distinct(x)
        for x in table.headers
        if x != "amount" and any(x in own for own in fields.values())
    }
    for option, (codes, texts) in cells.items():
        if option not in STANDARD:
            _check_applies(table, option, codes, texts, names, {k: fields[k] for k in used}, fields)
    own = [
        np.where(names.isin([k for k in used if option in fields[k]]), codes, -1)
        for option, (codes, _) in cells.items()
    ]
    group, first = columns.combined(names.codes.astype(np.int64), *own)
    found = Contracts(
        names, [None], [Schedule()], np.zeros(len(table), np.int64), np.zeros(len(table))
    )
    options, probes = Options(registry, Path()), max(_PROBES // len(first), 3)
    for rows, example in zip(_members(group), first, strict=True):
        if pd.isna(name := names[example]):
            continue
        given = {
            option: _typed(text, fields[name][option].type)
            for option, (codes, texts) in cells.items()
            if option in fields[name]
            and (text := texts[codes[example]]).lower() not in columns.EMPTY
        }
        _Group(table, options, name, fields[name], given).add_to(found, rows, amounts[rows], probes)
    return found


@attrs.frozen
class _Group:
    """Policies that differ only in their lives and amounts."""

    table: PolicyTable
    options: Options
    name: str
    fields: Mapping[str, Any]
    given: Mapping[str, Any]

    def add_to(self, found: Contracts, rows: Ints, amounts: Floats, probes: int) -> None:
        # A policy whose amount is at fault still has its other options checked.
        amounts = np.where(np.isnan(amounts), np.fmax.reduce(amounts, initial=0) or 1, amounts)
        sizes = np.unique(amounts)
        try:
            product, schedule = self._made(sizes[-1])
            if "amount" not in self.fields:
                return found.add(rows, product, schedule, amounts)
            # An amount of 0 may be one that the product refuses.
            declared = vars(type(product)).get("proportional") and sizes[0] > 0
            if declared or all(
                _same(self._made(x)[1], schedule * (x / sizes[-1]))
                for x in _spread(sizes, probes)[:-1]
            ):
                return found.add(rows, product, schedule, amounts / sizes[-1] if sizes[-1] else 1)
        except InputError as error:
            if self._culprit(error) != "amount":
                return self._blame(rows, error)
        # A cap or a fixed fee, say, makes each amount a product of its own.
        for size, own in zip(sizes, _members(np.searchsorted(sizes, amounts)), strict=True):
            try:
                found.add(rows[own], *self._made(size), 1)
            except InputError as error:
                self._blame(rows[own], error)
        return None

    def _made(self, amount: float) -> tuple[Product, Schedule]:
        sized = {"amount": float(amount)} if "amount" in self.fields else {}
        cls = self.options.registry.get("product", self.name)
        product = (
            self.options.build_at(self.name, {**self.given, **sized}, cls) if self.fields else cls()
        )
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
    codes, texts = columns.distinct(table.cells("product"))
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
    table: PolicyTable,
    option: str,
    codes: Ints,
    texts: list[str],
    names: pd.Categorical,
    used: Fields,
    fields: Fields,
) -> None:
    """A product without this option accepts only a cell that says nothing: 0, or a default."""
    owners = [own[option] for own in fields.values() if option in own]
    silent = [0, *(field.default for field in owners)]
    says = np.array(
        [x.lower() not in columns.EMPTY and _typed(x, owners[0].type) not in silent for x in texts]
    )[codes]
    if not any(option in own for own in used.values()):
        if says.any():
            warn(
                f"No product in the table has the option {option!r}, so that column does not "
                "affect the value; list it in labels to confirm that.",
                DataWarning,
            )
        return
    for name in (name for name, own in used.items() if option not in own):
        cure = f"{name} has no such option; empty the cell, or change the product."
        table.fault(says & (names == name), option, cure)


def _typed(text: str, type_: Any) -> Any:
    """A cell as a study file would give it. Unfit text is left for the product to refuse."""
    kinds = [type_] if typing.get_origin(type_) is Literal else [type_, *typing.get_args(type_)]
    for kind in kinds:
        words = typing.get_args(kind) if typing.get_origin(kind) is Literal else ()
        if isinstance(kind, enum.EnumType):
            words = tuple(each.value for each in kind.__members__.values())  # type: ignore[var-annotated]
        for word in words:
            if str(word).lower() == re.sub(r"[\s_]", "-", text.lower()) or str(word) == text:
                return word
    if bool in kinds:
        return _FLAGS.get(text.lower().removesuffix(".0"), text)
    if str in kinds and not {int, float} & set(kinds):
        return text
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
