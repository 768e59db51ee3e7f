"""The sizes of a set of positions, and the choice of that set."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints
from actuarial.errors import ConvergenceError
from actuarial.hedging.optimising.criteria import RiskMeasure
from actuarial.hedging.optimising.model import RiskModel
from actuarial.hedging.optimising.objectives import objective
from actuarial.portfolio.valuation import Utility

_SHORTLIST, _ROUNDS = 3, 6
_LARGEST = 1e3  # times the book's standard deviation
_TOUCHING, _THRIFT, _DUST = 1e-8, 1e-5, 1e-4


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
    objective: str | Utility | RiskMeasure
    level: float
    budget: float
    bounds: tuple[float, float]

    def solve(self, chosen: Ints) -> Solution:
        model, priced = self.model.only(chosen).split()
        natural, costs = np.arange(len(chosen)) < model.on_lives, model.costs
        low, high = (np.where(natural, *pair) for pair in zip((0.0, 1.0), self.bounds, strict=True))
        low, high = np.append(low, -high[priced]), np.append(high, -low[priced])
        sided = np.append(priced, np.arange(len(chosen), len(low)))
        low[sided], high[sided] = np.maximum(low[sided], 0), np.maximum(high[sided], 0)

        cheapest = np.where(costs > 0, low, np.where(costs < 0, high, np.clip(0, low, high)))
        spare = float(self.budget - costs @ cheapest) / model.std
        if spare < -_TOUCHING:
            return Solution(chosen, np.zeros(len(chosen)), -spare * model.std, 0.0)
        if spare < _TOUCHING:
            # The solver cannot follow a constraint that leaves it no room.
            low, high = (np.where(costs, cheapest, x) for x in (low, high))
        budget = self.budget if spare >= _TOUCHING else np.inf
        sizes, value = self._minimum(model, cheapest, low, high, budget)
        sizes[priced] -= sizes[len(chosen) :]
        return Solution(chosen, sizes[: len(chosen)], 0.0, value)

    def _minimum(
        self, model: RiskModel, start: Floats, low: Floats, high: Floats, budget: float
    ) -> tuple[Floats, float]:
        from scipy.optimize import Bounds, LinearConstraint, minimize

        function, costs = objective(model, self.objective, self.level), model.costs
        natural = np.arange(len(costs)) < model.on_lives
        # In these units a step of 1 moves the risk by about the book's own.
        scale = np.where(natural, 1, model.std / np.where(model.sizes, model.sizes, 1))
        # Where the objective is blind to cost, the cheaper of two equal mixes is better.
        blind = self.objective in ("variance", "cv")
        thrift = _THRIFT * blind * costs / max(model.std, np.abs(costs[natural]).max(initial=0))

        def scaled(y: Floats) -> tuple[float, Floats]:
            value, gradient = function(y * scale)
            return value + float(thrift @ (y * scale)), (gradient + thrift) * scale

        if (low == high).all():
            return start, scaled(start / scale)[0]
        limits = Bounds(
            np.maximum(low / scale, np.minimum(-_LARGEST, start / scale)),
            np.minimum(high / scale, np.maximum(_LARGEST, start / scale)),
        )
        norm = np.abs(costs * scale).max() or 1.0
        within = LinearConstraint(costs * scale / norm, -np.inf, budget / norm)
        point = start / scale
        # Rounding can stall it beside the answer; it then starts afresh from there.
        for tolerance in (1e-14, 1e-12, 1e-10):
            result = minimize(
                scaled,
                point,
                jac=True,
                method="SLSQP",
                bounds=limits,
                constraints=[within] * bool(np.isfinite(budget) and costs.any()),
                options={"ftol": tolerance, "maxiter": 1000},
            )
            point = np.clip(result.x, limits.lb, limits.ub)
            if result.success and costs @ (point * scale) <= budget + _TOUCHING * model.std:
                break
        else:
            raise ConvergenceError(
                f"the optimiser did not reach a solution ({result.message}); "
                "set bounds, or use fewer hedges or more scenarios."
            )
        if (np.abs(point) > np.maximum(0.99 * _LARGEST, np.abs(start / scale))).any():
            raise ConvergenceError("the objective improves without end; set bounds or a budget.")
        ends = np.where(natural, np.round(point), 0)
        sizes, tidy = (
            np.clip(y * scale, low, high)
            for y in (point, np.where(np.abs(point - ends) < _DUST, ends, point))
        )
        return tidy if costs @ tidy <= max(budget, costs @ sizes) else sizes, float(result.fun)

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
        gram = crossed[:, base.chosen] + np.diag(model.noise[base.chosen] ** 2)
        explained = (
            (crossed * (np.linalg.pinv(gram, 0, True) @ crossed)).sum(axis=0) if held.size else 0
        )
        new = np.maximum(model.sizes**2 - explained, 0) + model.noise**2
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
