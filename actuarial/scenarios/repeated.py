"""One future, once for each path of interest."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, read_only
from actuarial.scenarios.contract import Cohort, Futures, View
from actuarial.scenarios.parts import mapped


def repeated(future: Futures, times: int) -> Futures:
    weights = read_only(np.full(times, 1 / times))
    return mapped(future, lambda part, _: _Repeated(part, weights))


@attrs.frozen(repr=False, eq=False)
class _Repeated(View):
    """The paths that go with it are taken to be a random sample."""

    weights: Floats = attrs.field()

    @property
    def sampled(self) -> bool:
        return True

    @property
    def independent_draws(self) -> Ints:
        return np.arange(len(self))

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        q = self.whole.project(cohort, year, years, slice(0, 1))
        return np.repeat(q, rows.stop - rows.start, axis=0)

    def subset(self, rows: slice) -> Futures:
        return attrs.evolve(self, weights=self.weights[rows])
