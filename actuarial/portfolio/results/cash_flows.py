"""Expected payments by year, and how their value moves with interest."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from actuarial._arrays import Floats
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.contracts.legs import HORIZON, STATUSES, Leg
from actuarial.contracts.within_year import within_year
from actuarial.contracts.year_values import yearly
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.couple import Unit, members, youngest_first
from actuarial.portfolio.deaths import Deaths, Lifetimes, alive, mean_deaths
from actuarial.portfolio.grouping import Group, grouping
from actuarial.scenarios.asking import (
    chunks,
)
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.weights import tails, weighted_quantiles

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

Exposures = dict[Leg, Floats]
"""By pattern, the amounts expected to see a year survived, died in and tied in; then by year."""

# Central differences on seven points. Only the time within a year is differenced, so they are
# exact to about 1e-12.
_STEP = 0.02
_SLOPE = np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * _STEP)
_CURVATURE = np.array([2, -27, 270, -490, 270, -27, 2]) / (180 * _STEP**2)


class CashFlows:
    def __init__(self, book: "Holdings", instruments: tuple[Instrument, ...], basis: Basis) -> None:
        self._instruments, self._basis = instruments, basis
        self._units, self._legs = _summed(book, grouping(book, basis.mortality).groups)
        self._years = max([0, *(len(x) for legs in self._legs for x in legs.values())])

    def table(self, level: float) -> pd.DataFrame:
        basis, scenarios, levels = self._basis, self._basis.mortality, tails(level)
        discount, force = yearly(basis.interest, max(self._years, HORIZON))
        parts, values = [], []
        for _, chunk in chunks(scenarios):
            lifetimes = Lifetimes(chunk, basis._start)
            deaths = (lifetimes.deaths(*each) for each in self._units)
            exposures, paid = self._exposures(deaths, len(chunk)), self._settlements(chunk)
            worth = paid * basis.interest.discount(np.arange(len(paid)))[:, None]
            own = self._worth(exposures, force) * discount[: self._years, None]
            parts.append(_by_year(self._worth(exposures, 0 * force), paid))
            values.append(_by_year(own, worth) @ chunk.weights)
        years = max(map(len, parts))
        flows = np.hstack([_padded(each, years) for each in parts])
        flows = flows[: np.flatnonzero(flows.any(axis=1)).max(initial=0) + 1]
        lower, upper = np.array([weighted_quantiles(x, scenarios.weights, levels) for x in flows]).T
        columns = {"mean": flows @ scenarios.weights, "lower": lower, "upper": upper}
        columns["present_value"] = np.sum([_padded(x, years) for x in values], axis=0)[: len(flows)]
        name = "policy_year" if basis.year is None else "year"
        return pd.DataFrame(columns, pd.Index(np.arange(len(flows)) + (basis.year or 0), name=name))

    def timed_values(self) -> Floats:
        """The sums of present value times time, and times its square."""
        basis, scenarios = self._basis, self._basis.mortality
        parts = ((chunk, chunk.weights[:, None]) for _, chunk in chunks(scenarios))
        exposures = self._exposures(mean_deaths(self._units, parts, basis._start), 1)
        discount, force = yearly(basis.interest, max(self._years, HORIZON))
        shifted = np.hstack([self._worth(exposures, force + i * _STEP) for i in range(-3, 4)])
        shifted *= discount[: self._years, None]
        value, slope, start = shifted[:, 3], shifted @ _SLOPE, np.arange(self._years)
        squares = start**2 @ value - 2 * start @ slope + (shifted @ _CURVATURE).sum()
        sums = np.array([start @ value - slope.sum(), squares])
        for _, chunk in chunks(scenarios) if self._instruments else ():
            paid = self._settlements(chunk) @ chunk.weights
            times = np.arange(len(paid))
            sums += np.array([times, times**2]) @ (paid * basis.interest.discount(times))
        return sums

    def _exposures(self, deaths: Iterable[Deaths], scenarios: int) -> Exposures:
        found: Exposures = defaultdict(lambda: np.zeros((3, self._years, scenarios)))
        for legs, each in zip(self._legs, deaths, strict=True):
            ends = each.ends[-1]
            curve = alive(ends)
            for leg, amounts in legs.items():
                lived, died, tied = found[leg.pattern]
                if leg.event == "certain":
                    vested = curve[min(leg.if_alive_at, len(ends))]
                    lived[: len(amounts)] += amounts[:, None] * vested
                    continue
                n = min(len(amounts), len(ends))
                lived[:n] += amounts[:n, None] * curve[1 : n + 1]
                died[:n] += amounts[:n, None] * ends[:n]
                if leg.varies and each.tie is not None:
                    tied[:n] += amounts[:n, None] * each.tie[:n]
        # So that a book of instruments alone still has a column a scenario.
        return found or {Leg("certain", "arrears"): np.zeros((3, self._years, scenarios))}

    def _worth(self, exposures: Exposures, force: Floats) -> Floats:
        """At the start of each year, by year and scenario."""
        within, n, total = within_year(exposures, force), min(self._years, HORIZON), []
        for leg, (lived, died, tied) in exposures.items():
            total.append(lived * within.lived[leg][: self._years, None])
            total[-1][:n] += died[:n] * within.died[leg][:n, None]
            if leg.varies and tied.any():
                sooner = (within.components[leg] * within.tie[0]).sum(axis=1)
                total[-1][:n] += tied[:n] * sooner[:n, None]
        return np.asarray(sum(total))

    def _settlements(self, chunk: Scenarios) -> Floats:
        """The instruments' payments, by time and scenario."""
        paid = [checked_payments(x, chunk, self._basis._start).T for x in self._instruments]
        times = max([2, *map(len, paid)])
        return np.asarray(sum((_padded(x, times) for x in paid), np.zeros((times, len(chunk)))))


def _summed(
    book: "Holdings", groups: list[Group]
) -> tuple[list[tuple[Unit, tuple[int, ...]]], list[dict[Leg, Floats]]]:
    """Each cohort or couple with its years, and all that is paid until its first death."""
    years: dict[Unit, tuple[int, ...]] = {}
    held: dict[Unit, dict[Leg, Floats]] = defaultdict(dict)
    for group in groups:
        units = (*members(group.unit), group.unit)
        for unit, own in zip(units, (*zip(group.years), group.years), strict=True):
            years[unit] = max(years.get(unit, own), own)
        for schedule, total in zip(group.schedules, group.totals, strict=True):
            for leg, amounts in book.schedules[schedule]._legs.items():
                legs = held[units[STATUSES.index(leg.status)]]
                paid = amounts if leg.event == "certain" else amounts[: max(group.years) + 1]
                if len(legs.setdefault(leg, np.zeros(0))) < len(paid):
                    legs[leg] = _padded(legs[leg], len(paid))
                legs[leg][: len(paid)] += total * paid
    ordered = sorted(held, key=youngest_first)
    return [(unit, years[unit]) for unit in ordered], [held[unit] for unit in ordered]


def _by_year(policies: Floats, settlements: Floats) -> Floats:
    """A settlement belongs to the year that it ends, or at time 0 to the first."""
    total = _padded(policies, max(len(policies), len(settlements) - 1))
    total[: len(settlements) - 1] += settlements[1:]
    total[0] += settlements[0]
    return total


def _padded(array: Floats, rows: int) -> Floats:
    return np.concatenate([array, np.zeros((rows - len(array), *array.shape[1:]))])
