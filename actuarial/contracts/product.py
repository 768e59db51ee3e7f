"""The base class of contracts."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import TYPE_CHECKING, ClassVar

import attrs

from actuarial import checks

if TYPE_CHECKING:
    from actuarial.contracts.schedule import Schedule


class Product(ABC):
    """A contract on a life or a couple. It describes payments, and sees no mortality or interest.

    ``a + b`` is both contracts on the same life, and ``2 * a`` doubles every payment. Payments by
    the insurer are positive.
    """

    proportional: ClassVar[bool] = False
    """Set it in a class whose payments are in proportion to its ``amount``, and a policy file is
    read faster, as that need not be tested. A subclass does not inherit it."""

    # Makes NumPy scalars defer to __rmul__.
    __array_ufunc__ = None

    @abstractmethod
    def schedule(self, years: int) -> "Schedule":
        """The payments. ``years`` policy years outlast any life, so that many mean "for life"."""

    @property
    def _name(self) -> str:
        """What results call it."""
        return " + ".join(dict.fromkeys(type(part).__name__ for _, part in _terms(self)))

    def __add__(self, other: "Product") -> "Product":
        if not isinstance(other, Product):
            return NotImplemented
        return Combination((*_terms(self), *_terms(other)))

    def __mul__(self, factor: float) -> "Product":
        if not isinstance(factor, Real):
            return NotImplemented
        scale = checks.number().clean("a product's factor", factor)
        return Combination(tuple((scale * each, part) for each, part in _terms(self)))

    def __rmul__(self, factor: float) -> "Product":
        return self * factor

    def __neg__(self) -> "Product":
        return self * -1

    def __sub__(self, other: "Product") -> "Product":
        return self + -other


@attrs.frozen(repr=False)
class Combination(Product):
    """Multiples of products, all on one life."""

    terms: tuple[tuple[float, Product], ...]

    def schedule(self, years: int) -> "Schedule":
        first, *rest = (part.schedule(years) * factor for factor, part in self.terms)
        return sum(rest, first)

    def __repr__(self) -> str:
        return " + ".join(
            repr(part) if factor == 1 else f"{factor:g} * {part!r}" for factor, part in self.terms
        )


def _terms(product: Product) -> tuple[tuple[float, Product], ...]:
    return product.terms if isinstance(product, Combination) else ((1.0, product),)
