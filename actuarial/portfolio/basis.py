"""The assumptions under which a book is valued."""

from collections.abc import Iterable
from typing import Literal

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, read_only
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.data.life_table import LifeTable
from actuarial.economy.interest import Interest
from actuarial.errors import InputError
from actuarial.portfolio.couple import Unit, members, youngest_first
from actuarial.portfolio.deaths import alive, mean_deaths
from actuarial.portfolio.grouping import checked_unit
from actuarial.portfolio.memo import Memo
from actuarial.scenarios.asking import (
    chunks,
    one_scenario,
    start_year,
)
from actuarial.scenarios.base import Scenarios, as_scenarios


@attrs.frozen(init=False, eq=False)
class Basis:
    """Mortality, interest and a date. Time 0 is 1 January of ``year``.

    ``year`` is by default the scenarios' first year, and ``None`` for a life table. A life table
    is kept as one scenario.
    """

    mortality: Scenarios
    interest: Interest
    year: int | None
    _memo: Memo = attrs.field(init=False, factory=Memo, repr=False)

    def __init__(
        self, mortality: Scenarios | LifeTable, interest: Interest, *, year: int | None = None
    ) -> None:
        scenarios = as_scenarios(mortality)
        if not isinstance(interest, Interest):
            raise InputError(f"interest must be like Interest(rate=0.03), not {interest!r}.")
        start = scenarios.first_year if year is None else start_year(scenarios, year)
        self.__attrs_init__(scenarios, interest, start)

    def survival_curves(
        self,
        cohorts: Iterable[Unit],
        *,
        scenario: int | None = None,
        status: Literal["first", "both"] = "first",
    ) -> dict[Unit, Floats]:
        """Each cohort's weighted mean survival from time 0, or that of one ``scenario``.

        For a couple it is that of the first life, or with ``status="both"`` of both together.
        """
        checks.one_of("first", "both").clean("status", status)
        scenarios = self.mortality
        asked = {
            x: checked_unit(x if status == "both" else members(x)[0], scenarios) for x in cohorts
        }
        scenario = None if scenario is None else checks.whole().clean("scenario", scenario)
        curves = {unit: self._memo.get((unit, scenario)) for unit in asked.values()}
        units = sorted((unit for unit, x in curves.items() if x is None), key=youngest_first)
        spans = [(x, tuple(scenarios.limiting_age - y.age for y in members(x))) for x in units]
        parts = (
            ((x, x.weights) for _, x in chunks(scenarios))
            if scenario is None
            else [(one_scenario(scenarios, scenario), np.ones(1))]
        )
        for unit, deaths in zip(units, mean_deaths(spans, parts, self._start), strict=True):
            curves[unit] = self._keep_curve(unit, scenario, deaths.ends[-1])
        return {given: curves[unit] for given, unit in asked.items()}

    def _keep_curve(self, unit: Unit, scenario: int | None, deaths: Floats) -> Floats:
        curve = alive(deaths)
        curve /= curve[0]
        self._memo.keep((unit, scenario), read_only(curve))
        return curve

    def present_values(self, instruments: Iterable[Instrument]) -> Floats:
        """Of what each instrument pays, with a row a scenario and a column an instrument."""
        held = list(instruments)
        values = np.empty((len(self.mortality), len(held)))
        for rows, chunk in chunks(self.mortality):
            for i, instrument in enumerate(held):
                paid = checked_payments(instrument, chunk, self._start)
                values[rows, i] = paid @ self.interest.discount(np.arange(paid.shape[1]))
        return read_only(values)

    def _after(self, years: int) -> "Basis":
        year = None if self.year is None else self.year + years
        return Basis(self.mortality, self.interest._after(years), year=year)

    @property
    def _start(self) -> int:
        return start_year(self.mortality, self.year)


def checked_basis(basis: Basis, name: str = "basis") -> Basis:
    if not isinstance(basis, Basis):
        raise InputError(f"{name} must be Basis(mortality, interest), not {type(basis).__name__}.")
    return basis


def common_year(**years: int | None) -> int | None:
    """The one year at which all the named things are dated, if any is."""
    dated = {name.replace("_", " "): year for name, year in years.items() if year is not None}
    if len(set(dated.values())) > 1:
        starts = " but ".join(f"the {name} starts in {year}" for name, year in dated.items())
        raise InputError(
            f"{starts}; give every Basis year={max(dated.values())} (in a study, set year), "
            "and size hedges on that."
        )
    return next(iter(dated.values()), None)
