"""A life table goes wherever scenarios do."""

import attrs
import numpy as np

from actuarial._arrays import Floats, read_only
from actuarial.data.life_table import LifeTable, rates_onwards, select_period, youngest_age
from actuarial.errors import InputError
from actuarial.scenarios.contract import Cohort, Futures, unwrapped
from actuarial.scenarios.weights import checked_weights


@attrs.frozen(repr=False, eq=False)
class Table(Futures):
    """A life table as one scenario."""

    table: LifeTable

    @property
    def weights(self) -> Floats:
        return read_only(np.ones(1))

    @property
    def first_year(self) -> None:
        return None

    @property
    def first_age(self) -> int:
        return youngest_age(self.table)

    @property
    def limiting_age(self) -> int:
        return self.table.limiting_age

    @property
    def invented_from(self) -> int | None:
        return self.table.invented_from

    @property
    def select_period(self) -> int:
        return select_period(self.table)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        return rates_onwards(self.table, cohort.age, cohort.duration, years)[None]

    def published(self) -> Futures:
        national = self.table.published()
        return self if national is self.table else Table(national)

    def subset(self, rows: slice) -> Futures:
        return self


def as_futures(mortality: Futures | LifeTable) -> Futures:
    if isinstance(mortality, LifeTable):
        return Table(mortality)
    if not isinstance(mortality, Futures):
        raise InputError(
            f"mortality must be Scenarios or a LifeTable, not {type(mortality).__name__}; "
            "call forecast() or simulate() on a fit, or table() on a law."
        )
    checked_weights(mortality.weights, len(mortality), "scenario")
    return unwrapped(mortality)
