"""Contracts, and their payments by policy year. A schedule is itself a product."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, ClassVar, Literal, overload

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, floats
from actuarial._text import listing
from actuarial.contracts.legs import (
    HORIZON,
    PURPOSES,
    STATUSES,
    Leg,
    Legs,
    between,
    delayed,
    netted,
    on_two_lives,
    paying,
    summed,
)
from actuarial.contracts.year_values import values_to_come, year_values
from actuarial.economy.interest import Interest
from actuarial.errors import InputError, PluginError

_Timing = Literal["arrears", "advance", "continuous"]
Status = Literal["first", "second", "both", "either"]


class Product(ABC):
    """A contract on a life or a couple. It describes payments, and sees no mortality or interest.

    ``a + b`` is both contracts on the same life, and ``2 * a`` doubles every payment. Payments by
    the insurer are positive.
    """

    proportional: ClassVar[bool] = False
    """Set it in a class whose payments are in proportion to its ``amount``, and a policy file is
    read faster, as that need not be tested. A subclass does not inherit it."""

    # Makes NumPy scalars defer to __rmul__.
    __array_ufunc__ = None

    @abstractmethod
    def schedule(self, years: int) -> "Schedule":
        """The payments. ``years`` policy years outlast any life, so that many mean "for life"."""

    def __add__(self, other: "Product") -> "Product":
        if not isinstance(other, Product):
            return NotImplemented
        return Combination((*_terms(self), *_terms(other)))

    def __mul__(self, factor: float) -> "Product":
        if not isinstance(factor, Real):
            return NotImplemented
        scale = checks.number().clean("a product's factor", factor)
        return Combination(tuple((scale * each, part) for each, part in _terms(self)))

    def __rmul__(self, factor: float) -> "Product":
        return self * factor

    def __neg__(self) -> "Product":
        return self * -1

    def __sub__(self, other: "Product") -> "Product":
        return self + -other


@attrs.frozen(repr=False)
class Combination(Product):
    """Multiples of products, all on one life."""

    terms: tuple[tuple[float, Product], ...]

    def schedule(self, years: int) -> "Schedule":
        first, *rest = (part.schedule(years) * factor for factor, part in self.terms)
        return sum(rest, first)

    def __repr__(self) -> str:
        return " + ".join(
            repr(part) if factor == 1 else f"{factor:g} * {part!r}" for factor, part in self.terms
        )


@attrs.frozen(repr=False, eq=False)
class Schedule(Product):
    """Payments on a life. Build one with `on_survival`, `on_death` or `certain`, and add them.

    ``amounts[k]`` is the total for policy year k, which runs from time k to k + 1. Nothing is
    paid after the last amount. ``Schedule()`` pays nothing. `on` moves payments to a couple.
    """

    _legs: Legs = attrs.field(factory=dict)

    @staticmethod
    def on_survival(
        amounts: ArrayLike, *, timing: _Timing = "arrears", frequency: int = 1
    ) -> "Schedule":
        """Each year's amount in ``frequency`` equal instalments, each paid if the life is alive."""
        return _of({Leg("survival", *_instalments(timing, frequency)): _yearly(amounts)})

    @staticmethod
    def on_death(
        amounts: ArrayLike, *, timing: Literal["year-end", "month-end", "immediate"] = "year-end"
    ) -> "Schedule":
        """``amounts[k]`` for a death in policy year k: at the year's or month's end, or at once."""
        checks.one_of("year-end", "month-end", "immediate").clean("timing", timing)
        return _of({Leg("death", timing): _yearly(amounts)})

    @staticmethod
    def on_lapse(amounts: ArrayLike) -> "Schedule":
        """The surrender value ``amounts[k]`` for a lapse at the end of a month of policy year k."""
        return _of({Leg("lapse", "month-end"): _yearly(amounts)})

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

    def counted_as(
        self,
        purpose: Literal["benefits", "premiums", "expenses", "commission"],
        *,
        inflation: float = 0,
    ) -> "Schedule":
        """The same payments, which results count under this heading. By default it is benefits.

        Args:
            purpose: The heading.
            inflation: For expenses, the yearly growth that the amounts already include. Only
                Solvency II's stress of it needs to know.
        """
        checks.one_of(*PURPOSES).clean("purpose", purpose)
        growth = checks.number(above=-1).clean("inflation", inflation)
        terms: dict[str, Any] = {"purpose": purpose, "inflation": growth}
        return Schedule(summed(*({attrs.evolve(k, **terms): x} for k, x in self._legs.items())))

    def part(self, status: Literal["first", "second", "both"]) -> "Schedule":
        """The payments on one status, as if on a single life: the reverse of `on`.

        ``"either"`` is kept as first plus second less both. Certain payments count as the first's.
        """
        checks.one_of(*STATUSES).clean("status", status)
        if not on_two_lives(self._legs):
            return self if status == "first" else Schedule()
        legs = self._legs.items()
        return Schedule({attrs.evolve(k, status="first"): x for k, x in legs if k.status == status})

    def delayed(self, years: float, *, vesting: bool = False) -> "Schedule":
        """The same payments, later.

        Args:
            years: The delay, which is a whole number of months, such as 3.25.
            vesting: Whether certain payments are then made only if the life reaches the new start,
                as the guarantee of a deferred annuity is.
        """
        vests = checks.flag().clean("vesting", vesting)
        return Schedule(delayed(self._legs, _months("years", years, 1000), vesting=vests))

    def between(self, start: float = 0, stop: float | None = None) -> "Schedule":
        """The payments for the time from ``start`` to ``stop``, in years and whole months.

        It keeps the cover of deaths in that time, and the instalments that fall in it. At either
        end, one in arrears belongs to the time before, and one in advance to the time after.
        """
        last = None if stop is None else _months("stop", stop)
        return Schedule(between(self._legs, _months("start", start), last))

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
        legs = netted(self._legs).items()
        shown = summed(*({attrs.evolve(leg, inflation=0): amounts} for leg, amounts in legs))
        columns = {str(leg): pd.Series(amounts) for leg, amounts in shown.items()}
        return pd.DataFrame(columns).fillna(0.0).rename_axis("policy_year")

    def _single(self, asked: str) -> Legs:
        if on_two_lives(self._legs):
            raise InputError(f"{asked} is for payments on one life; take each part() in turn.")
        return self._legs

    @overload
    def __add__(self, other: "Schedule") -> "Schedule": ...
    @overload
    def __add__(self, other: Product) -> Product: ...
    def __add__(self, other: Product) -> Product:
        if not isinstance(other, Schedule):
            return super().__add__(other)
        return Schedule(summed(self._legs, legs_of(other)))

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
        return bool(netted(self._legs))

    def __repr__(self) -> str:
        return f"<Schedule: {listing(netted(self._legs)) or 'no payments'}>"


def legs_of(schedule: Schedule) -> Legs:
    return schedule._legs  # noqa: SLF001


def name_of(product: Product) -> str:
    """What results call it."""
    return " + ".join(dict.fromkeys(type(part).__name__ for _, part in _terms(product)))


def schedule_of(product: Product) -> Schedule:
    """A product's payments for any life."""
    if not isinstance(product, Product):
        raise InputError(f"expected a product such as LifeAnnuity(), not {product!r}.")
    schedule = product.schedule(HORIZON)
    if not isinstance(schedule, Schedule):
        raise PluginError(f"{type(product).__name__}.schedule() must return a Schedule.")
    return schedule


def level_premiums(term: float | None, frequency: int) -> Schedule:
    """1 a year, received in advance; with no term, for life."""
    if term is not None and not checks.months().clean("term", term):
        raise InputError("term must be at least 1 month, not 0.")
    for_life = Schedule.on_survival(np.full(HORIZON, -1.0), timing="advance", frequency=frequency)
    return for_life.between(stop=term).counted_as("premiums")


def _of(legs: Legs) -> Schedule:
    return Schedule(paying(legs))


def _months(name: str, years: float, at_most: float | None = None) -> int:
    # No payment is later than this, so a later time is as good.
    return round(12 * min(float(checks.months(at_most=at_most).clean(name, years)), 10_000))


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


def _terms(product: Product) -> tuple[tuple[float, Product], ...]:
    return product.terms if isinstance(product, Combination) else ((1.0, product),)
