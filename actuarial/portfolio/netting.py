"""The positive part of each life's net payments, with no loop over lives.

A holding keeps the cells (a kind of payment in a year) in which its life's total is positive. Few
distinct sets of cells occur, so few new schedules are made.
"""

from typing import Any

import attrs
import numpy as np

from actuarial._arrays import ROUNDING, Ints, pairs_within, sparse
from actuarial.contracts.legs import Leg, netted, paying
from actuarial.contracts.product import Schedule, legs_of
from actuarial.engine.columns import Columns, needs_second_life

_AT_A_TIME = 8192


def positive(book: Columns) -> tuple[Ints, list[Schedule], Ints]:
    """The holdings that keep something, the schedules they keep, and the position of each's."""
    coupled = bool(needs_second_life(book).any())
    net_payments = (Schedule(netted(legs_of(each))) for each in book.schedules)
    cells = _Cells.of([_by_state(each, 1) if coupled else each for each in net_payments])
    rows = np.flatnonzero((book.amount != 0) & (np.diff(cells.amounts.indptr) > 0)[book.schedule])
    if not rows.size:
        return rows, [], rows
    life, schedule, amount = book.life[rows], book.schedule[rows], book.amount[rows]
    signed = 2 * schedule + (amount < 0)

    # Where a life's holdings cannot offset each other, each is a case of its own, at any size.
    offset = _offsetting(cells.amounts, life, signed)
    _, case = np.unique(np.where(offset, -1 - life, signed), return_inverse=True)
    _, first, which = np.unique(case * len(book.schedules) + schedule, True, True)
    sizes = np.where(offset[first], np.bincount(which, amount), np.sign(amount[first]))
    gross = np.where(offset[first], np.bincount(which, np.abs(amount)), 1)
    case, schedule = case[first], schedule[first]
    shape = (case.max() + 1, len(book.schedules))
    net, scale = (sparse((x, (case, schedule)), shape) for x in (sizes, gross))
    absolute, used = abs(cells.amounts), cells.amounts != 0

    def kept(at: Any) -> Any:
        margin = net[case[at]] @ cells.amounts - ROUNDING * (scale[case[at]] @ absolute)
        return sparse((margin > 0).multiply(used[schedule[at]]))

    # Two sets of cells share a sum of random 64-bit marks with a chance of 1e-19.
    marks = np.random.default_rng(0).integers(2**64, size=used.shape[1], dtype=np.uint64)
    blocks = (slice(i, i + _AT_A_TIME) for i in range(0, len(case), _AT_A_TIME))
    sums = np.concatenate([kept(block).astype(np.uint64) @ marks for block in blocks])
    _, sets = np.unique(sums, return_inverse=True)
    _, example, result = np.unique(sets * len(book.schedules) + schedule, True, True)
    masks, counts, schedules = kept(example), np.diff(used.indptr), []
    for i, own in enumerate(schedule[example]):
        columns = masks.indices[masks.indptr[i] : masks.indptr[i + 1]]
        if len(columns) == counts[own]:
            schedules.append(book.schedules[own])
        else:
            part = cells.schedule(own, columns)
            schedules.append(_by_state(part, -1) if coupled else part)
    keeps = np.array([bool(each) for each in schedules])[result[which]]
    return rows[keeps], schedules, result[which][keeps]


def _offsetting(amounts: Any, life: Ints, signed: Ints) -> Any:
    """For each holding, whether two on its life have opposite signs in some cell."""
    left, right = pairs_within(life)
    left, right, width = left[left < right], right[left < right], 2 * amounts.shape[0]
    pairs, which = np.unique(signed[left] * width + signed[right], return_inverse=True)
    opposed = np.zeros(len(pairs), bool)
    for start in range(0, len(pairs), _AT_A_TIME):
        a, b = np.divmod(pairs[start : start + _AT_A_TIME], width)
        both = amounts[a // 2].sign().multiply(amounts[b // 2].sign()).tocoo()
        opposed[start + both.row[both.data * (-1) ** (a + b)[both.row] < 0]] = True
    return np.isin(life, life[left[opposed[which]]])


def _by_state(schedule: Schedule, sign: int) -> Schedule:
    """Make "both" stand for all that is paid while both live; with a sign of -1, undo that."""
    for leg, amounts in legs_of(schedule).items():
        if leg.contingent and leg.event != "death" and leg.status != "both":
            schedule += Schedule({attrs.evolve(leg, status="both"): sign * amounts})
    return schedule


@attrs.frozen
class _Cells:
    """Schedules as a sparse matrix, with a column for each leg and year."""

    amounts: Any
    legs: list[Leg]
    years: int

    @staticmethod
    def of(schedules: list[Schedule]) -> "_Cells":
        held = [
            (row, *item) for row, each in enumerate(schedules) for item in legs_of(each).items()
        ]
        legs = {leg: i for i, leg in enumerate(dict.fromkeys(leg for _, leg, _ in held))}
        years = max((len(x) for _, _, x in held), default=0)
        none = np.zeros(0, np.int64)
        parts = [(np.full(len(x), r), legs[k] * years + np.arange(len(x)), x) for r, k, x in held]
        rows, columns, values = map(np.concatenate, zip((none, none, none), *parts, strict=True))
        paid = values != 0
        amounts = sparse(
            (values[paid], (rows[paid], columns[paid])), (len(schedules), len(legs) * years)
        )
        return _Cells(amounts, list(legs), years)

    def schedule(self, row: int, columns: Ints) -> Schedule:
        """Those cells of one schedule."""
        own = slice(*self.amounts.indptr[row : row + 2])
        held, values = self.amounts.indices[own], self.amounts.data[own]
        grid = np.zeros((len(self.legs), self.years))
        grid.flat[held] = values * np.isin(held, columns)
        return Schedule(
            paying({self.legs[i]: grid[i].copy() for i in np.unique(held // self.years)})
        )
