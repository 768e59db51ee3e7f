"""The risk margin: the cost of holding the standard formula's capital until a book has run off."""

import math
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import ROUNDING, Floats, added, sparse
from actuarial._notebook import figures_html
from actuarial.capital.in_force import ByStatus, InForce, death_rates
from actuarial.capital.solvency import (
    Shock,
    ShockToIndex,
    aggregated,
    charges_of,
    offset,
    other_charges,
    shocks,
)
from actuarial.contracts.instrument import checked_payments
from actuarial.engine.moments import Moments
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.stresses import stressed_chances
from actuarial.portfolio.valuation import Valuation, moments_of
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.contract import Futures, rows_of
from actuarial.scenarios.parts import strata

RegimeName = Literal["eu-2016", "eu-2027", "uk"]

# The cost of capital, the taper and its floor.
_REGIMES = {"eu-2016": (0.06, 1.0, 0.0), "eu-2027": (0.0475, 0.96, 0.5), "uk": (0.04, 0.9, 0.25)}
_SHARE = attrs.validators.optional(checks.number(at_least=0, at_most=1))
# Instruments are stressed afresh from every year, on no more than about this many simulated paths.
_PATHS = 1024
_LIVES_AT_A_TIME = 8192


@attrs.frozen(kw_only=True)
class Regime:
    """The rules for a risk margin, where they are to differ from those of a named regime.

    Attributes:
        name: The regime that gives whatever is not set here.
        cost_of_capital: The yearly cost of holding 1 of capital, such as 0.06.
        taper: The charge at time t has a weight of this to the power t.
        floor: The least weight.
    """

    name: RegimeName = attrs.field(default="eu-2016", validator=checks.one_of(*_REGIMES))
    cost_of_capital: float | None = attrs.field(default=None, validator=_SHARE)
    taper: float | None = attrs.field(default=None, validator=_SHARE)
    floor: float | None = attrs.field(default=None, validator=_SHARE)


def checked_regime(regime: str | Regime) -> Regime:
    if isinstance(regime, Regime):
        return regime
    return Regime(name=checks.one_of(*_REGIMES).clean("regime", regime))


@attrs.frozen(repr=False, eq=False)
class RiskMargin:
    """What `risk_margin` returns. Its constructor is not public.

    Attributes:
        value: The risk margin at time 0.
        regime: The rules, with every parameter filled in.
    """

    value: float
    regime: Regime
    _table: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row for the start of each year, with each charge and their aggregate, the ``scr``.

        ``cost`` is the cost of capital times ``weight``, ``scr`` and ``discount``, which is from
        the year's end. It sums to the risk margin.
        """
        return self._table.copy()

    def _repr_html_(self) -> str:
        return figures_html({"risk margin": self.value, **attrs.asdict(self.regime)})

    def __repr__(self) -> str:
        return f"<RiskMargin: {self.value:,.8g} under {self.regime.name}>"


def risk_margin(
    portfolio: Portfolio,
    basis: Basis,
    *,
    regime: str | Regime,
    per: Literal["life", "policy"] = "life",
) -> RiskMargin:
    """The cost of capital times the sum over t of weight(t) SCR(t) discount(t + 1).

    SCR(t) is the standard formula's charge on the business that is expected to be in force at t.

    Args:
        portfolio: The book, hedged or not.
        basis: Its best-estimate mortality, and the risk-free interest.
        regime: ``"eu-2016"`` has a cost of 6% and a weight of 1; ``"eu-2027"`` has 4.75% and
            max(0.96^t, 0.5); ``"uk"`` has 4% and max(0.9^t, 0.25). A `Regime` changes any of those.
        per: As in `solvency_capital`.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"a risk margin needs a portfolio first, not {type(portfolio).__name__}.")
    rules, per = checked_regime(regime), checks.one_of("life", "policy").clean("per", per)
    return margin_of(valued([portfolio], basis, variances=False)[0], rules, per)


def margin_of(value: Valuation, regime: Regime, per: str = "life") -> RiskMargin:
    given = regime.cost_of_capital, regime.taper, regime.floor
    cost, taper, floor = (
        usual if own is None else own
        for usual, own in zip(_REGIMES[regime.name], given, strict=True)
    )
    table = _projected_charges(value, per)
    times = np.arange(len(table))
    table["scr"] = [aggregated(row) for row in table.to_dict("records")]  # type: ignore[arg-type]
    table["weight"] = np.maximum(taper**times, floor)
    table["discount"] = value.basis.interest.discount(times + 1)
    table["cost"] = cost * table["weight"] * table["scr"] * table["discount"]
    table = table[: np.flatnonzero(table["scr"]).max(initial=0) + 1]
    return RiskMargin(
        float(table["cost"].sum()),
        Regime(name=regime.name, cost_of_capital=cost, taper=taper, floor=floor),
        table.set_axis(years_from(value.year, len(table))),
    )


def years_from(year: int | None, size: int) -> "pd.Index[int]":
    """The labels of times 0, 1, ..."""
    return pd.Index(np.arange(size) + (year or 0), name="policy_year" if year is None else "year")


def _projected_charges(value: Valuation, per: str) -> pd.DataFrame:
    """By time, in the money of that time."""
    moments = moments_of(value)
    book, valuer, named = moments.book, moments.valuer, shocks(moments.valuer)
    base = InForce(book, death_rates(valuer.expected(book.layout)))
    chances = valuer.answers(stressed_chances(list(named.values()), book), [book.layout])
    samples, columns = list(_samples(valuer.futures)), {}
    for (name, shock), expected in zip(named.items(), chances, strict=True):
        q = shock(base.q, np.full(1, shock.year))
        after = base.values_if(q) if shock.extra else InForce(book, death_rates(expected, q)).values
        changes = {status: after[status] - before for status, before in base.values.items()}
        losses, gains = _losses_and_gains(base, changes, moments, per)
        hedged = added(0 * losses, _instrument_changes(moments, samples, shock))
        sizes = (added(each, 0 * hedged) for each in (losses, gains))
        charges = np.array(list(map(offset, *sizes, hedged)))
        charges[charges <= ROUNDING * moments.size] = 0
        columns[name] = pd.Series(charges / valuer.interest.discount(np.arange(len(charges))))
    for name, charges in other_charges(value, per).items():
        if name in ("lapse", "expense"):
            columns[name] = pd.Series(charges / valuer.interest.discount(np.arange(len(charges))))
    table = pd.DataFrame(columns).fillna(0.0)
    for name, charge in charges_of(value, per).items():
        table.loc[0, name] = charge
    return table


def _losses_and_gains(
    base: InForce, changes: ByStatus, moments: Moments, per: str
) -> tuple[Floats, Floats]:
    """By time, the expected totals over the lives or policies that lose, and those that gain."""
    book, losses, gains = base.book, np.zeros(base.q.shape[1]), np.zeros(base.q.shape[1])
    columns, owner = book.variants.columns, getattr(moments.columns, per)[book.variants.holding]
    held = sparse(
        (columns.amount * columns.lives[columns.life], (owner, book.entry)),
        (owner.max(initial=-1) + 1, len(book.group)),
    )
    for chance, change in base.by_state(changes):
        expected = chance * change
        for start in range(0, held.shape[0], _LIVES_AT_A_TIME):
            own = held[start : start + _LIVES_AT_A_TIME] @ expected
            losses += np.maximum(own, 0).sum(axis=0)
            gains -= np.minimum(own, 0).sum(axis=0)
    return losses, gains


def _samples(futures: Futures) -> Iterator[tuple[Futures, Floats]]:
    """Some scenarios of each model, with weights that stand for all of that model's."""
    for rows, stratum in strata(futures):
        weights = futures.weights[rows]
        size = math.ceil(_PATHS * weights.sum()) if stratum.sampled else len(stratum)
        if (few := weights[:size]).any():
            part = rows_of(stratum, slice(0, len(few))).subset(slice(0, len(few)))
            yield part.published(), few * weights.sum() / few.sum()


def _instrument_changes(
    moments: Moments, samples: list[tuple[Futures, Floats]], shock: Shock
) -> Floats:
    """By time, the rise in the instruments' mean present value if the shock starts then."""
    valuer, total = moments.valuer, np.zeros(0)
    for futures, weights in samples:
        for instrument in moments.instruments:
            before = checked_payments(instrument, futures, valuer.year)
            discount, changes = valuer.settling.discount(np.arange(before.shape[1])), []
            for t in range(before.shape[1] - 1):
                then = attrs.evolve(shock, year=valuer.year + t)
                later = stressed(futures, ShockToIndex(then, valuer.settling.elapsed))
                after = checked_payments(instrument, later, valuer.year)
                changes.append(weights @ (after - before) @ discount)
            total = added(total, np.array(changes))
    return total
