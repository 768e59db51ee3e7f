"""What looks wrong in a book that could be read: duplicates, unlikely dates and outsize amounts."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Mask
from actuarial.engine.couple import Couple
from actuarial.portfolio.portfolio import Holdings
from actuarial.reading.policies.table import Finding
from actuarial.tabular import columns

_VERY_OLD = 105
_WIDE_GAP = 30
_OUTSIZE = 10


def doubts(book: Holdings) -> list[Finding]:
    index = book.labels.index
    return [
        Finding.of("to check", words, index, rows) for words, rows in _tests(book) if rows.any()
    ]


def _tests(book: Holdings) -> Iterator[tuple[str, Mask]]:
    labels = book.labels
    life = np.zeros(len(labels), np.int64)
    life[book.policy] = book.life
    cohort, amounts = book.cohort[life], labels["amount"].to_numpy()
    kind = columns.distinct(labels["product" if "product" in labels else "status"])[0]

    if "birth_date" in labels:
        births, texts = columns.distinct(labels["birth_date"])
        dated = np.array([x.lower() not in columns.EMPTY for x in texts])[births]
        alike = columns.combined(births, cohort, kind, pd.factorize(amounts)[0])[0]
        # Round amounts are shared by chance.
        again = (np.bincount(alike)[alike] > 1) & dated & (amounts % 100 > 0)
        yield "Possible duplicates, with the same date of birth, sex and amount", again
        lives = np.bincount(births[np.unique(life, return_index=True)[1]], minlength=len(texts))
        usual = np.median(lives[lives > 0])
        common = (lives >= max(10, 10 * usual))[births] & dated
        yield "The date of birth is so common that it may stand for an unknown one", common

    ages = np.array([x.age for x in book.cohorts])[cohort]
    words = f"The age is {_VERY_OLD} or more: a death may be unreported, or a date wrong"
    yield words, ages >= _VERY_OLD
    gaps = [abs(x.age - x.second.age) if isinstance(x, Couple) else 0 for x in book.cohorts]
    yield f"The two lives are over {_WIDE_GAP} years apart", np.array(gaps)[cohort] > _WIDE_GAP

    outsize = np.zeros(len(labels), bool)
    for each in np.unique(kind):
        outsize[kind == each] = _outsize(amounts[kind == each])
    yield "The amount is far above the others of its kind", outsize
    yield "The amount is 0", amounts == 0
    pays = np.array([bool(x) for x in book.schedules])[book.schedule]
    ended = (np.bincount(book.policy, pays, len(labels)) == 0) & (amounts > 0)
    yield "The term has run out, so it is worth nothing", ended


def _outsize(amounts: Floats) -> Mask:
    """Beyond Tukey's outer fence on a log scale, and many times the median."""
    if not len(logs := np.log(amounts[amounts > 0])):
        return np.zeros(len(amounts), bool)
    lower, middle, upper = np.quantile(logs, [0.25, 0.5, 0.75])
    fence = max(upper + 3 * (upper - lower), middle + np.log(_OUTSIZE))
    return np.asarray(np.log(np.maximum(amounts, 1e-300)) > fence)
