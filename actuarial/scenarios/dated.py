"""Rates by policy year, where time 0 falls within a calendar year."""

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.scenarios.asking import rates
from actuarial.scenarios.contract import Cohort, Futures, Rating, rows_of, unwrapped
from actuarial.scenarios.parts import mapped
from actuarial.scenarios.recent import Diagonals


def from_within_year(futures: Futures, elapsed: float) -> Futures:
    """``elapsed`` is how far into its calendar year time 0 is, from 0 up to 1."""
    if not elapsed or futures.first_year is None:
        return unwrapped(futures)
    return mapped(futures, lambda part, _: _Dated(part, elapsed))


@attrs.frozen(repr=False, eq=False)
class _Dated(Rating):
    """The force in policy year t is (1 - f) mu(x + t, Y + t) + f mu(x + t, Y + t + 1).

    That blend is for lives alone. Instruments settle on the rates of calendar years.
    """

    elapsed: float
    _recent: Diagonals = attrs.field(factory=Diagonals, init=False)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        part = rows_of(self.whole, rows)
        recent = self._recent if part is self.whole else Diagonals()

        def log_survival(start: int) -> Floats:
            return recent.get(
                cohort, start, years, lambda: np.log1p(-rates(part, cohort, start, years))
            )

        with np.errstate(divide="ignore"):
            blend = self.elapsed * log_survival(year + 1)
            blend += (1 - self.elapsed) * log_survival(year)
        return np.asarray(np.negative(np.expm1(blend, out=blend), out=blend))
