"""Many identical contracts."""

import attrs

from actuarial import checks
from actuarial._ages import AGE
from actuarial._text import label
from actuarial.contracts.legs import on_two_lives
from actuarial.contracts.product import Product, legs_of, schedule_of
from actuarial.errors import DataWarning, InputError, warn


@attrs.frozen
class Block:
    """Identical contracts on independent lives or couples.

    Attributes:
        product: The contract each life holds.
        age: The exact age of each at time 0.
        lives: How many there are; it may be fractional.
        population: Whose mortality they meet, where the basis has several populations.
        duration: Years since selection. Mortality with no select period does not depend on it.
        second_age: The age of each one's partner, for a contract on two lives.
        second_population: The partner's, where the basis has several.
    """

    product: Product = attrs.field()
    age: int = attrs.field(kw_only=True, validator=AGE)
    lives: float = attrs.field(kw_only=True, validator=checks.number(at_least=0))
    population: str | None = attrs.field(kw_only=True, default=None)
    duration: int | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(AGE)
    )

    second_age: int | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(AGE)
    )
    second_population: str | None = attrs.field(kw_only=True, default=None)

    def __attrs_post_init__(self) -> None:
        if self.second_age is None and self.second_population is not None:
            raise InputError("second_population needs a second life; give second_age.")
        coupled = on_two_lives(legs_of(schedule := schedule_of(self.product)))
        if self.second_age is None and coupled:
            raise InputError(f"{label(self.product)} is on two lives; give second_age.")
        if self.second_age is not None and schedule and not coupled:
            warn(
                f"{label(self.product)} is on one life, so the block's second life is not used; "
                "leave second_age out, or use a contract on two lives.",
                DataWarning,
            )

    @product.validator
    def _is_a_product(self, _: object, product: object) -> None:
        if not isinstance(product, Product):
            raise InputError(f"product must be a contract such as LifeAnnuity(), not {product!r}.")
