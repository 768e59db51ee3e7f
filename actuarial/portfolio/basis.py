"""The assumptions under which a book is valued."""

from collections.abc import Iterable
from functools import partial
from typing import Literal

import attrs
import numpy as np

from actuarial import checks
from actuarial._arrays import Floats, read_only
from actuarial.contracts.instrument import Instrument
from actuarial.data.life_table import LifeTable
from actuarial.economy.interest import Interest, forward
from actuarial.engine.couple import Unit, members
from actuarial.engine.means import instrument_values
from actuarial.engine.valuer import Valuer
from actuarial.errors import InputError
from actuarial.scenarios.asking import start_year
from actuarial.scenarios.base import Scenarios, as_scenarios
from actuarial.scenarios.contract import unwrapped


@attrs.frozen(init=False, eq=False)
class Basis:
    """Mortality, interest and a date. Time 0 is 1 January of ``year``.

    ``year`` is by default the scenarios' first year, and ``None`` for a life table. A life table
    is kept as one scenario.
    """

    mortality: Scenarios
    interest: Interest
    year: int | None
    _valuer: Valuer = attrs.field(init=False, repr=False)

    def __init__(
        self, mortality: Scenarios | LifeTable, interest: Interest, *, year: int | None = None
    ) -> None:
        scenarios = as_scenarios(mortality)
        if not isinstance(interest, Interest):
            raise InputError(f"interest must be like Interest(rate=0.03), not {interest!r}.")
        start = scenarios.first_year if year is None else start_year(scenarios, year)
        valuer = Valuer(unwrapped(scenarios), interest, start_year(scenarios, start))
        self.__attrs_init__(scenarios, interest, start)
        object.__setattr__(self, "_valuer", valuer)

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
        scenario = None if scenario is None else checks.whole().clean("scenario", scenario)
        given = list(cohorts)
        asked = given if status == "both" else [members(unit)[0] for unit in given]
        return dict(zip(given, self._valuer.survival_curves(asked, scenario), strict=True))

    def present_values(self, instruments: Iterable[Instrument]) -> Floats:
        """Of what each instrument pays, with a row a scenario and a column an instrument."""
        question = partial(instrument_values, tuple(instruments), self.interest)
        return read_only(np.vstack([values for (values,) in self._valuer.ask([question])]))


def valuer_of(basis: Basis) -> Valuer:
    return basis._valuer


def years_on(basis: Basis, years: int) -> Basis:
    year = None if basis.year is None else basis.year + years
    return Basis(basis.mortality, forward(basis.interest, years), year=year)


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
