"""The columns of a comparison that take more work, and so must be asked for."""

from collections.abc import Mapping
from typing import Any

import attrs

from actuarial import checks
from actuarial.capital.solvency import capital_of
from actuarial.hedging.positions import alone, increment
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Valuation


@attrs.frozen
class Extras:
    tail: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.number(above=0, at_most=0.999999))
    )
    capital: bool = attrs.field(default=False, validator=checks.flag())
    counterparty: bool = attrs.field(default=False, validator=checks.flag())

    def of(
        self,
        book: Portfolio,
        value: Valuation,
        unhedged_book: Portfolio,
        first: Mapping[str, Any] | None,
    ) -> dict[str, Any]:
        """``first`` is the unhedged row, unless this is it."""
        row: dict[str, Any] = {}
        if self.tail is not None:
            tail = value.tail(self.tail).rename(columns={"method": "tail_method"})
            row |= {str(name): x for name, x in tail.iloc[0].items()}
        if self.capital:
            found = capital_of(value, "life", "auto", 0, None)
            for name, amount in (("capital", found.aggregate), ("run_off", found.run_off)):
                row |= {name: amount, f"{name}_relief": first[name] - amount if first else 0.0}
        if self.counterparty:
            held = unhedged_book.holdings()
            position = alone(held, increment(held, unhedged_book.instruments, book), value.basis)
            row["counterparty_std"] = valued([position], value.basis, variances=True)[0].std
        return row
