"""A book's value at each future date, given the path of mortality so far."""

from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, added, keeps_read_only, read_only
from actuarial._text import count
from actuarial.capital.conditioning import Knowledge
from actuarial.capital.in_force import InForce, death_rates
from actuarial.capital.margin import years_from
from actuarial.engine.moments import Moments
from actuarial.engine.scenario_flows import InstrumentFlows, PolicyFlows, joined
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Valuation, moments_of
from actuarial.scenarios.weights import tails, weighted_quantiles

# A share of the greatest variance in any year. Below it, a reduction would be one of rounding.
_SPENT = 1e-8


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class FutureValues:
    """What `future_values` returns. Its constructor is not public.

    The arrays have a row a scenario and a column for each time 0, 1, 2, ... On each path, as many
    lives survive as its rates lead one to expect.

    Attributes:
        values: The value of the later payments, at that time and given the path up to it.
        paid: The present value at time 0 of the payments up to that time.
        weights: The probability of each scenario.
        discount: The value at time 0 of 1 at each time.
        chance_std: At each time, the further standard deviation of the value that comes from
            chance in who is then alive.
        year: The year of time 0, if it has one.
    """

    values: Floats
    paid: Floats
    weights: Floats
    discount: Floats
    chance_std: Floats
    year: int | None

    @property
    def outlook(self) -> Floats:
        """The present value at time 0 of all payments, as it is expected at each time.

        Its mean is always today's value. Its change in a year is that year's loss.
        """
        return read_only(self.paid + self.values * self.discount)

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """The value's distribution, with a row for the start of each year.

        The columns are its ``mean``, ``std`` and ``median``, the ``lower`` and ``upper`` ends of
        the central interval that holds ``level`` of the scenarios, and ``chance_std``.
        """
        low, high = tails(level)
        bands = [weighted_quantiles(x, self.weights, [0.5, low, high]) for x in self.values.T]
        table = pd.DataFrame(bands, self._years, ["median", "lower", "upper"])
        table.insert(0, "std", np.sqrt(variances(self.values, self.weights)))
        table.insert(0, "mean", self.weights @ self.values)
        return table.assign(chance_std=self.chance_std)

    def effectiveness(self, unhedged: "FutureValues") -> pd.DataFrame:
        """The share of the ``unhedged`` book's systematic variance that this one is rid of.

        There is a row for the start of each year in which the unhedged book has risk left.
        ``in_year`` is the share for that year's loss, ``to_date`` for the loss from time 0 to that
        year's end, and ``remaining`` for the loss from its start until the book has run off.
        """
        if not (
            isinstance(unhedged, FutureValues) and np.array_equal(unhedged.weights, self.weights)
        ):
            raise InputError("unhedged must be the book's future_values on the same basis.")
        size = max(len(self.discount), len(unhedged.discount))
        before, after = (_loss_variances(each, size) for each in (unhedged, self))
        shares = 1 - after / before.where(before > _SPENT * before.max())
        shares = shares.set_axis(years_from(self.year, size - 1))
        return shares[shares["remaining"].notna()]

    @property
    def _years(self) -> "pd.Index[int]":
        return years_from(self.year, len(self.discount))

    def __repr__(self) -> str:
        return (
            f"<FutureValues: {self.values[0, 0]:,.8g} today, over "
            f"{count(len(self.discount) - 1, 'year')} of {count(len(self.weights), 'scenario')}>"
        )


def future_values(portfolio: Portfolio, basis: Basis) -> FutureValues:
    """The book's value at the start of every future year, given the rates up to then.

    On simulated paths it is found by regression (Longstaff and Schwartz, 2001). Chosen scenarios,
    such as quantiles, are taken as all that can happen. The model is not refitted as the years
    pass; for that, see `one_year_capital`.

    Args:
        portfolio: The book, hedged or not.
        basis: The scenarios, and the interest, whose forward rates hold at the future dates.
    """
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"future values need a portfolio first, not {type(portfolio).__name__}.")
    return futures_of(valued([portfolio], basis, variances=False))[0]


def futures_of(values: Sequence[Valuation]) -> list[FutureValues]:
    """For books on one basis, which share the work on its scenarios."""
    payments = [_payments(moments_of(value)) for value in values]
    valuer, years = moments_of(values[0]).valuer, max(len(each[0].T) for each in payments) - 1
    knowledge, found = Knowledge(values[0].basis.mortality, valuer.year, years), []
    for value, (of_lives, of_instruments) in zip(values, payments, strict=True):
        paid = (of_lives + of_instruments).cumsum(axis=1)
        later = paid[:, -1:] - paid
        # A policy year that starts within a calendar year ends in one that is not yet known.
        known = np.pad(of_lives, ((0, 0), (int(valuer.settling.elapsed > 0), 0)))
        discount = valuer.interest.discount(np.arange(paid.shape[1]))
        book = moments_of(value).book
        chance = InForce(book, death_rates(valuer.expected(book.layout))).variances()
        found.append(
            FutureValues(
                read_only(knowledge.means(later, [known, of_instruments]) / discount),
                read_only(paid),
                read_only(valuer.futures.weights.copy()),
                read_only(discount),
                read_only(np.sqrt(added(chance, 0 * discount)[: len(discount)]) / discount),
                value.year,
            )
        )
    return found


def variances(values: Floats, weights: Floats) -> Floats:
    """Of each column. A constant one has exactly none."""
    departures = values - values[0]
    return np.asarray(weights @ (departures - weights @ departures) ** 2)


def _loss_variances(future: FutureValues, size: int) -> pd.DataFrame:
    outlook = np.pad(future.outlook, ((0, 0), (0, size - len(future.discount))), "edge")
    losses = {
        "in_year": np.diff(outlook),
        "to_date": outlook[:, 1:],
        "remaining": outlook[:, -1:] - outlook[:, :-1],
    }
    return pd.DataFrame({name: variances(x, future.weights) for name, x in losses.items()})


def _payments(moments: Moments) -> tuple[Floats, Floats]:
    """The present values of what the lives and the instruments are paid, by scenario and time.

    Column t has the year that ends at t, and anything due at time 0 counts in the first year.
    """
    book, valuer = moments.book, moments.valuer
    settled = InstrumentFlows(moments.instruments, valuer.settling)
    parts = valuer.ask([PolicyFlows.of(book, valuer.interest), settled], [book.layout])
    kinds = [joined(chunks) for chunks in zip(*parts, strict=True)]
    years = max(np.flatnonzero(x.any(axis=1)).max(initial=0) + 1 for x in kinds)
    lives, instruments = (np.pad(x, ((1, years), (0, 0)))[: years + 1].T for x in kinds)
    return lives, instruments
