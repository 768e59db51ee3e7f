from typing import Literal

import attrs

from actuarial import (
    Basis,
    Block,
    HedgedPortfolio,
    HedgeStrategy,
    Holdings,
    InputError,
    Portfolio,
    Product,
    Trade,
    checks,
)
from actuarial_plugins.hedges._shared import LAPSES, figure, largest_population, whose
from actuarial_plugins.products.whole_life import WholeLifeInsurance


@attrs.frozen(kw_only=True)
class ImmunisationHedge(HedgeStrategy):
    """Write as many policies on other lives as leave the mean unmoved by a shift of mortality.

    Attributes:
        product: The contract that each new life holds. Give it a real policy's amount: the default
            pays 1, so it takes very many lives, whose own pooling risk is then too small.
        age: Their age.
        shift: The force of mortality is multiplied, as in Filip (2018), or has a constant added.
        population: Theirs, where the basis has several; by default the book's largest.
        lapses: Those of the new policies, as in `Block`; by default none.
    """

    product: Product = attrs.field(factory=WholeLifeInsurance)
    age: int = attrs.field(validator=checks.whole())
    shift: Literal["proportional", "parallel"] = attrs.field(
        default="proportional", validator=checks.one_of("proportional", "parallel")
    )
    population: str | None = None
    lapses: float | tuple[float, ...] | None = attrs.field(default=None, validator=LAPSES)

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        book = portfolio.holdings()
        population = self.population or largest_population(book)

        def written(lives: float) -> Holdings:
            block = Block(
                self.product, age=self.age, lives=lives, population=population, lapses=self.lapses
            )
            return Holdings.from_blocks([block])

        unit = written(1).value(basis)
        ours, each = (x.mortality_sensitivity(self.shift) for x in (portfolio.value(basis), unit))
        if abs(ours.slope) < 1e-8 * ours.mortality_slope:
            raise InputError("the book is immunised already; leave this hedge out.")
        if ours.slope * each.slope >= 0:
            raise InputError(
                f"a {self.shift} shift moves the book by {ours.slope:.4g} and each new policy by "
                f"{each.slope:.4g}, so no number of them offsets it; choose another product."
            )
        added = written(lives := -ours.slope / each.slope)
        share = lives / (lives + book.n_lives)
        trade = Trade(
            f"A policy on each of {whose(added)}, worth {figure(lives * unit.mean)} in all. "
            f"They are {share:.2%} of the lives.",
            {"lives": lives, "share": share, "age": self.age, "value": lives * unit.mean},
        )
        return HedgedPortfolio(portfolio, basis, trade, added=added)
