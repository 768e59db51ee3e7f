"""Measure and hedge longevity risk.

The names exported here, and by `checks`, `plots` and `testing`, are public. The built-in models,
products, portfolios and hedges are in `actuarial_plugins`.
"""

import lazy_loader

# The names are listed in __init__.pyi, and each loads when first used. pandas brings pyarrow with
# it, and an application that only might need this package should not pay for either.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
