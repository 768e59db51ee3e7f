"""Net and gross premiums, and whether a reserve on the pricing basis is still enough."""

from collections.abc import Iterable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial.contracts.lapses import MOST_COMMISSION, by_year, commission_legs, to_come
from actuarial.contracts.legs import HORIZON, on_two_lives
from actuarial.contracts.product import (
    Product,
    Schedule,
    Status,
    legs_of,
    level_premiums,
    schedule_of,
)
from actuarial.errors import InputError
from actuarial.portfolio.basis import Basis, checked_basis, time_zero_of
from actuarial.portfolio.block import Block, lapses_of, payments_of
from actuarial.portfolio.later import aged
from actuarial.portfolio.portfolio import Holdings

_NO_PARTNER: dict[str, Any] = {"second_age": None, "second_population": None, "second_chance": 1}


def net_premium(
    block: Block,
    basis: Basis,
    *,
    term: float | None = None,
    frequency: int = 1,
    while_alive: Status = "first",
) -> float:
    """The level premium, as a year's total for each life, at which a block's mean is zero.

    It is paid in advance, ``frequency`` times a year, for at most ``term`` years and by default
    for life. On a couple, ``while_alive`` says who must be alive.
    """
    return gross_premium(block, basis, term=term, frequency=frequency, while_alive=while_alive)


def gross_premium(
    block: Block,
    basis: Basis,
    *,
    term: float | None = None,
    frequency: int = 1,
    while_alive: Status = "first",
    commission: float | Iterable[float] = 0,
) -> float:
    """The level premium, as a year's total for each life, that pays for all a block's costs.

    Args:
        block: Its product holds the benefits and any `Expenses`, but not the premiums.
        basis: The pricing basis.
        term: The most years of premiums; by default for life.
        frequency: Instalments a year, each in advance.
        while_alive: On a couple, who must be alive.
        commission: The share of each premium that is paid away: one, or one for each year from
            time 0, with the last holding for ever.
    """
    premiums = level_premiums(term, frequency).on(while_alive)
    shares = by_year("commission", commission, at_most=MOST_COMMISSION)
    premiums += Schedule(commission_legs(legs_of(premiums), shares, 0))
    outgo = _each(_checked(block), payments_of(block)).value(basis).mean
    if (income := -_each(block, premiums).value(basis).mean) <= 0:
        raise InputError(
            "nothing is left of the premiums after commission, so none can pay for the contract; "
            "give commission as a share, such as 0.05 for 5%."
        )
    return outgo / income


def reserve_adequacy(
    block: Block,
    pricing: Basis,
    basis: Basis,
    *,
    vesting: int,
    elapsed: int | None = None,
    premium_term: int | None = None,
    take_up: Iterable[float] = (0.05, 0.5, 1.0),
) -> pd.DataFrame:
    """Revalue a deferred annuity that was priced, and is reserved, on another basis.

    Yearly net premiums pay for it. At vesting, a policyholder who does not take the annuity gets
    its value on the pricing basis in cash. There is a row for each rate of take-up, with the
    ``premium`` for each life, and for the whole block the ``reserve`` on the pricing basis, the
    ``liability`` on ``basis``, and the ``shortfall`` between them.

    Args:
        block: Single lives as they were at issue, all of whom are still alive.
        pricing: The basis at issue.
        basis: The basis at the revaluation, which is its time 0.
        vesting: The years from issue until the choice is made: the annuity's deferral.
        elapsed: The years from issue to the revaluation; by default, between the two bases' years.
        premium_term: The years of premiums; by default until vesting.
        take_up: The shares of policyholders who take the annuity.
    """
    vesting = checks.whole(at_least=1, at_most=HORIZON - 1).clean("vesting", vesting)
    elapsed = _elapsed(checked_basis(pricing, "pricing"), checked_basis(basis), elapsed)
    term = checks.whole(at_least=1).clean(
        "premium_term", vesting if premium_term is None else premium_term
    )
    if max(elapsed, term) > vesting:
        raise InputError(
            f"the revaluation (after {elapsed} years) and the premiums (for {term}) must not run "
            f"past vesting, after {vesting}; value an annuity in payment as an ordinary book."
        )
    if _checked(block).second_age is not None:
        raise InputError("the adequacy test is for single lives; leave second_age out.")
    if to_come(lapses_of(block)) is not None:
        raise InputError("the adequacy test has take_up in the place of lapses; leave lapses out.")
    shares = take_up if isinstance(take_up, Iterable) else [take_up]
    rates = np.array([checks.number(at_least=0, at_most=1).clean("take_up", x) for x in shares])

    premium = net_premium(block, pricing, term=term)
    contract, premiums = schedule_of(block.product), premium * level_premiums(term, 1)
    if any(
        k.event == "certain" and k.if_alive_at < vesting < len(x)
        for k, x in legs_of(contract).items()
    ):
        raise InputError(
            f"payments after {vesting} years are guaranteed before then, so cannot be given up; "
            "set vesting to the annuity's deferral."
        )
    cash = _each(block, contract).value(pricing, after=vesting).mean
    commuted = contract.between(stop=vesting) + Schedule.on_survival(
        cash * (np.arange(vesting + 1) == vesting), timing="advance"
    )
    taken, declined = (
        aged(_each(block, x + premiums), pricing.mortality, elapsed).value(basis).mean
        for x in (contract, commuted)
    )
    reserve = block.lives * _each(block, contract + premiums).value(pricing, after=elapsed).mean
    liability = block.lives * (rates * taken + (1 - rates) * declined)
    columns = {"reserve": reserve, "liability": liability, "shortfall": liability - reserve}
    return pd.DataFrame({"premium": premium, **columns}, pd.Index(rates, name="take_up"))


def _checked(block: Block) -> Block:
    if not isinstance(block, Block):
        raise InputError(f"give a Block(product, age=..., lives=1), not {type(block).__name__}.")
    return block


def _each(block: Block, product: Product) -> Holdings:
    """One of the block's lives, holding this."""
    alone = {} if on_two_lives(legs_of(schedule_of(product))) else _NO_PARTNER
    one = attrs.evolve(block, product=product, lives=1, surrender_values=None, **alone)
    return Holdings.from_blocks([one])


def _elapsed(pricing: Basis, basis: Basis, given: int | None) -> int:
    issue, now, start, end = pricing.year, basis.year, time_zero_of(pricing), time_zero_of(basis)
    if start and end and (start.month, start.day) != (end.month, end.day):
        raise InputError(
            f"the pricing basis starts on {start} and the other on {end}; the test is made on an "
            "anniversary of the issue, so give both the same day of the year."
        )
    if issue is None or now is None:
        if given is None:
            raise InputError("give elapsed, the years since issue, or give both bases a year.")
    elif now < issue or given not in (None, now - issue):
        raise InputError(
            f"the pricing basis starts in {issue} and the other in {now}, which "
            f"{'is sooner' if now < issue else f'is not {given} years later'}; correct their years."
        )
    else:
        given = now - issue
    return int(checks.whole().clean("elapsed", given))
