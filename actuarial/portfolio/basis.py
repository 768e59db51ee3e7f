"""The assumptions under which a book is valued."""

import datetime
from collections.abc import Iterable
from functools import partial
from typing import Literal, Protocol

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._arrays import Floats, read_only
from actuarial._dates import checked_date, part_of_year, time_zero, years_later
from actuarial.contracts.instrument import Instrument
from actuarial.data.life_table import LifeTable
from actuarial.economy.interest import Curve, Interest, Paths, forward
from actuarial.engine.couple import Unit, members
from actuarial.engine.means import instrument_values
from actuarial.engine.on_paths import PathValuer
from actuarial.engine.valuer import Valuer
from actuarial.errors import DataWarning, InputError, warn
from actuarial.scenarios.asking import start_year
from actuarial.scenarios.base import Scenarios, as_scenarios, public
from actuarial.scenarios.dated import from_within_year
from actuarial.scenarios.repeated import repeated

# Days. A curve from the last working day before a valuation date is that date's.
_LAST_WORKING_DAY = 5


@attrs.frozen(init=False, eq=False)
class Basis:
    """Mortality, interest and a date.

    Args:
        mortality: Scenarios, or a life table, which is kept as one scenario.
        interest: The interest from time 0. If it has paths, there is one for each scenario; a
            single future is repeated for each path.
        year: Time 0 is 1 January of this year. It is by default the scenarios' first year, and
            ``None`` for a life table.
        date: Time 0, as a date or as text like ``"2025-03-31"``, in place of ``year``. 31 December
            is the next 1 January. Lives then meet a blend of two calendar years' rates in each
            policy year, and instruments still settle at the ends of calendar years.
    """

    mortality: Scenarios
    interest: Interest
    year: int | None
    date: datetime.date | None = attrs.field(kw_only=True)
    _valuer: Valuer = attrs.field(init=False, repr=False)

    def __init__(
        self,
        mortality: Scenarios | LifeTable,
        interest: Interest,
        *,
        year: int | None = None,
        date: datetime.date | str | None = None,
    ) -> None:
        scenarios = as_scenarios(mortality)
        if not isinstance(interest, Interest):
            raise InputError(f"interest must be like Interest(rate=0.03), not {interest!r}.")
        if isinstance(interest, Paths):
            scenarios = _one_for_each(scenarios, len(interest.paths))
        day, part = None, 0.0
        if date is not None:
            day = checked_date("date", date)
            if year not in (None, time_zero(day).year):
                raise InputError(f"year is {year}, but date is {day}; give only one of them.")
            year, part = time_zero(day).year, part_of_year(day)
        start = scenarios.first_year if year is None else start_year(scenarios, year)
        self.__attrs_init__(scenarios, interest, start, date=day)
        futures, first = from_within_year(scenarios, part), start_year(scenarios, start)
        valuer = (
            PathValuer(futures, interest, first, part)
            if isinstance(interest, Paths)
            else Valuer(futures, interest, first, part)
        )
        object.__setattr__(self, "_valuer", valuer)
        _warn_of_another_date(interest, time_zero_of(self))

    def on_mean_curve(self) -> "Basis":
        """This basis with certain interest: the mean of its paths' discount factors, if it has any.

        Hedges are sized and priced on it. Its means are those of the paths only as far as interest
        is independent of mortality, and it has no interest risk.
        """
        if not isinstance(self._valuer, PathValuer):
            return self
        certain = attrs.evolve(self, interest=self._valuer.certain.interest)
        object.__setattr__(certain, "_valuer", self._valuer.certain)  # with what it remembers
        return certain

    def settlement_discount(self, times: ArrayLike) -> Floats:
        """The value at time 0 of 1 that an instrument pays at each of its times 0, 1, 2, ...

        An instrument's time 1 is the end of the calendar year of time 0, and so on. With a basis at
        1 January, this is the interest's own ``discount``.
        """
        return self._valuer.settling.discount(times)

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
        question = partial(instrument_values, tuple(instruments), self._valuer.settling)
        return read_only(np.vstack([values for (values,) in self._valuer.ask([question])]))


def _one_for_each(scenarios: Scenarios, paths: int) -> Scenarios:
    if paths in (1, len(scenarios)):
        return scenarios
    if len(scenarios) > 1:
        raise InputError(
            f"there are {paths:,} paths of interest for {len(scenarios):,} scenarios of mortality; "
            "give one path for each."
        )
    return public(repeated(scenarios, paths))


def with_one_curve(basis: Basis) -> Basis:
    """For a result that makes scenarios of its own. Paths of interest that differ are refused."""
    basis.interest.discount(0)
    return basis.on_mean_curve()


def valuer_of(basis: Basis) -> Valuer:
    return basis._valuer  # noqa: SLF001


def years_on(basis: Basis, years: int) -> Basis:
    year = None if basis.year is None else basis.year + years
    date = basis.date and years_later(basis.date, years)
    return Basis(basis.mortality, forward(basis.interest, years), year=year, date=date)


def checked_basis(basis: Basis, name: str = "basis") -> Basis:
    if not isinstance(basis, Basis):
        raise InputError(f"{name} must be Basis(mortality, interest), not {type(basis).__name__}.")
    return basis


class Dated(Protocol):
    """A basis, a book or a study."""

    @property
    def year(self) -> int | None: ...


def date_of(dated: Dated) -> datetime.date | None:
    # A book that was written before books had dates can have an attribute of that name.
    return date if isinstance(date := getattr(dated, "date", None), datetime.date) else None


def time_zero_of(dated: Dated) -> datetime.date | None:
    if date := date_of(dated):
        return time_zero(date)
    return None if dated.year is None else datetime.date(dated.year, 1, 1)


def common_date(**things: Dated | None) -> tuple[int | None, datetime.date | None]:
    """The one year at which all the named things are dated, if any is; and the date, if given."""
    named = {name.replace("_", " "): each for name, each in things.items() if each is not None}
    starts = {name: start for name, each in named.items() if (start := time_zero_of(each))}
    date = next(filter(None, map(date_of, named.values())), None)
    if len(set(starts.values())) > 1:
        latest = max(starts.values())
        if any(part_of_year(start) for start in starts.values()):
            said, key, value = {k: f"on {x}" for k, x in starts.items()}, "date", repr(str(latest))
        else:
            said, key, value = (
                {k: f"in {x.year}" for k, x in starts.items()},
                "year",
                str(latest.year),
            )
        raise InputError(
            f"{' but '.join(f'the {name} starts {when}' for name, when in said.items())}; give "
            f"every Basis {key}={value} (in a study, set {key}), and size hedges on that."
        )
    return next((start.year for start in starts.values()), None), date


def _warn_of_another_date(interest: Interest, start: datetime.date | None) -> None:
    date = interest.date if isinstance(interest, Curve) else None
    if date and start and abs((date - start).days) > _LAST_WORKING_DAY:
        warn(
            f"The yield curve is that of {date}, but the valuation is at {start}; use that day's "
            "curve, or set the valuation's date.",
            DataWarning,
        )
