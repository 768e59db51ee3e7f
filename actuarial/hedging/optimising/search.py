"""The sizes of a set of positions, and the choice of that set."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.errors import ConvergenceError
from actuarial.hedging.optimising.model import NOISE, RiskModel
from actuarial.hedging.optimising.objectives import objective
from actuarial.portfolio.moments import Utility

_SHORTLIST, _ROUNDS = 3, 6
_LARGEST = 1e3  # times the book's standard deviation


@attrs.frozen(eq=False)
class Solution:
    """``excess`` is how far its least cost is above the budget; ``sizes`` count only if it is 0."""

    chosen: Ints
    sizes: Floats
    excess: float
    value: float

    def beats(self, other: "Solution") -> bool:
        return (self.excess, self.value + 1e-9) < (other.excess, other.value)


@attrs.frozen(eq=False)
class Problem:
    """``bounds`` are on notionals. A position on lives is held from 0 to 1 times."""

    model: RiskModel
    objective: str | Utility
    level: float
    budget: float
    bounds: tuple[float, float]

    def solve(self, chosen: Ints) -> Solution:
        from scipy.optimize import Bounds, LinearConstraint, minimize

        model = self.model.only(chosen)
        natural, costs = np.arange(len(chosen)) < model.on_lives, model.costs
        low, high = (np.where(natural, *pair) for pair in zip((0, 1), self.bounds, strict=True))
        start, priced = np.clip(0, low, high), costs != 0
        least = float(costs[priced] @ np.where(costs > 0, low, high)[priced])
        if (excess := least - self.budget) > 1e-9 * model.std:
            return Solution(chosen, start, excess, 0.0)
        function = objective(model, self.objective, self.level)
        if not len(chosen):
            return Solution(chosen, start, 0.0, function(start)[0])

        # In these units a step of 1 moves the risk by about the book's own.
        scale = np.where(natural, 1, model.std / np.where(model.sizes, model.sizes, 1))

        def scaled(y: Floats) -> tuple[float, Floats]:
            value, gradient = function(y * scale)
            return value, gradient * scale

        limits = Bounds(
            np.maximum(low / scale, np.minimum(-_LARGEST, start / scale)),
            np.minimum(high / scale, np.maximum(_LARGEST, start / scale)),
        )
        norm = np.abs(costs * scale).max() or 1.0
        budget = LinearConstraint(costs * scale / norm, -np.inf, max(self.budget, least) / norm)
        result = minimize(
            scaled,
            start / scale,
            jac=True,
            method="SLSQP",
            bounds=limits,
            constraints=[budget] * bool(np.isfinite(self.budget) and priced.any()),
            options={"ftol": 1e-12, "maxiter": 1000},
        )
        sizes = np.clip(result.x * scale, low, high)
        if not result.success or costs @ sizes > self.budget + 1e-6 * model.std:
            raise ConvergenceError(
                f"the optimiser did not reach a solution ({result.message}); "
                "set bounds, or use fewer hedges or more scenarios."
            )
        if (np.abs(result.x) > np.maximum(0.99 * _LARGEST, np.abs(start / scale))).any():
            raise ConvergenceError("the objective improves without end; set bounds or a budget.")
        return Solution(chosen, sizes, 0.0, float(result.fun))

    def select(self, most: int) -> Solution:
        """Add the best position while that helps, then exchange one at a time until none does."""
        tried: dict[tuple[int, ...], Solution] = {}

        def solved(chosen: Ints) -> Solution:
            if (key := tuple(sorted(chosen.tolist()))) not in tried:
                tried[key] = self.solve(np.array(key, np.int64))
            return tried[key]

        def extended(base: Solution, best: Solution) -> Solution:
            for candidate in self._shortlist(base):
                if (found := solved(np.append(base.chosen, candidate))).beats(best):
                    best = found
            return best

        best = solved(np.zeros(0, np.int64))
        for _ in range(_ROUNDS):
            before = best
            while len(best.chosen) < most and (more := extended(best, best)) is not best:
                best = more
            for dropped in best.chosen:
                if dropped in best.chosen:
                    best = extended(solved(best.chosen[best.chosen != dropped]), best)
            if best is before:
                break
        return best

    def _shortlist(self, base: Solution) -> Ints:
        """Every position on lives, and the instruments that promise most, or most for the cost."""
        model, weights = self.model, self.model.weights
        held = model.moves[:, base.chosen]
        left = weights * (model.book - model.mean + held @ base.sizes)
        pulls, crossed = left @ model.moves, (held.T * weights) @ model.moves
        gram = crossed[:, base.chosen] + np.diag((NOISE * model.sizes[base.chosen]) ** 2)
        explained = (
            (crossed * (np.linalg.pinv(gram, 0, True) @ crossed)).sum(axis=0) if held.size else 0
        )
        new = np.maximum(model.sizes**2 - explained, 0) + (NOISE * model.sizes) ** 2
        # No instrument can be held beyond its bounds, however well it would do.
        steps = np.clip(-pulls / np.where(new, new, 1), *self.bounds)
        gains = -2 * steps * pulls - steps**2 * new
        open_ = np.setdiff1d(np.arange(len(gains)), base.chosen)
        natural, others = open_[open_ < model.on_lives], open_[open_ >= model.on_lives]
        scores = [gains, np.abs(pulls) / np.where(model.sizes, model.sizes, 1)]
        if model.costs[others].any():
            scores.append(gains / (np.abs(model.costs * steps) + 1e-9 * model.std))
        best = [others[np.argsort(-x[others], kind="stable")[:_SHORTLIST]] for x in scores]
        return np.unique(np.concatenate([natural, *best]))
