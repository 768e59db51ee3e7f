"""The engine's door: books valued on one basis, with no pass over the scenarios made twice."""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial, reduce
from operator import add
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, read_only
from actuarial._tasks import Progress
from actuarial.contracts.instrument import Instrument, Settling
from actuarial.contracts.legs import HORIZON
from actuarial.economy.interest import Interest
from actuarial.engine.collapse import Book, collapse, laid_out
from actuarial.engine.columns import Columns
from actuarial.engine.couple import Couple, Unit, members
from actuarial.engine.layout import Layout
from actuarial.engine.lifetimes import Expected, still_alive
from actuarial.engine.means import Means, MeansOfInstruments, MeansOfLives
from actuarial.engine.memo import NO_AMOUNTS, Memo
from actuarial.engine.passes import Chunk, Question, ask
from actuarial.engine.quotes import likeness
from actuarial.engine.units import UnitCheck
from actuarial.engine.variances import VariancesOfLives
from actuarial.engine.variants import variants
from actuarial.scenarios.asking import covered_ages, one_scenario
from actuarial.scenarios.contract import Futures

Held = tuple[Columns, tuple[Instrument, ...]]

_BOOKS_KEPT = 4
_FEW_SCENARIOS = 16
# Of all the books in one pass, which bounds its memory. Further books get a pass of their own.
_MOST_ENTRIES = 50_000


@attrs.frozen(eq=False)
class Figures:
    """A book's moments, by scenario.

    Attributes:
        lives: The means of the payments that depend on its lives.
        whole: The same with its instruments'.
        variances: The variances, if they have been found.
        on_mean_curve: On paths of interest, the figures on the mean of their discount factors.
    """

    lives: Means
    whole: Means
    variances: Floats | None
    on_mean_curve: "Figures | None" = None

    def scaled(self, factor: float) -> "Figures":
        """On certain interest, those of the book with all its amounts multiplied."""
        variances = None if self.variances is None else self.variances * factor**2
        return Figures(self.lives * factor, self.whole * factor, variances)


@attrs.frozen(eq=False)
class Wanted:
    """Something to be found in a pass, unless the memo has it.

    Attributes:
        key: What it is, but for its amounts. With None it is never remembered.
        amounts: What its answer is in proportion to.
        question: Prepares the question, which is not worth doing if the answer is known.
        add_up: Joins the answers of two chunks.
    """

    key: Hashable
    amounts: Floats
    question: Callable[[], Question]
    add_up: Callable[[Any, Any], Any]


Foresight = Callable[["Valuer", Book], list[Wanted]]
"""Says what a later result will want of a book."""


class Valuer:
    """It remembers its latest results. A copy or a pickle of it starts afresh.

    Attributes:
        futures: The mortality, by policy year.
        interest: The interest.
        year: The calendar year of time 0.
        settling: When instruments pay, as time 0 can be ``elapsed`` of the way through that year.
    """

    def __init__(self, futures: Futures, interest: Interest, year: int, elapsed: float) -> None:
        self.settling = Settling(interest, elapsed)
        self.futures, self.interest, self.year = futures, interest, year
        self._memo = Memo()
        self._books: deque[tuple[Columns, Book]] = deque(maxlen=_BOOKS_KEPT)

    def __reduce__(self) -> tuple[Any, ...]:
        return Valuer, (self.futures, self.interest, self.year, self.settling.elapsed)

    def collapsed(self, columns: Columns) -> Book:
        for known, book in tuple(self._books):
            if known is columns:
                return book
        self._books.append(
            (
                columns,
                book := collapse(
                    variants(columns, self.futures, self.year), self.futures, self.interest
                ),
            )
        )
        return book

    def value(
        self,
        books: Sequence[Held],
        *,
        variances: bool,
        progress: Progress | None = None,
        ahead: Sequence[Foresight] = (),
    ) -> list[Figures]:
        """Where the variances cost little beside the pass, they come even if not asked for.

        What is asked for ``ahead`` is found for the first book in the same pass, and remembered.
        """
        alone = len(books) == 1 and not (books[0][1] or progress or ahead)
        if not alone or (quote := likeness(books[0][0])) is None:
            return self._valued(books, variances, progress, ahead)
        # A quote differs from the last one of its kind only in its amount.
        key, amounts = (quote[0], variances), quote[1]
        if (known := self._memo.find(key, amounts)) and 1e-12 < abs(known[1]) < 1e12:
            return [known[0].scaled(known[1])]
        (figures,) = self._valued(books, variances, None, ())
        self._memo.keep(key, figures, 3 * figures.whole.nbytes, amounts)
        return [figures]

    def _valued(
        self,
        books: Sequence[Held],
        variances: bool,
        progress: Progress | None,
        ahead: Sequence[Foresight],
    ) -> list[Figures]:
        found: list[Figures] = []
        for run in self._runs(books):
            wanted = []
            for book, instruments in run:
                cheap = len(self.futures) > _FEW_SCENARIOS and not book.layout.has_couples
                wanted.append(self.wanted(book, instruments, variances or cheap))
            layouts = [book.layout for book, _ in run]
            later = [] if found else [x for more in ahead for x in more(self, run[0][0])]
            asked = [each for own in wanted for each in own.values()]
            answers = self.answers(asked + later, layouts, progress)
            for (book, _), own in zip(run, wanted, strict=True):
                found.append(_figures(book, {name: next(answers) for name in own}))
        return found

    def expected(self, layout: Layout) -> Expected:
        """The chances of each year of death, averaged over the scenarios."""
        expected: Expected = next(self.answers([_expected(layout)], [layout]))
        return expected

    def ask(self, questions: Sequence[Question], layouts: Sequence[Layout] = ()) -> Iterator[Any]:
        """For each chunk of scenarios in order, the questions' answers."""
        return ask(self.futures, self.year, questions, layouts)

    def total(self, questions: Sequence[Question], layouts: Sequence[Layout] = ()) -> list[Any]:
        """Each question's answers, added up over the chunks."""
        answers = self.ask(questions, layouts)
        return reduce(lambda totals, parts: [*map(add, totals, parts)], answers, next(answers))

    def survival_curves(self, units: Iterable[Unit], scenario: int | None) -> list[Floats]:
        """Mean survival to the limiting age, or one scenario's. A couple's is that of both."""
        checked = list(map(UnitCheck(self.futures), units))
        kept = {unit: self._memo.find((unit, scenario)) for unit in checked}
        curves = {unit: found[0] for unit, found in kept.items() if found}
        if missing := [unit for unit in kept if unit not in curves]:
            layout, _ = laid_out(missing, np.full(len(missing), HORIZON), self.futures)
            if scenario is None:
                expected = self.expected(layout)
            else:
                one = one_scenario(self.futures, scenario)
                expected = Chunk(one, slice(0, 1), np.ones(1), self.year).expected(layout)
            curves |= self._keep_curves(expected, scenario, couples=True)
        return [curves[unit] for unit in checked]

    def _runs(self, books: Sequence[Held]) -> Iterator[list[tuple[Book, tuple[Instrument, ...]]]]:
        run: list[tuple[Book, tuple[Instrument, ...]]] = []
        for columns, instruments in books:
            run.append((self.collapsed(columns), instruments))
            if sum(len(book.group) for book in {book for book, _ in run}) > _MOST_ENTRIES:
                yield run
                run = []
        if run:
            yield run

    def wanted(
        self, book: Book, instruments: tuple[Instrument, ...], variances: bool
    ) -> dict[str, Wanted]:
        wanted = {
            "lives": Wanted(
                ("means", book.key), book.totals, partial(MeansOfLives, book), Means.join
            ),
            # Cash flows, policy values and several hedges need these, and so spare a pass.
            "expected": _expected(book.layout),
        }
        if variances and book.holds_anything:
            matrices = [book.products, book.between] if book.variants.any_mixed else [book.products]
            contracts = None
            if book.lapsing is not None:
                matrices.append(book.policy_products)
                contracts = book.lapsing.key, book.schedule.tobytes()
            key = (
                book.key,
                contracts,
                *((x.indices.tobytes(), x.indptr.tobytes()) for x in matrices),
            )
            question = partial(VariancesOfLives, book)
            wanted["variances"] = Wanted(
                key, np.hstack([each.data for each in matrices]), question, np.append
            )
        if instruments:
            paid = partial(MeansOfInstruments, instruments, self.settling)
            wanted["instruments"] = Wanted(None, NO_AMOUNTS, paid, Means.join)
        return wanted

    def answers(
        self, wanted: list[Wanted], layouts: list[Layout], progress: Progress | None = None
    ) -> Iterator[Any]:
        """In order. What the memo lacks is found in one pass, and only once."""
        remembered = [self._memo.find(each.key, each.amounts) for each in wanted]
        fresh: list[Wanted] = []
        asked, places = Memo(), []
        for each, known in zip(wanted, remembered, strict=True):
            if known is None:
                if each.key is None or not (place := asked.find(each.key, each.amounts)):
                    asked.keep(each.key, len(fresh), 0, each.amounts)
                    place = len(fresh), 1.0
                    fresh.append(each)
                places.append(place)
        totals = self._pass(fresh, layouts, progress)
        found = ((totals[position], factor) for position, factor in places)
        for known in remembered:
            answer, factor = known or next(found)
            yield answer if factor == 1 else answer * factor

    def _pass(
        self, wanted: list[Wanted], layouts: list[Layout], progress: Progress | None
    ) -> list[Any]:
        if not wanted:
            if progress is not None:
                progress(len(self.futures), len(self.futures))
            return []
        questions = [each.question() for each in wanted]
        answers = ask(self.futures, self.year, questions, layouts, progress)
        totals = next(answers)
        for parts in answers:
            totals = [x.add_up(a, b) for x, a, b in zip(wanted, totals, parts, strict=True)]
        for each, total in zip(wanted, totals, strict=True):
            if isinstance(total, Expected) and each.key == total.layout.key:
                self._keep_curves(total, None, couples=False)
            if each.key:
                self._memo.keep(each.key, total, total.nbytes, each.amounts)
        return totals

    def _keep_curves(
        self, expected: Expected, scenario: int | None, *, couples: bool
    ) -> dict[Unit, Floats]:
        """Those that reach the limiting age."""
        layout, cohorts = expected.layout, expected.layout.cohorts
        oldest = {x: covered_ages(self.futures, x)[-1] for x in {x.population for x in cohorts}}
        whole = {
            x: n
            for x, n in zip(cohorts, layout.last_year.tolist(), strict=False)
            if x.age + n == oldest[x.population]
        }
        rows: dict[Unit, Floats] = dict(zip(cohorts, still_alive(expected.deaths), strict=False))
        if couples:
            pairs = zip(layout.first[layout.couples], layout.second[layout.couples], strict=True)
            both = expected.alive("both")[layout.couples]
            rows |= {
                Couple(cohorts[i], cohorts[j]): x for (i, j), x in zip(pairs, both, strict=True)
            }
        curves = {}
        for unit, alive in rows.items():
            if all(cohort in whole for cohort in members(unit)):
                years = min(whole[cohort] for cohort in members(unit))
                curves[unit] = curve = read_only(alive[: years + 2] / alive[0])
                self._memo.keep((unit, scenario), curve, curve.nbytes)
        return curves


def _expected(layout: Layout) -> Wanted:
    question = partial(Chunk.expected, layout=layout)
    return Wanted(layout.key, NO_AMOUNTS, lambda: question, Expected.__add__)


def _figures(book: Book, answers: dict[str, Any]) -> Figures:
    lives = answers["lives"]
    whole = lives + answers["instruments"] if "instruments" in answers else lives
    values = np.where(np.abs(whole.values) < ROUNDING * whole.sizes, 0, whole.values)
    variances = answers.get("variances") if book.holds_anything else np.zeros(len(values))
    return Figures(lives, attrs.evolve(whole, values=read_only(values)), variances)
