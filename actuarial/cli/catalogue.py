"""The installed plugins, laid out."""

import inspect
import json
import types
import typing
from collections.abc import Mapping
from typing import Any

import attrs

from actuarial.registry.options import _members, options_of
from actuarial.registry.registry import PLURALS, Entry, Registry
from actuarial.report.blocks import (
    Block,
    Group,
    definitions,
    group,
    headed,
    text,
)

_WORDS = {int: "whole number", float: "number", str: "text", bool: "true or false"}


def sections(registry: Registry) -> list[Block]:
    parts: list[Block] = []
    for kind, plural in PLURALS.items():
        parts.append(headed(plural.capitalize()))
        shown: set[tuple[str, str]] = set()
        parts += [_entry(entry, shown) for entry in registry.entries(kind)]
    return parts


def _entry(entry: Entry, shown: set[tuple[str, str]]) -> Block:
    """``shown`` collects the inherited options, which are described only once."""
    origin = f"  {entry.cls.__name__}, from {entry.package} {entry.version or ''}"
    summary = inspect.cleandoc(entry.cls.__doc__ or "").split("\n\n")[0].replace("``", "")
    fields = options_of(entry.cls)
    rows = [(name, _option(field)) for name, field in fields.items()]
    inherited = [row for row in rows if fields[row[0]].inherited]  # type: ignore[attr-defined]
    if known := [row for row in inherited if row in shown]:
        rows = [row for row in rows if row not in known]
        rows.append(("as above", ", ".join(name for name, _ in known)))
    shown.update(inherited)
    body = Group((text(" ".join(summary.split())), definitions(rows)), indented=True)
    return group(text(entry.name + origin, bold=True), body)


def _option(field: "attrs.Attribute[Any]") -> str:
    if field.default is attrs.NOTHING:
        default = "required"
    elif isinstance(field.default, str | int | float | tuple):
        default = f"default {json.dumps(field.default, default=str)}"
    else:
        default = "optional"
    return f"{_type(field.type)}; {default}"


def _type(type_: Any) -> str:
    origin, arguments = typing.get_origin(type_), typing.get_args(type_)
    if origin is typing.Literal:
        return " or ".join(json.dumps(each, default=str) for each in arguments)
    if origin in (typing.Union, types.UnionType):
        words = [_type(each) for each in _members(type_)]
        return " or ".join(words).replace(f" or list, each a {words[0]}", ", or a list of those")
    if origin in (dict, Mapping) and arguments:
        return f"table from {_type(arguments[0])} to {_type(arguments[1])}"
    if origin in (list, tuple) and arguments:
        return f"list, each a {_type(arguments[0])}"
    if attrs.has(type_):
        return f"table of {', '.join(options_of(type_))}"
    return _WORDS.get(type_) or str(getattr(type_, "__name__", type_ or "any value"))
