"""Many identical contracts."""

import attrs

from actuarial import checks
from actuarial.contracts.product import Product
from actuarial.data.ages import AGE
from actuarial.errors import InputError


@attrs.frozen
class Block:
    """Identical contracts on independent lives.

    Attributes:
        product: The contract each life holds.
        age: The exact age of each at time 0.
        lives: How many there are; it may be fractional.
        population: Whose mortality they meet, where the basis has several populations.
        duration: Years since selection. Mortality with no select period does not depend on it.
    """

    product: Product = attrs.field()
    age: int = attrs.field(kw_only=True, validator=AGE)
    lives: float = attrs.field(kw_only=True, validator=checks.number(at_least=0))
    population: str | None = attrs.field(kw_only=True, default=None)
    duration: int | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(AGE)
    )

    @product.validator
    def _is_a_product(self, _: object, product: object) -> None:
        if not isinstance(product, Product):
            raise InputError(f"product must be a contract such as LifeAnnuity(), not {product!r}.")
