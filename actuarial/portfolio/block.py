"""Many identical contracts."""

from typing import Any

import attrs

from actuarial import checks
from actuarial._ages import MAX_AGE
from actuarial._text import label
from actuarial.contracts.lapses import Lapses, by_year, check_guarantees, span_of, surrender_legs
from actuarial.contracts.legs import on_two_lives
from actuarial.contracts.product import Product, Schedule, legs_of, schedule_of
from actuarial.engine.couple import Unit, unit_of
from actuarial.errors import DataWarning, InputError, warn


def _exact_age(block: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """A whole age is kept as an int."""
    age = checks.number(at_least=0, at_most=MAX_AGE).clean(field.name, value)
    object.__setattr__(block, field.name, int(age) if age.is_integer() else age)


@attrs.frozen
class Block:
    """Identical contracts on independent lives or couples.

    Attributes:
        product: The contract each life holds.
        age: The exact age of each at time 0, such as 65 or 65.25.
        lives: How many there are; it may be fractional.
        population: Whose mortality they meet, where the basis has several populations.
        duration: Years since issue and selection, such as 3 or 3.25. Lapses and surrender values
            follow it to the nearest month, and start from issue if it is not given. Mortality with
            no select period does not depend on it.
        second_age: The age of each one's partner, for a contract on two lives.
        second_population: The partner's, where the basis has several.
        second_chance: The probability that each has a partner, such as a proportion married.
        lapses: The share of policies that would lapse in a year if nobody died: one rate, or one
            for each policy year from issue, with the last holding for ever.
        surrender_values: What a lapse pays: one amount, or likewise one for each policy year.
    """

    product: Product = attrs.field()
    age: float = attrs.field(kw_only=True, validator=_exact_age)
    lives: float = attrs.field(kw_only=True, validator=checks.number(at_least=0))
    population: str | None = attrs.field(kw_only=True, default=None)
    duration: float | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(_exact_age)
    )

    second_age: float | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(_exact_age)
    )
    second_population: str | None = attrs.field(kw_only=True, default=None)
    second_chance: float = attrs.field(
        kw_only=True, default=1.0, validator=checks.number(at_least=0, at_most=1)
    )
    lapses: float | tuple[float, ...] | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(checks.yearly(at_most=1))
    )
    surrender_values: float | tuple[float, ...] | None = attrs.field(
        kw_only=True, default=None, validator=attrs.validators.optional(checks.yearly())
    )

    def __attrs_post_init__(self) -> None:
        if self.second_age is None and self.second_population is not None:
            raise InputError("second_population needs a second life; give second_age.")
        if self.second_age is None and self.second_chance != 1:
            raise InputError("second_chance needs a second life; give second_age.")
        coupled = on_two_lives(legs_of(schedule := schedule_of(self.product)))
        if self.surrender_values is not None and self.lapses is None:
            raise InputError("surrender_values are paid only on a lapse; give lapses.")
        if (lapses := lapses_of(self)) is not None:
            check_guarantees(legs_of(schedule), lapses)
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


def unit_held(block: Block) -> Unit:
    """Its cohort or couple, by ages last birthday."""
    second_age = None if block.second_age is None else int(block.second_age)
    duration = None if block.duration is None else int(block.duration)
    return unit_of(int(block.age), block.population, duration, second_age, block.second_population)


def lapses_of(block: Block) -> Lapses | None:
    return None if block.lapses is None else Lapses(block.lapses, duration=block.duration or 0)


def payments_of(block: Block) -> Schedule:
    """Its product's, and its surrender values."""
    schedule = schedule_of(block.product)
    if block.surrender_values is None:
        return schedule
    values, span = by_year("surrender_values", block.surrender_values), span_of(legs_of(schedule))
    return schedule + Schedule(surrender_legs(values, block.duration or 0, span)).on(span.status)
