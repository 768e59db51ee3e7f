"""Run collapsed books through the scenarios, a chunk at a time."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from itertools import accumulate
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, read_only
from actuarial._tasks import Progress, in_order
from actuarial.contracts.instrument import Instrument, checked_payments
from actuarial.economy.interest import Interest
from actuarial.errors import InputError
from actuarial.portfolio import couples
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.collapse import CollapsedCohort, collapse, years_of_death
from actuarial.portfolio.couple import youngest_first
from actuarial.portfolio.deaths import Lifetimes
from actuarial.portfolio.grouping import Group, grouping
from actuarial.portfolio.memo import digest
from actuarial.portfolio.outcomes import Outcomes, outcomes
from actuarial.scenarios.asking import (
    chunks,
    rates,
)
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import Cohort
from actuarial.scenarios.parts import first_extended_age, strata

if TYPE_CHECKING:
    from actuarial.portfolio.holdings import Holdings

Book = tuple["Holdings", tuple[Instrument, ...]]

# Of collapsed books held at once. Past it, those so far get a pass of their own.
_SHARED_BYTES = 2**27


@attrs.frozen(eq=False)
class _Lives:
    """A book's holdings, collapsed. ``singles`` differ only with the ages that were fitted."""

    singles: dict[object, list[CollapsedCohort]]
    couples: list[Group]
    outcomes: Outcomes | None

    def parts(self) -> Iterator[Any]:
        """All that its moments depend on."""
        for cohorts in self.singles.values():
            for each in cohorts:
                yield from (each.cohort, each.level, each.table, each.form)
        for group in self.couples:
            yield from (group.unit, group.years, group.schedules, group.totals)
            yield from (group.products.data, group.products.indices, group.products.indptr)
        if (values := self.outcomes) is not None:
            yield from (values.schedules, values.means, values.sizes, values.secured, values.spread)


@attrs.frozen
class _Task:
    """All that a worker needs. ``weights`` are the chunk's in the whole set."""

    chunk: Scenarios
    weights: Floats
    singles: list[list[CollapsedCohort]]
    couples: list[tuple[list[Group], Outcomes | None]]
    instruments: list[tuple[Instrument, ...]]
    interest: Interest
    year: int
    limiting_age: int

    def moments(self) -> tuple[Floats, dict[Cohort, Floats]]:
        """A layer for each book's lives, then instruments; and whole lifetimes' weighted deaths."""
        chunk, lifetime_deaths = self.chunk, {}
        layers = np.zeros((len(self.singles) + len(self.instruments), 4, len(chunk)))
        sharing: dict[tuple[Cohort, int], list[tuple[Floats, CollapsedCohort]]] = {}
        for layer, cohorts in zip(layers, self.singles, strict=False):
            for each in cohorts:
                sharing.setdefault((each.cohort, each.years), []).append((layer, each))
        # The youngest first, so that paths are drawn once.
        for cohort, years in sorted(sharing, key=lambda key: youngest_first(key[0])):
            deaths = years_of_death(rates(chunk, cohort, self.year, years))
            for layer, each in sharing[cohort, years]:
                each.add_moments(deaths, layer)
            if cohort.age + years == self.limiting_age:
                lifetime_deaths[cohort] = deaths @ self.weights
        lifetimes = Lifetimes(chunk, self.year)
        for layer, (groups, values) in zip(layers, self.couples, strict=False):
            for group in groups:
                assert values is not None
                ends = lifetimes.deaths(group.unit, group.years)
                layer += couples.moments(group, values.of(group), ends, chunk)
        for layer, instruments in zip(layers[len(self.singles) :], self.instruments, strict=True):
            for instrument in instruments:
                paid = checked_payments(instrument, chunk, self.year)
                discount = self.interest.discount(np.arange(paid.shape[1]))
                layer[0] += paid @ discount
                layer[3] += np.abs(paid) @ discount
        return layers, lifetime_deaths


def run(
    books: Sequence[Book], basis: Basis, progress: Progress | None, executor: Executor | None
) -> list[Floats]:
    """For each, rows of the scenarios' mean, variance, value on extended ages, and gross size.

    The books share one pass over the scenarios, and lives that the basis has just valued need none.
    """
    results: list[Floats] = []
    while len(results) < len(books):
        keys, known, fresh, size = [], {}, {}, 0
        for holdings, _ in books[len(results) :]:
            lives = _collapsed(holdings, basis)
            keys.append(key := digest(lives.parts()))
            known[key] = basis._memo.get(key)
            if known[key] is None and key not in fresh:
                fresh[key] = lives
                size += sum(getattr(part, "nbytes", 0) for part in lives.parts())
            if size > _SHARED_BYTES:
                break
        held = [instruments for _, instruments in books[len(results) :][: len(keys)]]
        layers = iter(
            _pass(list(fresh.values()), [x for x in held if x], basis, progress, executor)
        )
        for key in fresh:
            known[key] = read_only(next(layers).copy())
            basis._memo.keep(key, known[key])
        for key, instruments in zip(keys, held, strict=True):
            moments = known[key] + (next(layers) if instruments else 0)
            moments[0, np.abs(moments[0]) < ROUNDING * moments[3]] = 0
            results.append(read_only(moments))
    return results


def _pass(
    books: list[_Lives],
    instruments: list[tuple[Instrument, ...]],
    basis: Basis,
    progress: Progress | None,
    executor: Executor | None,
) -> Floats:
    total, done = len(basis.mortality), 0
    layers = np.empty((len(books) + len(instruments), 4, total))
    leaves = [x for _, x in strata(basis.mortality)]
    pairs = [(book.couples, book.outcomes) for book in books]
    # Made one at a time, so that each chunk's paths are freed before the next is drawn.
    tasks = (
        _Task(
            chunk,
            basis.mortality.weights[start + rows.start : start + rows.stop],
            [x.singles[_fitted(leaf)] for x in books],
            pairs,
            instruments,
            basis.interest,
            basis._start,
            basis.mortality.limiting_age,
        )
        for start, leaf in zip(accumulate(map(len, leaves), initial=0), leaves, strict=False)
        for rows, chunk in chunks(leaf)
    )
    sums: dict[Cohort, Floats] = {}
    for result, deaths in (
        in_order(_Task.moments, tasks, executor) if len(layers) else [(layers, {})]
    ):
        layers[:, :, done : done + result.shape[2]] = result
        sums = {cohort: sums.get(cohort, 0) + each for cohort, each in deaths.items()}
        done += result.shape[2]
        if progress is not None:
            progress(done, total)
    # Several hedges are sized on these, which would otherwise take a pass of their own.
    for cohort, each in sums.items():
        basis._keep_curve(cohort, None, each)
    return layers


def _collapsed(holdings: "Holdings", basis: Basis) -> _Lives:
    book = grouping(holdings, basis.mortality)
    singles = [group for group in book.groups if not group.coupled]
    with np.errstate(over="ignore", invalid="ignore"):
        values = outcomes(book, basis.interest)
        largest = max((each.sizes.max() for each in values.values()), default=0)
        if not largest * np.abs(holdings.amount) @ (1 + holdings.lives[holdings.life]) < 1e140:
            raise InputError(
                "the book's value is too large to compute; check its amounts and lives."
            )
    leaves = {_fitted(leaf): leaf for leaf in [x for _, x in strata(basis.mortality)]}
    collapsed = {
        k: [collapse(x, values[False], leaf) for x in singles] for k, leaf in leaves.items()
    }
    return _Lives(collapsed, book.groups[len(singles) :], values.get(True))


def _fitted(leaf: Scenarios) -> object:
    return tuple((name, first_extended_age(leaf, name)) for name in leaf.populations or (None,))
