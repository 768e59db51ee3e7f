from typing import Literal

import attrs

from actuarial import (
    Basis,
    HedgedPortfolio,
    HedgeStrategy,
    InputError,
    Portfolio,
    Trade,
    Valuation,
    checks,
)
from actuarial_plugins.hedges._shared import LAPSES, figure, insured_lives, whose


@attrs.frozen(kw_only=True)
class ClassicHedge(HedgeStrategy):
    """Write whole-life insurance on other lives, with a benefit sized against the whole book.

    Attributes:
        age: The age of the insured lives.
        lives: How many; by default as many as hold an annuity.
        sizing: The benefit gives the least CV, or the least variance, or is Gruca's midpoint:
            half the largest benefit that would lower the CV if the two books were independent.
        population: Theirs, where the basis has several; by default the book's largest.
        lapses: Those of the insured lives, as in `Block`; by default none.
    """

    age: int = attrs.field(validator=checks.whole())
    lives: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.number(above=0))
    )
    sizing: Literal["min-cv", "min-variance", "midpoint"] = attrs.field(
        default="min-cv", validator=checks.one_of("min-cv", "min-variance", "midpoint")
    )
    population: str | None = None
    lapses: float | tuple[float, ...] | None = attrs.field(default=None, validator=LAPSES)

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        basis = basis.on_mean_curve()
        holdings = portfolio.holdings()
        lives = self.lives or holdings.annuities().n_lives
        if not lives:
            raise InputError(
                "no life in the book holds an annuity for insurance to offset; "
                "use q-forwards instead, or set lives."
            )
        insurance = insured_lives(holdings, self.age, lives, self.population, self.lapses)
        unit = insurance.value(basis)
        benefit = self._benefit(portfolio.value(basis), unit)
        trade = Trade(
            f"Whole-life insurance of {figure(benefit)} on each of {whose(insurance)}, "
            f"worth {figure(benefit * unit.mean)} in all.",
            {"benefit": benefit, "lives": lives, "age": self.age, "value": benefit * unit.mean},
        )
        return HedgedPortfolio(portfolio, basis, trade, added=insurance.scaled(benefit))

    def _benefit(self, book: Valuation, unit: Valuation) -> float:
        if unit.variance == 0:
            raise InputError(
                "the insurance has no variance on this basis, so it offsets nothing; "
                "use interest other than zero and an age below the limiting age."
            )
        # The lives are separate, so only the shared scenario links the two books.
        ours, theirs = book.conditional_means - book.mean, unit.conditional_means - unit.mean
        covariance = float(book.basis.mortality.weights @ (ours * theirs))
        if self.sizing == "min-variance":
            top, bottom = -covariance, unit.variance
            why = "the insurance does not move against the book across these scenarios"
        elif book.mean <= 0:
            raise InputError(
                f"the book's mean is {book.mean:g}, so it has no CV; use sizing='min-variance'."
            )
        elif self.sizing == "min-cv":
            top = book.variance * unit.mean - covariance * book.mean
            bottom = unit.variance * book.mean - covariance * unit.mean
            why = "the book and the insurance move together, so no mix of them has the least CV"
        else:
            top = book.variance * book.mean * unit.mean
            bottom = book.mean**2 * unit.variance - book.variance * unit.mean**2
            why = (
                f"it needs the insurance's CV ({unit.cv:.3%}) to exceed the book's ({book.cv:.3%})"
            )
        if book.variance == 0:
            raise InputError("the book has no risk to hedge; leave this hedge out.")
        if top <= 0 or bottom <= 0:
            raise InputError(
                f"sizing {self.sizing!r} gives no positive benefit, as {why}; "
                "try another age or sizing."
            )
        return top / bottom
