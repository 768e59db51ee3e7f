"""Books valued on paths of interest, one for each scenario.

The means are exact. The variance given a scenario is a quadratic form in its path's discount
factors. With a few distinct paths it is found on each. With more, the form is found on the paths'
leading principal components, from the variances on a few curves near their mean.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, read_only
from actuarial._tasks import Progress
from actuarial.economy.interest import Curve, Interest, Paths, mean_curve
from actuarial.engine.cash_flows import amounts_by_leg, flows, years_needed
from actuarial.engine.collapse import Book, collapse
from actuarial.engine.memo import Memo
from actuarial.engine.passes import Chunk, ask
from actuarial.engine.scenario_flows import InstrumentFlows, PolicyFlows, check_reach
from actuarial.engine.valuer import Figures, Foresight, Held, Valuer
from actuarial.engine.variances import VariancesOfLives
from actuarial.errors import DataWarning, warn
from actuarial.scenarios.contract import Futures

# So many components are tried in turn, until the relative error in the scenarios that are also
# valued exactly is within the aim. One that is still above the tolerance is told.
_COMPONENTS, _CHECKED, _AIM, _TOLERANCE = (6, 14), 6, 0.003, 0.02
# As many distinct paths as that takes curves cost no more, and are exact.
_FEW_PATHS = 34
# The largest relative move of a discount factor in the finite differences.
_STEP = 0.05
# Of all the curves in one pass, which bounds its memory.
_MOST_ENTRIES = 20_000


class PathValuer(Valuer):
    """Any question that needs one curve is refused, unless it is put to `certain`.

    Attributes:
        certain: The same mortality, on the mean of the paths' discount factors.
    """

    def __init__(self, futures: Futures, interest: Paths, year: int, elapsed: float) -> None:
        super().__init__(futures, interest, year, elapsed)
        self.certain = Valuer(futures, mean_curve(interest.paths, futures.weights), year, elapsed)
        self._paths, self._variances = interest.paths, Memo()

    def __reduce__(self) -> tuple[Any, ...]:
        return PathValuer, super().__reduce__()[1]

    def value(
        self,
        books: Sequence[Held],
        *,
        variances: bool,
        progress: Progress | None = None,
        ahead: Sequence[Foresight] = (),
    ) -> list[Figures]:
        found = []
        on_mean_curve = self.certain.value(books, variances=False, ahead=ahead)
        for (columns, instruments), certain in zip(books, on_mean_curve, strict=True):
            self._check_reach(book := self.certain.collapsed(columns))
            question = _Totals(
                PolicyFlows.of(book, self.interest), InstrumentFlows(instruments, self.settling)
            )
            answers = ask(self.futures, self.year, [question], [book.layout], progress)
            lives, paid = np.hstack([each for (each,) in answers])
            whole = np.where(np.abs(lives + paid) < ROUNDING * certain.whole.sizes, 0, lives + paid)
            found.append(
                Figures(
                    attrs.evolve(certain.lives, values=lives),
                    attrs.evolve(certain.whole, values=read_only(whole)),
                    self._remembered(book) if variances else None,
                    on_mean_curve=certain,
                )
            )
        return found

    def _check_reach(self, book: Book) -> None:
        sizes = self._gross_payments(book, 0.0)
        # A payment on the very day that the paths end needs nothing beyond it.
        after_start = np.abs(sizes - self._gross_payments(book, 0.1)) > ROUNDING * sizes
        times = np.arange(len(sizes)) + after_start
        check_reach(self._paths, times[sizes > 0].max(initial=0))

    def _gross_payments(self, book: Book, force: float, amounts: Floats | None = None) -> Floats:
        """By year, the size of the mean payments at its start. ``amounts`` are by entry."""
        held = attrs.evolve(book, totals=book.totals if amounts is None else amounts)
        paid = {leg: np.abs(x) for leg, x in amounts_by_leg(held).items()}
        by_year = flows(book.layout, paid, np.full(years_needed(paid), force))
        return by_year.mean(self.certain.expected(book.layout))

    def _remembered(self, book: Book) -> Floats:
        """The variances. They serve any share of the book, and any index hedge of it."""
        if (wanted := self.wanted(book, (), True).get("variances")) is None:
            return np.zeros(len(self.futures))
        # Different payments can be worth the same on the mean curve.
        legs = tuple((leg, x.tobytes()) for each in book.schedules for leg, x in each.items())
        key = wanted.key, legs, book.schedule.tobytes()
        if known := self._variances.find(key, wanted.amounts):
            return np.asarray(known[0] * known[1])
        found = self._variances_of(book)
        self._variances.keep(key, found, found.nbytes, wanted.amounts)
        return found

    def _variances_of(self, book: Book) -> Floats:
        sizes = self._gross_payments(book, 0.0, np.sqrt(book.products.diagonal()))
        discount = self._paths.at(np.arange(len(sizes) + 1.0))
        scenarios = np.arange(discount.shape[1])
        if len(np.unique(discount.sum(axis=0))) <= _FEW_PATHS:
            distinct, which = np.unique(discount, axis=1, return_inverse=True)
            return np.asarray(self._on_curves(book, distinct.T)[which.ravel(), scenarios])
        checked = scenarios[:: len(scenarios) // _CHECKED][:_CHECKED]
        exact = self._on_curves(book, discount[:, checked].T)[range(_CHECKED), checked]
        for components in _COMPONENTS:
            # A year's payments depend on the factors at both its ends.
            form = _Form.of(discount, np.append(sizes, 0) + np.append(0, sizes), components)
            variances = form.at_paths(self._on_curves(book, form.curves()))
            if (error := np.abs(variances[checked] - exact).sum() / (exact.sum() or 1)) < _AIM:
                break
        if error > _TOLERANCE:
            warn(
                f"On paths of interest this rough, the variance given a scenario is out by about "
                f"{error:.0%}; the means are exact. For exact variances, value {_FEW_PATHS} paths "
                "at a time.",
                DataWarning,
            )
        return variances

    def _on_curves(self, book: Book, curves: Any) -> Floats:
        """The variances by curve and scenario. A curve is the discount factors at whole years."""
        questions = (
            VariancesOfLives(collapse(book.variants, self.futures, _curve(each))) for each in curves
        )
        found = []
        while some := list(islice(questions, max(_MOST_ENTRIES // len(book.group), 1))):
            found.append(np.hstack([np.array(each) for each in self.ask(some, [book.layout])]))
        return np.vstack(found)


def _curve(discount: Floats) -> Interest:
    """Nothing is paid after the last of the factors."""
    return Curve(forces=(*(-np.diff(np.log(discount))).tolist(), 0.0), description="one path")


@attrs.frozen(eq=False)
class _Totals:
    """The question of two rows by scenario: the value of the policies, and of the instruments."""

    policies: PolicyFlows
    instruments: InstrumentFlows

    def __call__(self, chunk: Chunk) -> Floats:
        return np.array([self.policies(chunk).sum(axis=0), self.instruments(chunk).sum(axis=0)])


@attrs.frozen(eq=False)
class _Form:
    """Each path is close to ``centre + scores[:, path] @ steps``.

    Attributes:
        centre: The mean discount factors, by time.
        steps: By component and time, a small move of them.
        scores: By component and path, how many of those moves it is from the centre.
    """

    centre: Floats
    steps: Floats
    scores: Floats

    @staticmethod
    def of(discount: Floats, importance: Floats, components: int) -> "_Form":
        """``discount`` is by time and path, and ``importance`` by time."""
        centre = discount.mean(axis=1)
        departures = discount - centre[:, None]
        weighted = departures * np.sqrt(importance / (importance.max() or 1))[:, None]
        sizes, axes = np.linalg.eigh(weighted @ weighted.T)
        kept = np.flatnonzero(sizes > max(1e-12 * sizes[-1], 1e-24))[-components:]
        scores = axes[:, kept].T @ weighted
        loadings = scores @ departures.T / sizes[kept, None]
        scales = _STEP / np.abs(loadings / centre).max(axis=1, keepdims=True)
        return _Form(centre, loadings * scales, scores / scales)

    def curves(self) -> Iterator[Floats]:
        """The centre, a step up and down in each component, and a step up in each two."""
        yield self.centre
        yield from self.centre + self.steps
        yield from self.centre - self.steps
        yield from (self.centre + one + other for one, other in combinations(self.steps, 2))

    def at_paths(self, on_curves: Floats) -> Floats:
        """The variance in each scenario on its own path, from those on each of the `curves`."""
        n, z = len(self.steps), self.scores
        centre, up, down, pairs = np.split(on_curves, [1, n + 1, 2 * n + 1])
        total = centre[0] + (z * (up - down) / 2 + z**2 * (up + down - 2 * centre) / 2).sum(axis=0)
        for both, (i, j) in zip(pairs, combinations(range(n), 2), strict=True):
            total += z[i] * z[j] * (both - up[i] - up[j] + centre[0])
        return np.asarray(np.maximum(total, 0))
