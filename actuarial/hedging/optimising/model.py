"""A book's mean and variance in each scenario, as functions of how much of each hedge it holds."""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Floats, Ints
from actuarial.hedging.positions import Position, holding
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, Trade, valued
from actuarial.portfolio.valuation import moments_of


@attrs.frozen(eq=False)
class RiskModel:
    """The positions on lives come first. Only they change the variance given the scenario.

    Attributes:
        weights: The scenarios'.
        book: The book's mean in each.
        moves: What a unit of each position adds to that, less its average; a row a scenario.
        costs: That average.
        sizes: Its standard deviation.
        noise: That of what each instrument is taken to do besides, unrelated to all else.
        forms: By scenario, the variance as a quadratic form in 1 and the positions on lives.
    """

    weights: Floats
    book: Floats
    moves: Floats
    costs: Floats
    sizes: Floats
    noise: Floats
    forms: Floats

    @property
    def on_lives(self) -> int:
        return int(self.forms.shape[1] - 1)

    @property
    def mean(self) -> float:
        return float(self.weights @ self.book)

    @property
    def std(self) -> float:
        return math.sqrt(self.weights @ ((self.book - self.mean) ** 2 + self.forms[:, 0, 0]))

    def only(self, chosen: Ints) -> "RiskModel":
        """``chosen`` is in rising order."""
        kept = np.append(0, chosen[chosen < self.on_lives] + 1)
        parts = self.moves[:, chosen], self.costs[chosen], self.sizes[chosen], self.noise[chosen]
        return RiskModel(self.weights, self.book, *parts, self.forms[:, kept][:, :, kept])

    def split(self) -> tuple["RiskModel", Ints]:
        """With each instrument that has a premium twice: as bought, and at the end, as sold.

        Neither side earns the premium, which would pay for other hedges or invite speculation.
        """
        priced = self.on_lives + np.flatnonzero(self.costs[self.on_lives :])
        costs = np.append(self.costs, -self.costs[priced])
        costs[self.on_lives :] = np.maximum(costs[self.on_lives :], 0)
        sizes, noise = (np.append(x, x[priced]) for x in (self.sizes, self.noise))
        moves = np.hstack([self.moves, -self.moves[:, priced]])
        return RiskModel(self.weights, self.book, moves, costs, sizes, noise, self.forms), priced

    def conditional(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each scenario's mean and variance, and the variance's gradient."""
        k, noise = self.on_lives, self.noise[self.on_lives :] ** 2
        own = np.append(1, x[:k])
        pulled = self.forms @ own
        slopes = 2 * np.hstack([pulled[:, 1:], np.tile(noise * x[k:], (len(pulled), 1))])
        means = self.book + self.moves @ x + self.costs @ x
        return means, np.maximum(pulled @ own, 0) + noise @ x[k:] ** 2, slopes


def risk_model(
    portfolio: Portfolio, basis: Basis, positions: Sequence[Position], noise: Floats
) -> RiskModel:
    """Any position that is not on lives is one instrument. ``noise`` is a share of each size."""
    natural, weights = [x for x in positions if x.on_lives], basis.mortality.weights

    # Variance is quadratic, so each position alone and each sum of two determine it.
    pairs = list(combinations_with_replacement(range(len(natural)), 2))
    mixes = [[], *([each] for each in natural)]
    mixes += [[natural[i].scaled(2)] if i == j else [natural[i], natural[j]] for i, j in pairs]
    books = [holding(portfolio, basis, held, Trade("")) for held in mixes]
    book, *others = map(moments_of, valued(books, basis, variances=True))
    singly = others[: len(natural)]
    forms = np.zeros((len(weights), len(natural) + 1, len(natural) + 1))
    forms[:, 0, 0] = book.variances
    for (i, j), together in zip(pairs, others[len(natural) :], strict=True):
        crossed = (
            together.variances - singly[i].variances - singly[j].variances + book.variances
        ) / 2
        forms[:, i + 1, j + 1] = forms[:, j + 1, i + 1] = crossed
    for i, each in enumerate(singly, 1):
        forms[:, 0, i] = forms[:, i, 0] = (each.variances - book.variances - forms[:, i, i]) / 2

    paid = basis.present_values(each.instruments[0] for each in positions[len(natural) :])
    moves = np.column_stack([*(each.means - book.means for each in singly), paid])
    costs = weights @ moves
    moves -= costs
    sizes = np.sqrt(np.einsum("s,sj,sj->j", weights, moves, moves))
    sizes[sizes < ROUNDING * np.abs(costs)] = 0
    # A fair price, but for rounding.
    costs[np.abs(costs) < 1e-9 * sizes] = 0
    costs[: len(natural)] *= np.abs(costs[: len(natural)]) > ROUNDING * book.size
    return RiskModel(weights, book.means, moves, costs, sizes, noise * sizes, forms)
