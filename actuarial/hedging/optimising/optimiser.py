"""The public face of the search."""

import math
from collections.abc import Callable, Iterable
from typing import Any, Literal

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._text import count, label
from actuarial.contracts.instrument import Instrument
from actuarial.errors import InputError, prefixed
from actuarial.hedging.compare import UNHEDGED, tabulate
from actuarial.hedging.optimising.criteria import RiskMeasure
from actuarial.hedging.optimising.model import risk_model
from actuarial.hedging.optimising.objectives import NAMES
from actuarial.hedging.optimising.search import Problem, Solution
from actuarial.hedging.positions import Position, holding, increment, unit_of
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.portfolio.basis import Basis, checked_basis, common_date
from actuarial.portfolio.portfolio import Portfolio, Trade, valued
from actuarial.portfolio.valuation import Utility

_MOST_AT_ONCE = 100
_SCENARIOS_EACH = 10


class Optimiser:
    """Finds the best mix of some hedges and instruments for a book.

    An instrument, or each contract that an index hedge would buy, can be held in any notional. Any
    other hedge is applied to the book alone, and can then be held from 0 to 1 times.

    Each instrument is taken to carry unrelated ``noise``, as a share of its standard deviation; a
    function can give each its own. Large offsetting notionals then cost more than they could gain.
    The default changes other answers by about 1e-4.
    """

    def __init__(
        self,
        portfolio: Portfolio,
        basis: Basis,
        candidates: Iterable[HedgeStrategy | Instrument],
        *,
        noise: float | Callable[[Instrument], float] = 0.01,
    ) -> None:
        self._portfolio, self._basis = portfolio, checked_basis(basis)
        (self._unhedged,) = valued([portfolio], basis, variances=True)
        if self._unhedged.variance == 0:
            raise InputError("the book has no risk to hedge.")
        named = [each for candidate in candidates for each in self._positions(candidate)]
        if not named:
            raise InputError("there is nothing to choose from; give some hedges or instruments.")
        self._named = sorted(named, key=lambda each: not each[1].on_lives)
        positions, check = [position for _, position in self._named], checks.number(above=0).clean
        shares = [
            0 if x.on_lives else check("noise", noise(*x.instruments) if callable(noise) else noise)
            for x in positions
        ]
        self._model = risk_model(portfolio, basis, positions, np.array(shares))

    def solve(
        self,
        objective: Literal["variance", "cv", "expected-shortfall"]
        | Utility
        | RiskMeasure = "variance",
        *,
        budget: float | None = None,
        bounds: tuple[float, float] | None = None,
        max_contracts: int | None = None,
        level: float = 0.99,
    ) -> Portfolio:
        """The hedged book. A search that fails raises `ConvergenceError`.

        Args:
            objective: What to minimise, by name or as a `RiskMeasure`; or else a `Utility`, or any
                function of ``(mean, std, cost)``, to maximise. A risk measure, like the expected
                shortfall, takes the book to be normal given the scenario.
            budget: The most that the hedges may add to the book's cost. Here and in the objective,
                a risk premium counts if the book pays it, but not if it earns it.
            bounds: The least and the greatest notional of each instrument that is held.
            max_contracts: The most hedges and instruments to hold. They are chosen by a local
                search, which need not find the best set.
            level: That of the expected shortfall.
        """
        return self._book(self._search(objective, budget, bounds, max_contracts, level))

    def frontier(
        self,
        budgets: int | Iterable[float] = 9,
        *,
        judged_on: Basis | None = None,
        **options: Any,
    ) -> pd.DataFrame:
        """The best mix at each budget: its ``added_cost`` as sized, and the columns of `compare`.

        A number of ``budgets`` runs evenly from nothing to the cost of the best mix of all.
        ``judged_on`` is as in `compare`, and ``options`` are those of `solve`.
        """
        judge = self._basis if judged_on is None else checked_basis(judged_on, "judged_on")
        common_date(sizing_basis=self._basis, judging_basis=judge)
        if "budget" in options:
            raise InputError("a frontier has many budgets; give them as budgets, not budget.")
        if not isinstance(budgets, Iterable):
            points = checks.whole(at_least=2, at_most=1000).clean("budgets", budgets)
            most = _added_cost(self.solve(**options))
            budgets = np.linspace(0, most, points) if most > 1e-9 * self._unhedged.std else [0.0]
        limits = list(budgets)
        mixes = {str(i): self.solve(budget=x, **options) for i, x in enumerate(limits)}
        books = {UNHEDGED: self._portfolio} | mixes
        values = valued(list(books.values()), judge, variances=True)
        table = tabulate(books, dict(zip(books, values, strict=True))).iloc[1:]
        table.insert(0, "added_cost", [_added_cost(book) for book in mixes.values()])
        return table.set_axis(pd.Index(limits, name="budget"))

    def _positions(self, candidate: HedgeStrategy | Instrument) -> list[tuple[str, Position]]:
        if isinstance(candidate, Instrument):
            contracts = [candidate]
        elif isinstance(candidate, HedgeStrategy):
            with prefixed(f"hedge {label(candidate)}"):
                hedged = candidate.apply(self._portfolio, self._basis)
                added = increment(self._portfolio.holdings(), self._portfolio.instruments, hedged)
            if added.on_lives:
                return [(label(candidate), added)]
            contracts = list(added.instruments)
        else:
            raise InputError(f"each candidate must be a hedge or an instrument, not {candidate!r}.")
        return [("", Position(instruments=(unit_of(each),))) for each in contracts]

    def _search(
        self, objective: Any, budget: float | None, bounds: Any, most: int | None, level: float
    ) -> Solution:
        if not callable(objective):
            checks.one_of(*NAMES).clean("objective", objective)
        if objective == "cv":
            _ = self._unhedged.cv  # which says why, if it has no meaning
        if not 0 < checks.number().clean("level", level) < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.99, not {level:g}.")
        limit = math.inf if budget is None else checks.number().clean("budget", budget)
        model, size = self._model, len(self._named)
        most = size if most is None else checks.whole(at_least=1).clean("max_contracts", most)
        if min(most, size) > _MOST_AT_ONCE:
            raise InputError(f"at most {_MOST_AT_ONCE} can be held; lower max_contracts.")
        contracts, scenarios = min(most, size - model.on_lives), int((model.weights > 0).sum())
        if scenarios < _SCENARIOS_EACH * contracts:
            raise InputError(
                f"{count(contracts, 'instrument')} cannot be chosen on "
                f"{count(scenarios, 'scenario')}; simulate many more, or lower max_contracts."
            )
        problem = Problem(model, objective, level, limit, _bounds(bounds))
        # One that never varies hedges nothing, and at a wrong price would be free money.
        useful = np.flatnonzero((np.arange(size) < model.on_lives) | (model.sizes > 0))
        problem = attrs.evolve(problem, model=model.only(useful) if len(useful) < size else model)
        # Bounds that leave out zero apply only to what is held, so that too must be chosen.
        every = most >= len(useful) and problem.bounds[0] <= 0 <= problem.bounds[1]
        found = problem.solve(np.arange(len(useful))) if every else problem.select(most)
        if found.excess:
            raise InputError(
                f"no mix was found within the budget of {limit:g}; raise it to at least "
                f"{limit + found.excess:.6g}, or widen the bounds."
            )
        return attrs.evolve(found, chosen=useful[found.chosen])

    def _book(self, found: Solution) -> Portfolio:
        positions, phrases = [], []
        terms = {"added_cost": float(self._model.costs[found.chosen] @ found.sizes)}
        for i, size in zip(found.chosen, found.sizes, strict=True):
            if size:
                name, position = self._named[i]
                positions.append(position.scaled(size))
                terms[f"size_{len(positions)}"] = float(size)
                unit = name or label(position.instruments[0])
                times = f"{size:,.0f}" if abs(size) > 1e4 else f"{size:,.5g}"
                phrases.append(f"{size:.1%} of {unit}" if name else f"{times} times {unit}")
        words = f"{'; '.join(phrases)}." if phrases else "Nothing, as no mix does better."
        return holding(self._portfolio, self._basis, positions, Trade(words, terms))

    def __repr__(self) -> str:
        return f"<Optimiser: {count(len(self._named), 'candidate')}>"


def _added_cost(book: Portfolio) -> float:
    return book.trades[-1].terms["added_cost"]


def _bounds(given: Any) -> tuple[float, float]:
    try:
        low, high = (-math.inf, math.inf) if given is None else map(float, given)
    except (TypeError, ValueError):
        low = high = math.nan
    if not (low <= high and low < math.inf and high > -math.inf):
        raise InputError(
            f"bounds must be the least and greatest notional, like (0, 1e6), not {given!r}."
        )
    return low, high
