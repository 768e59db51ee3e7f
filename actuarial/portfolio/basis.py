"""The assumptions under which a book is valued."""

from collections.abc import Iterable

import attrs
import numpy as np

from actuarial._arrays import Floats, read_only
from actuarial.contracts.interest import Interest
from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError
from actuarial.mortality.scenarios import Cohort, Scenarios, survival
from actuarial.mortality.table import as_scenarios


@attrs.frozen(init=False, eq=False)
class Basis:
    """Mortality, interest and a date. Time 0 is 1 January of ``year``.

    ``year`` is by default the scenarios' first year, and ``None`` for a life table. A life table
    is kept as one scenario.
    """

    mortality: Scenarios
    interest: Interest
    year: int | None

    def __init__(
        self, mortality: Scenarios | LifeTable, interest: Interest, *, year: int | None = None
    ) -> None:
        scenarios = as_scenarios(mortality)
        if not isinstance(interest, Interest):
            raise InputError(f"interest must be like Interest(rate=0.03), not {interest!r}.")
        start = scenarios.first_year if year is None else scenarios._start(year)
        self.__attrs_init__(scenarios, interest, start)

    def survival_curves(
        self, cohorts: Iterable[Cohort], *, scenario: int | None = None
    ) -> dict[Cohort, Floats]:
        """Each cohort's weighted mean survival from time 0, or that of one ``scenario``."""
        scenarios, year = self.mortality, self._start
        curves = {cohort: np.zeros(1) for cohort in sorted(cohorts, key=lambda each: each.age)}
        for chunk, weights in scenarios._weighted_chunks(scenario):
            for cohort, so_far in curves.items():
                curves[cohort] = so_far + weights @ survival(chunk._lifetime(cohort, year))
        return {cohort: read_only(curve / curve[0]) for cohort, curve in curves.items()}

    @property
    def _start(self) -> int:
        return self.mortality._start(self.year)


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
            f"{starts}; give every Basis year={max(dated.values())}, and size hedges on that."
        )
    return next(iter(dated.values()), None)
