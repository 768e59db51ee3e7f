import attrs

from actuarial import (
    Basis,
    Counterparty,
    HedgedPortfolio,
    HedgeStrategy,
    InputError,
    Portfolio,
    RiskPrice,
    Trade,
    checks,
)
from actuarial_plugins.hedges._shared import figure
from actuarial_plugins.instruments.fixed_payments import FixedPayments


@attrs.frozen(kw_only=True)
class QuotedHedge(HedgeStrategy):
    """Any hedge on a dealer's terms. They add to whatever loading the hedge has of its own.

    Attributes:
        hedge: What is bought.
        name: Its label in a comparison, such as the dealer's name.
        fee: An amount paid for it at time 0.
        price: The price of the risk handed over, also paid at time 0. Any ``quote`` in it is that
            for the whole book.
        counterparty: The other side, whose expected default counts in the cost.
    """

    hedge: HedgeStrategy
    name: str | None = None
    fee: float = attrs.field(default=0.0, validator=checks.number(at_least=0))
    price: RiskPrice | None = None
    counterparty: Counterparty | None = None

    def __attrs_post_init__(self) -> None:
        for given, kind, example in (
            (self.hedge, HedgeStrategy, "hedge=QForwardHedge()"),
            (self.name, str | None, "name='The bank'"),
            (self.price, RiskPrice | None, "price=RiskPrice(rule='wang', parameter=0.5)"),
            (self.counterparty, Counterparty | None, "Counterparty(default_probability=0.002)"),
        ):
            if not isinstance(given, kind):
                raise InputError(f"give something like {example}, not {given!r}.")

    @property
    def row_label(self) -> str | None:
        return self.name

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        hedged = bare = self.hedge.apply(portfolio, basis)
        terms, words = {"fee": self.fee}, ""
        if self.price is not None:
            price = self.price.solved(portfolio, basis)
            terms["fee"] += price.fee(portfolio, bare, basis)
            terms["price_of_risk"] = parameter = price.parameter or 0.0
            words = f", with risk priced by the {price.rule} rule at {parameter:.4g}"
        if terms["fee"] or words:
            trade = Trade(f"A fee of {figure(terms['fee'])} is paid at once{words}.", terms)
            paid = FixedPayments(amounts=[terms["fee"]])  # type: ignore[list-item]
            hedged = HedgedPortfolio(bare, basis, trade, instruments=[paid])
        if self.counterparty is None:
            return hedged
        return self.counterparty.with_expected_loss(portfolio, hedged, basis)
