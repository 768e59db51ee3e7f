"""Contract checks for plugin authors. Each raises `PluginError` at the first fault."""

from actuarial.testing.books import check_hedge, check_instrument, check_portfolio, check_product
from actuarial.testing.models import check_model
from actuarial.testing.readers import check_reader

__all__ = [
    "check_hedge",
    "check_instrument",
    "check_model",
    "check_portfolio",
    "check_product",
    "check_reader",
]
