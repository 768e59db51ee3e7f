"""The columns of a comparison that take more work, and so must be asked for."""

from collections.abc import Mapping
from typing import Any

import attrs

from actuarial import checks
from actuarial.capital.margin import Regime, RegimeName, checked_regime, margin_of
from actuarial.capital.one_year import REFITS
from actuarial.capital.solvency import capital_of
from actuarial.hedging.decision import Cost
from actuarial.hedging.positions import ceded
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Valuation


@attrs.frozen
class Extras:
    tail: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(checks.number(above=0, at_most=0.999999))
    )
    capital: bool = attrs.field(default=False, validator=checks.flag())
    counterparty: bool = attrs.field(default=False, validator=checks.flag())
    regime: RegimeName | Regime | None = attrs.field(default=None, kw_only=True)

    one_year: int | None = attrs.field(
        default=None, kw_only=True, validator=attrs.validators.optional(REFITS)
    )

    def __attrs_post_init__(self) -> None:
        if self.regime is not None:
            checked_regime(self.regime)

    @property
    def rules(self) -> Regime | None:
        """Those of the risk margin, if capital is asked for."""
        if self.regime is None:
            return Regime() if self.capital else None
        return checked_regime(self.regime)

    def of(
        self,
        book: Portfolio,
        value: Valuation,
        unhedged_book: Portfolio,
        first: Mapping[str, Any] | None,
        cost: Cost,
    ) -> dict[str, Any]:
        """``first`` is the unhedged row, unless this is it."""
        row: dict[str, Any] = {}
        if self.tail is not None:
            tail = value.tail(self.tail).rename(columns={"method": "tail_method"})
            row |= {str(name): x for name, x in tail.iloc[0].items()}
        if (rules := self.rules) is not None:
            found = capital_of(value, "life", "auto", 0, None)
            amounts = {"capital": found.aggregate, "run_off": found.run_off}
            amounts["risk_margin"] = margin_of(value, rules).value
            for name, amount in amounts.items():
                row |= {name: amount, f"{name}_relief": first[name] - amount if first else 0.0}
            row["default_loss"] = cost.default_loss
            row["break_even_fee"] = row["risk_margin_relief"] - (cost.added - cost.fee)
            row["net_gain"] = row["risk_margin_relief"] - cost.added
        if self.counterparty:
            position = ceded(unhedged_book, book, value.basis)
            row["counterparty_std"] = valued([position], value.basis, variances=True)[0].std
        return row
