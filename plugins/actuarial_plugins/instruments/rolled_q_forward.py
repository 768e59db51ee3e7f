import attrs
import numpy as np

from actuarial import InputError, Instrument, Scenarios, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments.q_forward import QForward

# Standard deviations. The notional follows the latest rate no further than this from its mean.
_REACH = 3


@attrs.frozen(kw_only=True)
class Roll:
    """One year's contract. Its forward rate is scale * q^power, for the latest q at its age.

    Attributes:
        age: The age on which it would settle.
        opening: The scale and the power at the start of the year.
        closing: Those at its end.
        discount: The value at the year's end of 1 at the contract's maturity.
        notional: The notional if the latest log q is ``centre``.
        centre: The mean of that log q.
        spread: Its standard deviation.
        tilt: The share by which the notional rises for each of those that it is higher.
    """

    age: int
    opening: tuple[float, float]
    closing: tuple[float, float]
    discount: float
    notional: float = 1.0
    centre: float = 0.0
    spread: float = 1.0
    tilt: float = 0.0

    def surprise(self, before: Floats) -> Floats:
        return np.asarray(np.clip((np.log(before) - self.centre) / self.spread, -_REACH, _REACH))

    def legs(self, before: Floats, after: Floats) -> tuple[Floats, Floats]:
        """The fixed leg's value at the year's end, and the floating leg's, given the two q."""
        size = self.notional * self.discount * (1 + self.tilt * self.surprise(before))
        (scale, power), (later_scale, later_power) = self.opening, self.closing
        return size * scale * before**power, size * later_scale * after**later_power


def latest_q(
    scenarios: Scenarios, year: int, time: int, age: int, population: str | None
) -> Floats:
    """That of the year which ends at ``time``. At time 0 there is none, and 1 stands in."""
    if not time:
        return np.ones(len(scenarios))
    forward = QForward(age=age, maturity=1, fixed_rate=0, population=population)
    if not (q := forward.payments(scenarios, year + time - 1)[:, 1]).all():
        raise InputError(f"q is 0 at age {age} in {year + time - 1}; use a larger population.")
    return q


@attrs.frozen(kw_only=True)
class RolledQForward(Instrument):
    """A q-forward bought at the start of each year, and closed at its end at the forward rate.

    `RolledQForwardHedge` makes it. Its rules are fixed, and read only rates that are published.

    Attributes:
        rolls: The terms of each year's contract.
        dealing_cost: The share of each contract's fixed leg that is paid to open and close it.
        notional: A multiple of them all.
        population: The index's.
    """

    rolls: tuple[Roll, ...] = attrs.field(repr=False)
    dealing_cost: float = attrs.field(default=0.0, validator=checks.number(at_least=0))
    notional: float = attrs.field(default=1.0, validator=checks.number())
    population: str | None = None

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        paid = np.zeros((len(scenarios), len(self.rolls) + 1))
        # The last first, so that simulated paths are drawn once.
        for t, roll in reversed(list(enumerate(self.rolls))):
            after, before = (
                latest_q(scenarios, year, time, roll.age, self.population) for time in (t + 1, t)
            )
            fixed, floating = roll.legs(before, after)
            paid[:, t + 1] = floating - fixed + self.dealing_cost * np.abs(fixed)
        return self.notional * paid
