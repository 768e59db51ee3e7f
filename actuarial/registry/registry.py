"""Plugin classes by kind and name."""

import inspect
import re
import threading
import traceback
from collections.abc import Callable, Iterable
from functools import partial
from importlib import metadata
from typing import Any

import attrs
import pluggy

from actuarial import checks
from actuarial._text import listing, suggestion
from actuarial.contracts.instrument import Instrument
from actuarial.contracts.product import Product
from actuarial.economy.generator import InterestGenerator
from actuarial.errors import InputError, PluginError, PluginWarning, warn
from actuarial.hedging.optimising.criteria import RiskMeasure, Utility
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.models.model import MortalityModel
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry import hookspecs
from actuarial.registry.reader import Reader

KINDS: dict[str, type] = {
    "model": MortalityModel,
    "product": Product,
    "portfolio": Portfolio,
    "hedge": HedgeStrategy,
    "instrument": Instrument,
    "generator": InterestGenerator,
    "reader": Reader,
    "utility": Utility,
    "risk-measure": RiskMeasure,
}
PLURALS = {kind: f"{kind}s" for kind in KINDS} | {
    "utility": "utilities",
    "risk-measure": "risk measures",
}

# Keeps a registry that threads share from loading twice, without making it unpicklable.
_LOADING = threading.RLock()
_ASKED: set[object] = set()  # the plugins that the holder of that lock is loading


@attrs.frozen
class Entry:
    """A registered class, and the package and version it came from."""

    kind: str
    name: str
    cls: type[Any]
    package: str
    version: str | None

    def __str__(self) -> str:
        return f"{self.package} ({self.cls.__module__}.{self.cls.__qualname__})"


class Registry:
    """The plugins available by name. Installed ones are loaded on first use.

    Args:
        plugins: Further modules or objects with ``register_*`` hooks.
        entry_points: Whether to load the entry-point group ``actuarial``, built-ins included.
    """

    def __init__(self, plugins: Iterable[object] = (), *, entry_points: bool = True) -> None:
        self._plugins = tuple(plugins)
        self._entry_points = entry_points
        self._entries: dict[tuple[str, str], Entry] | None = None
        self._added: list[Entry] = []

    def register(self, name: str, cls: type) -> None:
        """Add one class without packaging it. Its base class tells its kind."""
        kinds = [k for k, base in KINDS.items() if inspect.isclass(cls) and issubclass(cls, base)]
        if not kinds:
            bases = listing(base.__name__ for base in KINDS.values())
            raise PluginError(f"{cls!r} must be a subclass of one of {bases}.")
        _add(self._loaded(), entry := _entry(kinds[0], cls.__module__, None, name, cls))
        self._added.append(entry)

    def get(self, kind: str, name: str) -> type[Any]:
        """The class of this kind (``"model"``, ``"hedge"``, ...) that has this name."""
        if (entry := self._loaded().get((kind, name))) is None:
            names = [each.name for each in self.entries(kind)]
            raise InputError(f"no {kind} named {name!r} is installed; {suggestion(name, names)}")
        return entry.cls

    def entries(self, kind: str | None = None) -> list[Entry]:
        """Each entry has ``kind``, ``name``, ``cls``, ``package``, ``version``."""
        kinds = list(KINDS) if kind is None else [checks.one_of(*KINDS).clean("kind", kind)]
        found = sorted(self._loaded().values(), key=lambda entry: entry.name)
        return [entry for each in kinds for entry in found if entry.kind == each]

    def _loaded(self) -> dict[tuple[str, str], Entry]:
        """A plugin that asks while it is being loaded sees the others, and that is not kept."""
        with _LOADING:
            if self._entries is not None:
                return self._entries
            entries: dict[tuple[str, str], Entry] = {}
            found, whole = self._discover()
            for entry in (*found, *self._added):
                _add(entries, entry)
            if whole:
                self._entries, self._plugins = entries, ()
            return entries

    def _discover(self) -> tuple[list[Entry], bool]:
        """And whether every plugin was ready to be asked."""
        found, importing, whole = [], _being_imported(), not _ASKED
        for point in metadata.entry_points(group="actuarial") if self._entry_points else ():
            facts = point.dist and point.dist.metadata  # it is read and parsed at each use
            package, version = (facts["Name"], facts["Version"]) if facts else (point.module, None)
            ready = point.module.partition(".")[0] not in importing
            whole &= ready
            try:
                found += _once(point.value, point.load, package, version)
            except (Exception, SystemExit) as error:
                if ready and not _ASKED:
                    warn(
                        f"The plugin {point.name!r} of {package} was skipped, as it failed to load "
                        f"({type(error).__name__}: {error}); repair or uninstall {package}.",
                        PluginWarning,
                    )
        for plugin in self._plugins:
            name = getattr(plugin, "__name__", type(plugin).__name__)
            found += _once(id(plugin), partial(lambda x: x, plugin), name, None)
        return found, whole

    def __repr__(self) -> str:
        state = "not loaded yet" if self._entries is None else f"{len(self._entries)} classes"
        return f"<Registry: {state}>"


def _being_imported() -> set[str]:
    """The top-level packages of which this thread is part of the way through a module."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    modules = (x.f_globals for x in frames if x.f_code.co_name == "<module>")
    return {str(each.get("__name__")).partition(".")[0] for each in modules}


def _once(
    key: object, load: Callable[[], object], package: str, version: str | None
) -> list[Entry]:
    """Nothing, if it is this very plugin that is asking."""
    if key in _ASKED:
        return []
    _ASKED.add(key)
    try:
        return _collect(load(), package, version)
    finally:
        _ASKED.remove(key)


def _collect(plugin: object, package: str, version: str | None) -> list[Entry]:
    """All that one plugin registers. A manager of its own keeps its failure from the others."""
    manager = pluggy.PluginManager("actuarial")
    manager.add_hookspecs(hookspecs)
    try:
        manager.register(plugin)
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(str(error)) from error
    if not manager.get_hookcallers(plugin):
        raise PluginError(f"{package} has no register_* function marked with @actuarial.hookimpl")
    found: list[Entry] = []

    def register(kind: str, name: str, cls: type) -> None:
        found.append(_entry(kind, package, version, name, cls))

    for kind, plural in PLURALS.items():
        getattr(manager.hook, f"register_{plural.replace(' ', '_')}")(
            register=partial(register, kind)
        )
    return found


def _entry(kind: str, package: str, version: str | None, name: str, cls: type) -> Entry:
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.-]*", name):
        raise PluginError(f"a plugin's name must be a word such as 'lee-carter', not {name!r}.")
    if not (inspect.isclass(cls) and issubclass(cls, KINDS[kind])):
        raise PluginError(f"the {kind} {name!r} must be a subclass of {KINDS[kind].__name__}.")
    if missing := getattr(cls, "__abstractmethods__", ()):
        raise PluginError(f"the {kind} {name!r} must implement {listing(sorted(missing))}.")
    return Entry(kind, name, cls, package, version)


def _add(entries: dict[tuple[str, str], Entry], entry: Entry) -> None:
    other = entries.setdefault((entry.kind, entry.name), entry)
    if other.cls is not entry.cls:
        raise PluginError(
            f"the {entry.kind} name {entry.name!r} is claimed by both {other} and {entry}; "
            "uninstall or rename one."
        )
