"""The hooks a plugin can implement. Each calls ``register(name, cls)`` for every class it adds."""

from collections.abc import Callable

import pluggy

hookimpl = pluggy.HookimplMarker("actuarial")
hookspec = pluggy.HookspecMarker("actuarial")

Register = Callable[[str, type], None]


@hookspec
def register_models(register: Register) -> None:
    """Add subclasses of `MortalityModel`."""


@hookspec
def register_products(register: Register) -> None:
    """Add subclasses of `Product`."""


@hookspec
def register_portfolios(register: Register) -> None:
    """Add subclasses of `Portfolio`."""


@hookspec
def register_hedges(register: Register) -> None:
    """Add subclasses of `HedgeStrategy`."""


@hookspec
def register_instruments(register: Register) -> None:
    """Add subclasses of `Instrument`."""


@hookspec
def register_generators(register: Register) -> None:
    """Add subclasses of `InterestGenerator`."""


@hookspec
def register_readers(register: Register) -> None:
    """Add subclasses of `Reader`."""


@hookspec
def register_utilities(register: Register) -> None:
    """Add subclasses of `Utility`."""


@hookspec
def register_risk_measures(register: Register) -> None:
    """Add subclasses of `RiskMeasure`."""
