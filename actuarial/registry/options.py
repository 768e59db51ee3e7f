"""Between TOML tables and attrs classes, so that a plugin needs no configuration code."""

import datetime
import difflib
import enum
import inspect
import re
import types
import typing
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, Literal

import attrs

from actuarial import checks
from actuarial._text import call, label, suggestion
from actuarial.contracts.product import Combination, Product
from actuarial.errors import InputError, with_faults_of
from actuarial.models.model import FittedModel
from actuarial.registry.reader import Reading
from actuarial.registry.registry import KINDS, Entry, Registry

_KIND_OF = {base: kind for kind, base in KINDS.items()}


class _Located(InputError):
    """An error that already says where in the study it arose."""


def options_of(cls: type) -> "dict[str, attrs.Attribute[Any]]":
    """The fields a study can set, by name, the class's own before those it inherits."""
    if not attrs.has(cls):
        return {}
    fields = sorted(attrs.fields(cls), key=lambda field: field.inherited)
    return {
        field.alias: field
        for field in fields
        if field.init and field.metadata.get("study") not in ("registry", "curve")
    }


class Options:
    """Builds objects from a study's tables, and notes the plugins and files they name.

    The hooks are strict where cattrs would coerce: ``age = 65.7`` must not become 65.
    """

    def __init__(self, registry: Registry, folder: Path) -> None:
        import cattrs
        from cattrs.strategies import configure_union_passthrough

        self.registry, self.folder = registry, folder
        self._refusals = (ValueError, TypeError, cattrs.StructureHandlerNotFoundError)
        self.plugins: dict[type, Entry] = {}
        self.files: list[Path] = []
        # For the fields that ask for one of these with metadata={"study": ...}.
        self.context: dict[str, Any] = {"registry": registry}
        self.readings: dict[object, Reading] = {}
        self._keys: list[str] = []
        self._written: list[tuple[object, str, dict[str, Any]]] = []
        # The objects that a study in Python gave ready made, by their identity.
        self._ready: dict[int, object] = {}
        self._converter = converter = cattrs.Converter(detailed_validation=False)
        configure_union_passthrough(bool | int | float | str | None, converter)
        hook = converter.register_structure_hook_func
        hook(attrs.has, self._object)
        hook(lambda type_: type_ in _KIND_OF, self._plugin)
        hook(_is_list, self._list)
        hook(_is_choice, self._choice)
        hook(_is_mapping, self._mapping)
        hook(_is_shaped_union, self._union)
        for scalar in (int, float, bool, str, Path, datetime.date):
            converter.register_structure_hook(scalar, self._scalar)

    def build(self, table: Any, cls: type[Any]) -> Any:
        return self._converter.structure(table, cls)

    def build_at(self, place: str, table: Any, cls: type[Any]) -> Any:
        """`build` for a table that stands alone, under a name for messages."""
        with self._inside(place):
            return self.build(table, cls)

    def label(self, plugin: object) -> str:
        """A plugin's kind, with its options as the study wrote them."""
        if id(plugin) in self._ready:
            return label(plugin)
        name, given = next(written[1:] for written in self._written if written[0] is plugin)
        return call(name, {key: as_written(value) for key, value in given.items()})

    def describe(self, value: Any) -> Any:
        """The inverse of `build`, with every default filled in."""
        if id(value) in self._ready:
            return repr(value)
        if isinstance(value, Combination):
            return [self.describe(part) for _, part in value.terms]
        if (entry := self.plugins.get(type(value))) or attrs.has(type(value)):
            fields = options_of(type(value)).items()
            table = {name: self.describe(getattr(value, field.name)) for name, field in fields}
            return {"kind": entry.name, **table} if entry else table
        if isinstance(value, Mapping):
            return {str(key): self.describe(each) for key, each in value.items()}
        if isinstance(value, list | tuple):
            return [self.describe(each) for each in value]
        return value.value if isinstance(value, enum.Enum) else value

    @contextmanager
    def _inside(self, key: str) -> Iterator[None]:
        self._keys.append(key)
        try:
            yield
        except _Located:
            raise
        except self._refusals as error:
            # attrs's own validators pass the field and more after their message.
            message = f"in {self._place}: {error.args[0] if error.args else error}"
            raise with_faults_of(error, _Located(message)) from None
        finally:
            self._keys.pop()

    @property
    def _place(self) -> str:
        return ".".join(self._keys).replace(".#", " #")

    def _expect(self, valid: bool, what: str, value: Any) -> None:
        if not valid:
            given = "a table" if isinstance(value, dict) else repr(value)
            raise _Located(f"{self._place} must be {what}, not {given}.")

    def _object(self, table: Any, cls: type[Any]) -> Any:
        if isinstance(table, cls):
            return self._ready.setdefault(id(table), table)
        self._expect(isinstance(table, dict), "a table of keys and values", table)
        fields = options_of(attrs.resolve_types(cls) if attrs.has(cls) else cls)
        for key in table:
            if key not in fields:
                raise InputError(f"unknown key {key!r}; {suggestion(key, fields)}")
        values = {
            field.alias: self.context[wanted]
            for field in (attrs.fields(cls) if attrs.has(cls) else ())
            if (wanted := field.metadata.get("study")) in self.context
        }
        for key, field in fields.items():
            if key in table:
                with self._inside(key):
                    values[key] = self._converter.structure(table[key], field.type or Any)
            elif field.default is attrs.NOTHING and key not in values:
                raise InputError(f"{key!r} is missing; add it.")
        return cls(**values)

    def _plugin(self, table: Any, base: type) -> Any:
        kind = _KIND_OF[base]
        if isinstance(table, base):
            own = (x for x in self.registry.entries(kind) if x.cls is type(table))
            self.plugins |= {entry.cls: entry for entry in own}
            return self._ready.setdefault(id(table), table)
        if base is Product and isinstance(table, list) and table:
            return reduce(add, self._list(table, list[Product]))
        self._expect(isinstance(table, dict), 'a table with kind = "..."', table)
        entries = {entry.name: entry for entry in self.registry.entries(kind)}
        if not isinstance(name := table.get("kind"), str):
            if near := difflib.get_close_matches("kind", table.keys() - {"kind"}, n=1):
                raise InputError(f"unknown key {near[0]!r}; did you mean 'kind'?")
            raise InputError(f'kind = "..." is missing; {suggestion("", entries)}')
        cls = self.registry.get(kind, name)
        self.plugins[cls] = entries[name]
        given = {key: value for key, value in table.items() if key != "kind"}
        plugin = self._object(given, cls)
        self._written.append((plugin, name, given))
        return plugin

    def _union(self, value: Any, type_: Any) -> Any:
        # TOML has no null, so a value that is there is never None.
        members = _members(type_)
        shape = type(value) if isinstance(value, list | dict) else None
        fitting = next((each for each in members if _shape(each) is shape), members[0])
        return self._converter.structure(value, fitting)

    def _mapping(self, table: Any, type_: Any) -> dict[Any, Any]:
        self._expect(isinstance(table, dict), "a table of keys and values", table)
        key_type, value_type = typing.get_args(type_)
        items = {}
        for key, value in table.items():
            with self._inside(key):
                if key_type is float and isinstance(value, dict):
                    raise InputError('put a key that has a point in quotes, like "0.5".')
                # A key is always text in TOML.
                numeric = key_type in (int, float) and re.fullmatch(r"-?\d+(\.\d+)?", key)
                name = float(key) if numeric else key
                items[self._converter.structure(name, key_type)] = self._converter.structure(
                    value, value_type
                )
        return items

    def _list(self, values: Any, type_: Any) -> Sequence[Any]:
        self._expect(isinstance(values, list), "a list, in [...] or as [[...]] tables", values)
        kinds = typing.get_args(type_)
        if typing.get_origin(type_) is not tuple or kinds[-1] is ...:
            kinds = kinds[:1] * len(values)
        self._expect(len(kinds) == len(values), f"a list of {len(kinds)}", values)
        items = []
        for number, (value, each) in enumerate(zip(values, kinds, strict=True), 1):
            with self._inside(f"#{number}"):
                items.append(self._converter.structure(value, each))
        return items if typing.get_origin(type_) is list else tuple(items)

    def _choice(self, value: Any, type_: Any) -> Any:
        with self._named():
            return checks.one_of(*typing.get_args(type_)).clean(self._place, value)

    def _scalar(self, value: Any, type_: type) -> Any:
        if type_ in (int, float):
            with self._named():
                check = checks.whole(at_least=None) if type_ is int else checks.number()
                return check.clean(self._place, value)
        if type_ is datetime.date:
            self._expect(isinstance(value, datetime.date | str), "a date, like 2025-12-31", value)
            return datetime.date.fromisoformat(str(value)[:10])
        if type_ is bool:
            self._expect(isinstance(value, bool), "true or false", value)
            return value
        if isinstance(value, FittedModel) and self._keys[-1:] == ["fit"]:  # in place of its file
            return self._ready.setdefault(id(value), value)
        self._expect(isinstance(value, str), "text in quotes", value)
        if inspect.isclass(type_) and issubclass(type_, Path):
            self.files.append(self.folder / value)
            return self.files[-1]
        return type_(value)

    @staticmethod
    @contextmanager
    def _named() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise _Located(str(error)) from None


def as_written(value: Any) -> Any:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}={as_written(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(str(as_written(each)) for each in value) + "]"
    return str(value).lower() if isinstance(value, bool) else value


def _is_list(type_: Any) -> bool:
    return typing.get_origin(type_) in (list, tuple, Sequence) and bool(typing.get_args(type_))


def _is_choice(type_: Any) -> bool:
    words = typing.get_args(type_)
    return typing.get_origin(type_) is Literal and all(isinstance(word, str) for word in words)


def _is_mapping(type_: Any) -> bool:
    return typing.get_origin(type_) in (dict, Mapping) and bool(typing.get_args(type_))


def _members(union: Any) -> list[Any]:
    """Those that a study can give, which cannot be code."""
    given = (each for each in typing.get_args(union) if each is not types.NoneType)
    return [each for each in given if typing.get_origin(each) is not Callable]


def _shape(type_: Any) -> type | None:
    """How TOML writes it: as a list, a table or a plain value."""
    if _is_list(type_):
        return list
    return dict if _is_mapping(type_) or attrs.has(type_) or type_ in _KIND_OF else None


def _is_shaped_union(type_: Any) -> bool:
    """A union whose members a value's shape tells apart."""
    if typing.get_origin(type_) not in (typing.Union, types.UnionType):
        return False
    return len({_shape(each) for each in _members(type_)}) == len(_members(type_))
