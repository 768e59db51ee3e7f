import attrs
import numpy as np

from actuarial import (
    Basis,
    HedgedPortfolio,
    HedgeStrategy,
    InputError,
    Portfolio,
    Scenarios,
    Trade,
    checks,
    future_values,
)
from actuarial_plugins._types import Floats
from actuarial_plugins.hedges import _index
from actuarial_plugins.hedges._shared import figure
from actuarial_plugins.instruments.rolled_q_forward import Roll, RolledQForward, latest_q

_LEFT_UNHEDGED = 1e-3  # the share of the variance that is still to come when the rolling stops
_MOST_TILT = 0.3  # which keeps a notional from changing its sign
_KNOTS, _PULL = (0, 1, 3, 8, 16, 30), 0.1  # of the curve that rescales the yearly notionals
_OLDER, _ENOUGH = (0, 8, 16), 0.05  # further cohorts, if one leaves over this share
_YOUNGER = (0, 5, 10, 15, 20)


@attrs.frozen(kw_only=True)
class RolledQForwardHedge(HedgeStrategy):
    """Hold a q-forward on each population, and replace it every year.

    Each is sized to offset the coming year's change in the book's `future_values`, by a rule that
    reads the latest published rate. It is opened and closed at the forward rates that the sizing
    scenarios give for that rate.

    Attributes:
        maturity: The term of each contract when it is bought, in years.
        dealing_cost: The share of each contract's fixed leg that is paid to open and close it,
            such as 0.001.
        age: The age at time 0 of the cohort to follow. By default, that at the middle of the
            book's risk, with two older ones if that alone leaves over 5% of the variance.
        population: The index's. By default each of the book's gets its own contracts.
    """

    maturity: int = attrs.field(default=10, validator=checks.whole(at_least=1, at_most=50))
    dealing_cost: float = attrs.field(
        default=0.0, validator=checks.number(at_least=0, at_most=0.25)
    )
    age: int | None = attrs.field(default=None, validator=attrs.validators.optional(checks.whole()))
    population: str | None = None

    def apply(self, portfolio: Portfolio, basis: Basis) -> Portfolio:
        values = _index.scenario_means(portfolio, basis)
        if not basis.mortality.sampled or basis.year is None:
            raise InputError(
                "rolled contracts are sized as each year's rates become known, which chosen "
                "scenarios do not show; use simulated scenarios."
            )
        cohorts = _index.cohorts_at_risk(portfolio, basis, self.age, self.population)
        losses, tried = np.diff(future_values(portfolio, basis).outlook), []
        # More ages only if one will not do, as a model of few factors cannot choose among them.
        for older in ((0,), _OLDER) if self.age is None else ((0,),):
            followed = [
                (name, x[(len(x) - 1) // 2] + by) for name, x in cohorts.items() for by in older
            ]
            rolls, left = _rescaled(self._yearly(basis, losses, followed), values, basis)
            tried.append((left, [(name, x) for (name, _), x in zip(followed, rolls, strict=True)]))
            if left < _ENOUGH:
                break
        return self._bought(portfolio, basis, min(tried, key=lambda each: each[0])[1])

    def _yearly(
        self, basis: Basis, losses: Floats, followed: list[tuple[str | None, int]]
    ) -> "list[list[_Market]]":
        """Each year's contract on each of these cohorts, sized on that year's loss."""
        to_come = (basis.mortality.weights @ losses**2)[::-1].cumsum()[::-1]
        scenarios, yearly = basis.mortality.published().subset(slice(0, len(losses))), []
        # The last first, so that simulated paths are drawn once.
        for t in reversed(range(np.count_nonzero(to_come > _LEFT_UNHEDGED * to_come[0]))):
            markets = [self._market(scenarios, basis, t, losses[:, t], x, y) for y, x in followed]
            yearly.append(_sized(markets, losses[:, t], basis, t))
        return yearly[::-1]

    def _market(
        self,
        scenarios: Scenarios,
        basis: Basis,
        t: int,
        loss: Floats,
        age: int,
        population: str | None,
    ) -> "_Market":
        """The year's contract: on the cohort, or as little younger as gives a rate that moves."""
        weights, end, markets = basis.mortality.weights, t + self.maturity, []
        oldest = min(scenarios.oldest_fitted_age, scenarios.limiting_age - 1, age + end - 1)
        for own in (oldest - x for x in _YOUNGER if not x or oldest - x >= age):
            final, after, before = (
                latest_q(scenarios, basis.year or 0, time, own, population)
                for time in (end, t + 1, t)
            )
            logs = np.log(before)
            roll = Roll(
                age=own,
                opening=_forward_rule(final, before, weights),
                closing=_forward_rule(final, after, weights),
                discount=float(np.divide(*basis.settlement_discount([end, t + 1]))),
                centre=float(weights @ logs),
                spread=float(np.sqrt(np.cov(logs, aweights=weights))) or 1.0,
            )
            markets.append(_Market(roll, before, after))
        moves = np.array([np.log(np.divide(*each.legs)) for each in markets])
        moves -= (moves @ weights)[:, None]
        # How far each rate moves with the book's loss. At the oldest ages it can hardly do so.
        along = moves @ (weights * loss)
        along *= np.sign(along[np.abs(along).argmax()])
        return markets[int(np.argmax(along >= along.max() / 2))]

    def _bought(
        self, portfolio: Portfolio, basis: Basis, rolls: list[tuple[str | None, list[Roll]]]
    ) -> Portfolio:
        years, phrases = len(rolls[0][1]), []
        rolls = [(name, own) for name, own in rolls if any(each.notional for each in own)]
        if not rolls:
            raise InputError("no contract would lower the book's risk; use another population.")
        terms = {"years": float(years), "maturity": float(self.maturity)}
        for number, (name, (first, *_)) in enumerate(rolls, 1):
            terms |= {f"age_{number}": first.age, f"notional_{number}": first.notional}
            whose = f"{name} " if name else ""
            phrases.append(f"{figure(first.notional)} on {whose}age {first.age}")
        cost = f", each at {self.dealing_cost:.3%} of its fixed leg" * bool(self.dealing_cost)
        trade = Trade(
            f"{self.maturity}-year q-forwards, replaced every year for {years} years{cost}. "
            f"The first notional is {'; '.join(phrases)}.",
            terms,
        )
        contracts = [
            RolledQForward(rolls=tuple(own), dealing_cost=self.dealing_cost, population=name)
            for name, own in rolls
        ]
        return HedgedPortfolio(portfolio, basis, trade, instruments=contracts)


@attrs.frozen(eq=False)
class _Market:
    """A year's contract, with the latest q at its age at the year's start and at its end."""

    roll: Roll
    before: Floats
    after: Floats

    @property
    def legs(self) -> tuple[Floats, Floats]:
        return self.roll.legs(self.before, self.after)

    def changed(self, **terms: float | tuple[float, float]) -> "_Market":
        return attrs.evolve(self, roll=attrs.evolve(self.roll, **terms))  # type: ignore[arg-type]


def _forward_rule(final: Floats, latest: Floats, weights: Floats) -> tuple[float, float]:
    """The scale and power that give the expected final q from the latest."""
    (variance, covariance), _ = np.cov(np.log(latest), np.log(final), aweights=weights)
    power = covariance / variance if variance > 1e-20 else 0.0
    return float(weights @ final / (weights @ latest**power)), float(power)


def _sized(markets: list[_Market], loss: Floats, basis: Basis, t: int) -> list[_Market]:
    """With the notionals that leave the least variance in the year's loss, at a fair price."""

    def payoffs() -> Floats:
        paid = [floating - fixed for fixed, floating in (each.legs for each in markets)]
        return np.column_stack(paid) * basis.settlement_discount(t + 1)

    level = payoffs()
    surprises = np.column_stack([each.roll.surprise(each.before) for each in markets])
    both = _index.least_variance(loss, np.hstack([level, level * surprises]), basis)[1]
    usual, slopes = np.split(both, 2)
    tilts = np.clip(slopes / np.where(usual, usual, np.inf), -_MOST_TILT, _MOST_TILT)
    markets = [x.changed(tilt=float(tilt)) for x, tilt in zip(markets, tilts, strict=True)]
    sized = []
    for each, notional in zip(markets, _index.one_sided(loss, payoffs(), basis), strict=True):
        (scale, power), (fixed, floating) = (
            each.roll.opening,
            np.dot(each.legs, basis.mortality.weights),
        )
        fair = each.changed(notional=float(notional), opening=(scale * floating / fixed, power))
        sized.append(fair)
    return sized


def _rescaled(
    yearly: list[list[_Market]], values: Floats, basis: Basis
) -> tuple[list[list[Roll]], float]:
    """By cohort, with the notionals times the smooth curve that does best; and the variance left.

    Where one rate does not tell all that is known, as when the trend is uncertain, a year's gain
    on a contract also offsets the losses of other years.
    """
    from scipy.optimize import nnls

    times = np.arange(len(yearly))
    knots = [each for each in _KNOTS if each < len(yearly)]
    shapes = np.array([np.interp(times, knots, row) for row in np.eye(len(knots))])
    shapes_today = shapes * basis.settlement_discount(times + 1)
    cohorts = list(zip(*yearly, strict=True))
    paid = [shapes_today @ [-np.subtract(*each.legs) for each in own] for own in cohorts]
    weights = basis.mortality.weights
    table = np.vstack([-values, *paid])
    table = (table - (table @ weights)[:, None]) * np.sqrt(weights) / values.std()
    # A slight pull towards 1 settles the curve wherever the scenarios hardly do.
    pull = _PULL * np.linalg.norm(table[1:], axis=1) + 1e-9
    design, target = np.vstack([table[1:].T, np.diag(pull)]), np.append(table[0], pull)
    heights = nnls(design, target)[0]
    curves = heights.reshape(len(cohorts), -1) @ shapes
    rolls = [
        [
            attrs.evolve(x.roll, notional=x.roll.notional * float(by))
            for x, by in zip(own, curve, strict=True)
        ]
        for own, curve in zip(cohorts, curves, strict=True)
    ]
    return rolls, float(np.sum((table[0] - heights @ table[1:]) ** 2) / np.sum(table[0] ** 2))
