"""One plugin of each of the four kinds, and the hooks that name them."""

from collections.abc import Callable

from actuarial import hookimpl
from actuarial_example.hedge import FuneralGrant
from actuarial_example.model import TwoSlopes
from actuarial_example.portfolio import Retirees
from actuarial_example.product import SteppedAnnuity

__all__ = ["FuneralGrant", "Retirees", "SteppedAnnuity", "TwoSlopes"]

Register = Callable[[str, type], None]


@hookimpl
def register_models(register: Register) -> None:
    register("two-slopes", TwoSlopes)


@hookimpl
def register_products(register: Register) -> None:
    register("stepped-annuity", SteppedAnnuity)


@hookimpl
def register_portfolios(register: Register) -> None:
    register("retirees", Retirees)


@hookimpl
def register_hedges(register: Register) -> None:
    register("funeral-grant", FuneralGrant)
