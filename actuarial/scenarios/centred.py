"""Futures moved so that their centre is a given projection."""

from collections.abc import Sequence

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial.errors import prefixed
from actuarial.scenarios.asking import chunks, rates
from actuarial.scenarios.contract import Cohort, Futures, View, rows_of


def log_rates(q: Floats) -> Floats:
    """log m, kept finite."""
    return np.asarray(np.log(-np.log1p(-np.clip(q, 1e-300, 1 - 1e-16))))


@attrs.frozen(repr=False, eq=False)
class Centre:
    """The weighted geometric mean of the central rates in ``parts``, which have ``shares``."""

    parts: Sequence[Futures]
    shares: Sequence[float]

    def log_rates(self, cohort: Cohort, year: int, years: int) -> Floats:
        total = np.zeros(years)
        for part, share in zip(self.parts, self.shares, strict=True):
            for rows, chunk in chunks(part):
                weights = part.weights[rows] * share / part.weights.sum()
                total += weights @ log_rates(rates(chunk, cohort, year, years))
        return total


@attrs.frozen(repr=False, eq=False)
class Shift:
    """What takes one population's ``centre`` to ``target``. All its scenarios share the work.

    With ``keeps_level``, the target starts from the centre's own rates.
    """

    target: Futures
    centre: Centre
    keeps_level: bool = False
    _known: dict[tuple[Cohort, int], Floats] = attrs.field(factory=dict, init=False)

    def ratios(self, cohort: Cohort, year: int, years: int) -> Floats:
        """Of the central rates that a cohort meets."""
        if len(known := self._known.get((cohort, year), np.zeros(0))) < years:
            with prefixed("in the projection to centre on"):
                wanted = log_rates(rates(self.target, cohort, year, years)[0])
            known = np.exp(wanted - self.centre.log_rates(cohort, year, years))
            self._known[cohort, year] = known
        return known[:years]


@attrs.frozen(repr=False, eq=False)
class Centred(View):
    """Each central rate times that of the target over that of the centre."""

    shift: Shift

    @property
    def first_year(self) -> int | None:
        years = (each.first_year for each in (self.whole, self.shift.target))
        return max((year for year in years if year is not None), default=None)

    @property
    def first_age(self) -> int:
        return max(self.whole.first_age, self.shift.target.first_age)

    @property
    def limiting_age(self) -> int:
        return min(self.whole.limiting_age, self.shift.target.limiting_age)

    @property
    def oldest_fitted_age(self) -> int:
        return min(self.shift.target.oldest_fitted_age, self.limiting_age)

    @property
    def invented_from(self) -> int | None:
        ages = (each.invented_from for each in (self.whole, self.shift.target))
        return min((age for age in ages if age is not None), default=None)

    @property
    def select_period(self) -> int:
        return max(self.whole.select_period, self.shift.target.select_period)

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        logs = np.log1p(
            -np.minimum(rates(rows_of(self.whole, rows), cohort, year, years), 1 - 1e-16)
        )
        logs *= self.shift.ratios(cohort, year, years)
        return np.asarray(-np.expm1(logs, out=logs))

    def reaching_back(self) -> Futures:
        """The past is that of the target, unless that takes its level from these scenarios."""
        past = (self.whole if self.shift.keeps_level else self.shift.target).reaching_back()
        return _WithPast(self, past)


@attrs.frozen(repr=False, eq=False)
class _WithPast(View):
    """Before its own first year, the whole has the rates of ``past``, which can be one scenario."""

    past: Futures

    @property
    def first_year(self) -> int | None:
        return self.past.first_year

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = np.empty((rows.stop - rows.start, years))
        if earlier := min(max((self.whole.first_year or 0) - year, 0), years):
            past = self.past if len(self.past) == 1 else rows_of(self.past, rows)
            q[:, :earlier] = rates(past, cohort, year, earlier)
        if earlier < years:
            older = attrs.evolve(cohort, age=cohort.age + earlier)
            q[:, earlier:] = rates(
                rows_of(self.whole, rows), older, year + earlier, years - earlier
            )
        return q

    def over(self, part: Futures, rows: slice) -> Futures:
        return _WithPast(part, self.past if len(self.past) == 1 else self.past.subset(rows))
