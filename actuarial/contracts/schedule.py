"""Payments by policy year."""

from collections.abc import Mapping
from numbers import Real
from typing import Literal, overload

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats
from actuarial._text import listing
from actuarial.contracts.legs import HORIZON, STATUSES, Leg
from actuarial.contracts.product import Product
from actuarial.contracts.year_values import values_to_come, year_values
from actuarial.economy.interest import Interest
from actuarial.errors import InputError, PluginError

_Timing = Literal["arrears", "advance", "continuous"]
Status = Literal["first", "second", "both", "either"]


@attrs.frozen(repr=False, eq=False)
class Schedule(Product):
    """Payments on a life. Build one with `on_survival`, `on_death` or `certain`, and add them.

    ``amounts[k]`` is the total for policy year k, which runs from time k to k + 1. Nothing is
    paid after the last amount. ``Schedule()`` pays nothing. `on` moves payments to a couple.
    """

    _legs: Mapping[Leg, Floats] = attrs.field(factory=dict)

    @staticmethod
    def on_survival(
        amounts: ArrayLike, *, timing: _Timing = "arrears", frequency: int = 1
    ) -> "Schedule":
        """Each year's amount in ``frequency`` equal instalments, each paid if the life is alive."""
        return _of({Leg("survival", *_instalments(timing, frequency)): _yearly(amounts)})

    @staticmethod
    def on_death(
        amounts: ArrayLike, *, timing: Literal["year-end", "immediate"] = "year-end"
    ) -> "Schedule":
        """``amounts[k]`` if the life dies in policy year k."""
        checks.one_of("year-end", "immediate").clean("timing", timing)
        return _of({Leg("death", timing): _yearly(amounts)})

    @staticmethod
    def certain(
        amounts: ArrayLike, *, timing: _Timing = "arrears", frequency: int = 1, if_alive_at: int = 0
    ) -> "Schedule":
        """Like `on_survival`, but all paid provided that the life reaches time ``if_alive_at``."""
        yearly, start = _yearly(amounts), checks.whole().clean("if_alive_at", if_alive_at)
        if yearly[:start].any():
            raise InputError(f"amounts must be zero before if_alive_at, which is {start}.")
        return _of({Leg("certain", *_instalments(timing, frequency), start): yearly})

    def schedule(self, years: int) -> "Schedule":
        return self

    def on(self, status: Status) -> "Schedule":
        """These single-life payments, with a couple's status in the place of the life.

        ``"both"`` ends at the earlier of the two deaths, and ``"either"`` at the later. So
        ``on("second") - on("both")`` pays the second life once the first has died.
        """
        checks.one_of(*STATUSES, "either").clean("status", status)
        legs = self._single("on()")
        if status == "either":
            return self + (self.on("second") - self.on("both"))
        return Schedule(
            {attrs.evolve(k, status=status) if k.contingent else k: x for k, x in legs.items()}
        )

    def part(self, status: Literal["first", "second", "both"]) -> "Schedule":
        """The payments on one status, as if on a single life: the reverse of `on`.

        ``"either"`` is kept as first plus second less both. Certain payments count as the first's.
        """
        checks.one_of(*STATUSES).clean("status", status)
        if not self._two_lives:
            return self if status == "first" else Schedule()
        legs = self._legs.items()
        return Schedule({attrs.evolve(k, status="first"): x for k, x in legs if k.status == status})

    def present_values(self, interest: Interest) -> Floats:
        """The mean present value given death in policy year k, for every k that can occur."""
        values = year_values([self._single("present_values()")], interest)
        return floats(values.earlier[0] + values.died[0], "present values")

    def reserves(
        self, survival: ArrayLike, interest: Interest, *, guaranteed: bool = True
    ) -> Floats:
        """The value at each time t = 0, 1, ... of policy years t onwards, for a life then alive.

        ``survival`` runs from 1 at time 0 down to 0, and the result has its length. With
        ``guaranteed=False``, payments that became certain before t are left out, which leaves
        what a death just before t would forfeit. Either way ``reserves[0]`` is the mean.
        """
        alive = floats(survival, "survival")
        if alive.ndim != 1 or not 2 <= len(alive) <= HORIZON + 1 or alive[-1] != 0:
            raise InputError("survival must be one curve that runs from 1 down to 0.")
        values, years = year_values([self._single("reserves()")], interest), len(alive) - 1
        yearly = alive[1:] * values.lived[0, :years] - np.diff(alive) * values.died[0, :years]
        remaining = np.append(np.cumsum(yearly[::-1])[::-1], 0)
        scale = alive * interest.discount(np.arange(len(alive)))
        reserves = np.divide(remaining, scale, out=np.zeros_like(scale), where=scale > 0)
        for leg, amounts in self._legs.items():
            if guaranteed and leg.event == "certain":
                left = values_to_come(leg, amounts, interest)[: len(alive)]
                sure = np.flatnonzero(
                    (np.arange(len(left)) > leg.if_alive_at) & (alive[: len(left)] > 0)
                )
                reserves[sure] += left[sure]
        return floats(reserves, "reserves")

    def to_frame(self) -> pd.DataFrame:
        """The amounts, with a row a policy year and a column for each kind of payment."""
        columns = {str(leg): pd.Series(amounts) for leg, amounts in self._legs.items()}
        return pd.DataFrame(columns).fillna(0.0).rename_axis("policy_year")

    @property
    def _two_lives(self) -> bool:
        return any(leg.status != "first" for leg in self._legs)

    @property
    def _years(self) -> int:
        """The time from which it no longer matters who is alive."""
        ends = (
            leg.if_alive_at if leg.event == "certain" else int(amounts.nonzero()[0][-1]) + 1
            for leg, amounts in self._legs.items()
        )
        return max(ends, default=0)

    def _single(self, asked: str) -> Mapping[Leg, Floats]:
        if self._two_lives:
            raise InputError(f"{asked} is for payments on one life; take each part() in turn.")
        return self._legs

    def _before(self, years: int) -> "Schedule":
        """The policy years up to that time."""
        return _of({leg: amounts[:years] for leg, amounts in self._legs.items()})

    def _after(self, years: int) -> "Schedule":
        """The policy years from that time on, if every life is then alive."""
        later = Schedule()
        for leg, amounts in self._legs.items():
            moved = attrs.evolve(leg, if_alive_at=max(leg.if_alive_at - years, 0))
            later += _of({moved if moved.contingent else moved.pattern: amounts[years:]})
        return later

    @overload
    def __add__(self, other: "Schedule") -> "Schedule": ...
    @overload
    def __add__(self, other: Product) -> Product: ...
    def __add__(self, other: Product) -> Product:
        if not isinstance(other, Schedule):
            return super().__add__(other)
        legs = dict(self._legs)
        for leg, amounts in other._legs.items():
            shorter, longer = sorted((legs.get(leg, amounts[:0]), amounts), key=len)
            legs[leg] = longer.copy()
            legs[leg][: len(shorter)] += shorter
        return _of(legs)

    def __mul__(self, factor: float) -> "Schedule":
        if not isinstance(factor, Real):
            return NotImplemented
        scale = checks.number().clean("a schedule's factor", factor)
        return _of({leg: scale * amounts for leg, amounts in self._legs.items()})

    def __rmul__(self, factor: float) -> "Schedule":
        return self * factor

    def __neg__(self) -> "Schedule":
        return self * -1

    @overload
    def __sub__(self, other: "Schedule") -> "Schedule": ...
    @overload
    def __sub__(self, other: Product) -> Product: ...
    def __sub__(self, other: Product) -> Product:
        return self + -other

    def __bool__(self) -> bool:
        """Whether anything is ever paid."""
        return bool(self._legs)

    def __repr__(self) -> str:
        return f"<Schedule: {listing(self._legs) or 'no payments'}>"


def schedule_of(product: Product) -> Schedule:
    """A product's payments for any life."""
    if not isinstance(product, Product):
        raise InputError(f"expected a product such as LifeAnnuity(), not {product!r}.")
    schedule = product.schedule(HORIZON)
    if not isinstance(schedule, Schedule):
        raise PluginError(f"{type(product).__name__}.schedule() must return a Schedule.")
    return schedule


def level_premiums(term: int | None, frequency: int) -> Schedule:
    """1 a year, received in advance; with no term, for life."""
    years = HORIZON if term is None else min(checks.whole(at_least=1).clean("term", term), HORIZON)
    return Schedule.on_survival(np.full(years, -1.0), timing="advance", frequency=frequency)


def _of(legs: Mapping[Leg, Floats]) -> Schedule:
    return Schedule({leg: amounts for leg, amounts in legs.items() if amounts.any()})


def _yearly(amounts: ArrayLike) -> Floats:
    yearly = floats(amounts, "amounts")
    if yearly.ndim != 1:
        raise InputError("amounts must have one value a policy year, like np.full(years, amount).")
    return yearly


def _instalments(timing: str, frequency: int) -> tuple[str, int]:
    checks.one_of("arrears", "advance", "continuous").clean("timing", timing)
    frequency = checks.whole(at_least=1, at_most=366).clean("frequency", frequency)
    if timing == "continuous" and frequency != 1:
        raise InputError("continuous payments have no frequency; leave it out, or change timing.")
    return timing, frequency
