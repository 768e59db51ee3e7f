"""The installed plugins, laid out for the terminal."""

import inspect
import json
import types
import typing
from typing import Any

import attrs
from rich.console import Group, RenderableType
from rich.padding import Padding

from actuarial.cli.terminal import definitions, text
from actuarial.registry.options import options_of
from actuarial.registry.registry import KINDS, Entry, Registry

_WORDS = {int: "whole number", float: "number", str: "text", bool: "true or false"}


def sections(registry: Registry) -> list[RenderableType]:
    parts: list[RenderableType] = []
    for kind in KINDS:
        parts.append(text(f"{kind.capitalize()}s", "bold underline"))
        parts += [_entry(entry) for entry in registry.entries(kind)]
    return parts


def _entry(entry: Entry) -> RenderableType:
    origin = f"  {entry.cls.__name__}, from {entry.package} {entry.version or ''}"
    summary = inspect.cleandoc(entry.cls.__doc__ or "").split("\n\n")[0].replace("``", "")
    options = definitions((name, _option(field)) for name, field in options_of(entry.cls).items())
    body = Group(text(" ".join(summary.split())), options)
    return Group(text(entry.name, "bold") + text(origin, "not bold"), Padding(body, (0, 0, 0, 2)))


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
        return " or ".join(_type(each) for each in arguments if each is not types.NoneType)
    if origin in (list, tuple) and arguments:
        return f"list, each a {_type(arguments[0])}"
    if attrs.has(type_):
        return f"table of {', '.join(options_of(type_))}"
    return _WORDS.get(type_) or str(getattr(type_, "__name__", type_ or "any value"))
