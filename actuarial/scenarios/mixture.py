"""Several scenario sets as one."""

from collections.abc import Callable, Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial._text import listing
from actuarial.data.life_table import LifeTable
from actuarial.errors import InputError
from actuarial.scenarios.base import Cohort, Scenarios
from actuarial.scenarios.table import as_scenarios
from actuarial.scenarios.weights import checked_weights


def mix(parts: Sequence[Scenarios | LifeTable], weights: ArrayLike | None) -> Scenarios:
    sets = tuple(as_scenarios(part) for part in parts)
    shares = checked_weights(weights, len(sets), "part")
    starts = sorted({part.first_year for part in sets if part.first_year is not None})
    if len(starts) > 1:
        raise InputError(
            f"the parts of a mixture start in different years ({listing(starts)}); "
            "fit them all to the same last year."
        )
    if len({frozenset(part.populations) for part in sets}) > 1:
        raise InputError("the parts of a mixture must all hold the same populations.")
    return Mixture(
        parts=sets,
        shares=shares,
        weights=read_only(
            np.concatenate([share * part.weights for share, part in zip(shares, sets, strict=True)])
        ),
        first_year=starts[0] if starts else None,
        first_age=max(part.first_age for part in sets),
        limiting_age=max(part.limiting_age for part in sets),
        oldest_fitted_age=min(part.oldest_fitted_age for part in sets),
        populations=sets[0].populations,
    )


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Mixture(Scenarios):
    parts: tuple[Scenarios, ...]
    shares: Floats
    weights: Floats
    first_year: int | None
    first_age: int
    limiting_age: int
    oldest_fitted_age: int = attrs.field()
    populations: tuple[str, ...] = attrs.field()

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        # Each part closes at its own limiting age.
        return np.vstack(
            [part._death_probabilities(cohort, year, years) for part in self._overlapping(rows)]
        )

    def _ages(self, population: str | None) -> range:
        covered = [part._ages(population) for part in self.parts]
        return range(max(ages.start for ages in covered), max(ages.stop for ages in covered))

    def _closed(self, cohort: Cohort, year: int) -> Floats:
        return np.concatenate([part._closed(cohort, year) for part in self.parts])

    @property
    def select_period(self) -> int:
        return max(part.select_period for part in self.parts)

    @property
    def _random(self) -> bool:
        return any(part._random for part in self.parts)

    def _covers(self, cohort: Cohort) -> None:
        for part in self.parts:
            if part.select_period and cohort.age in part._ages(cohort.population):
                part._check(cohort)

    def _mapped(self, change: Callable[[Scenarios, str | None], Scenarios]) -> Scenarios:
        return mix([part._mapped(change) for part in self.parts], self.shares)

    def _models(self) -> tuple[int, ...]:
        return tuple(map(len, self.parts))

    def _leaves(self) -> Iterator[Scenarios]:
        for part in self.parts:
            yield from part._leaves()

    def _chunk(self, rows: slice) -> Scenarios:
        return attrs.evolve(self, parts=tuple(self._overlapping(rows)), weights=self.weights[rows])

    def _overlapping(self, rows: slice) -> Iterator[Scenarios]:
        offset = 0
        for part in self.parts:
            start, stop = max(rows.start - offset, 0), min(rows.stop - offset, len(part))
            if start < stop:
                yield part if stop - start == len(part) else part._chunk(slice(start, stop))
            offset += len(part)
