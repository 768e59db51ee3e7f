"""Several scenario sets as one."""

from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, keeps_read_only, read_only
from actuarial._text import listing
from actuarial.errors import InputError
from actuarial.scenarios.asking import covered_ages, rates
from actuarial.scenarios.contract import Cohort, Composite, Futures, rows_of
from actuarial.scenarios.weights import checked_weights


def mix(parts: Sequence[Futures], weights: ArrayLike | None) -> "Mixture":
    shares = checked_weights(weights, len(parts), "part")
    starts = sorted({part.first_year for part in parts if part.first_year is not None})
    if len(starts) > 1:
        raise InputError(
            f"the parts of a mixture start in different years ({listing(starts)}); "
            "fit them all to the same last year."
        )
    if len({frozenset(part.populations) for part in parts}) > 1:
        raise InputError("the parts of a mixture must all hold the same populations.")
    weighted = [share * part.weights for share, part in zip(shares, parts, strict=True)]
    return Mixture(
        parts=tuple(parts),
        shares=shares,
        weights=read_only(np.concatenate(weighted)),
        first_year=starts[0] if starts else None,
        first_age=max(part.first_age for part in parts),
        limiting_age=max(part.limiting_age for part in parts),
        oldest_fitted_age=min(part.oldest_fitted_age for part in parts),
        populations=parts[0].populations,
    )


@keeps_read_only
@attrs.frozen(repr=False, eq=False)
class Mixture(Composite):
    parts: tuple[Futures, ...]
    shares: Floats
    weights: Floats
    first_year: int | None
    first_age: int
    limiting_age: int
    oldest_fitted_age: int = attrs.field()
    populations: tuple[str, ...] = attrs.field()

    @property
    def invented_from(self) -> int | None:
        return min((x.invented_from for x in self.parts if x.invented_from), default=None)

    @property
    def select_period(self) -> int:
        return max(part.select_period for part in self.parts)

    @property
    def sampled(self) -> bool:
        return any(part.sampled for part in self.parts)

    def ages(self, population: str | None) -> range:
        covered = [covered_ages(part, population) for part in self.parts]
        return range(max(ages.start for ages in covered), max(ages.stop for ages in covered))

    def project(self, cohort: Cohort, year: int, years: int, rows: slice) -> Floats:
        # Each part closes at its own limiting age.
        parts = (rows_of(part, own) for part, own in self._overlapping(rows))
        return np.vstack([rates(part, cohort, year, years) for part in parts])

    def innovations(self, year: int) -> Floats:
        own = [part.innovations(year) for part in self.parts]
        width = max(each.shape[1] for each in own)
        return np.vstack([np.pad(x, ((0, 0), (0, width - x.shape[1]))) for x in own])

    def published(self) -> Futures:
        parts = tuple(part.published() for part in self.parts)
        if all(new is old for new, old in zip(parts, self.parts, strict=True)):
            return self
        return self.with_parts(parts)

    def with_parts(self, parts: Sequence[Futures]) -> "Mixture":
        """The same mixture of changed parts. A subset keeps its weights in the whole."""
        if [*map(len, parts)] != [*map(len, self.parts)]:
            return mix(parts, self.shares)
        return attrs.evolve(mix(parts, None), shares=self.shares, weights=self.weights)

    def published_population(self, population: str | None) -> str | None:
        return self.parts[0].published_population(population)

    def subset(self, rows: slice) -> Futures:
        parts = tuple(part.subset(own) for part, own in self._overlapping(rows))
        return attrs.evolve(self, parts=parts, weights=self.weights[rows])

    def _overlapping(self, rows: slice) -> Iterator[tuple[Futures, slice]]:
        """The parts that hold some of these rows, each with its own."""
        offset = 0
        for part in self.parts:
            start, stop = max(rows.start - offset, 0), min(rows.stop - offset, len(part))
            if start < stop:
                yield part, slice(start, stop)
            offset += len(part)
