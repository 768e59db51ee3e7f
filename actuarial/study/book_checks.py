"""The checks that an actuary makes first: of the data, the membership and the largest amounts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints
from actuarial._sexes import named_sex
from actuarial.engine.rough_shares import FEW, rough_shares
from actuarial.portfolio.portfolio import Holdings, Portfolio
from actuarial.portfolio.valuation import Valuation, moments_of

_SHARES = (0.01, 0.05, 0.1, 0.25)
_EXACT_UP_TO = 2 * FEW


def tables(book: Portfolio, value: Valuation, *, full: bool) -> Iterator[tuple[str, pd.DataFrame]]:
    """For a book whose policies have amounts. Unless ``full``, the data's checks alone."""
    if len(found := book.data_checks()):
        yield "data_checks", found
    held = book.holdings()
    if full and "amount" in held.labels and pd.api.types.is_float_dtype(held.labels["amount"]):
        rows = _rows(held, value)
        yield "membership", _membership(rows)
        if len(largest := _concentration(rows, value)):
            yield "concentration", largest


def _rows(held: Holdings, value: Valuation) -> pd.DataFrame:
    """A row a policy. ``count`` is the lives that it stands for, and ``amount`` that of each."""
    labels, life = held.labels, np.zeros(len(held.labels), np.int64)
    life[held.policy] = held.life
    ages: Floats = np.array([x.age for x in held.cohorts], np.float64)[held.cohort]
    names = [(x.population or "").rpartition("/")[2] for x in held.cohorts]
    places, sexes = pd.factorize(np.array([named_sex(x) or x for x in names], object))
    sex: object = pd.Categorical.from_codes(places[held.cohort[life]], pd.Index(sexes))
    if "sex" in labels and not any(map(named_sex, names)):  # It is only a label, but worth showing.
        sex = labels["sex"].array
    kind = next((labels[x].array for x in ("product", "status") if x in labels), "")
    return pd.DataFrame(
        {
            "status": kind,
            "sex": sex,
            "life": life,
            "count": held.lives[life],
            "amount": labels["amount"].to_numpy(),
            "age": (ages + held.age_fraction)[life],
            "value": value.policy_values()["value"].to_numpy(),
        }
    )


def _membership(rows: pd.DataFrame) -> pd.DataFrame:
    amounts = rows["count"] * rows["amount"]
    sums = rows[["count", "value"]].assign(
        amount=amounts, mean_age=rows["count"] * rows["age"], weighted_age=amounts * rows["age"]
    )
    table = sums.groupby([rows["status"], rows["sex"]], observed=True, dropna=False).sum()
    table = table.reset_index().astype({"status": str, "sex": str}).sort_values(["status", "sex"])
    whole = pd.DataFrame([{"status": "all", "sex": "", **sums.sum().to_dict()}])
    table = pd.concat([table, whole], ignore_index=True)
    table["mean_amount"] = table["amount"] / table["count"]
    table["mean_age"] /= table["count"]
    table["weighted_age"] /= table["amount"]
    figures = ["count", "amount", "mean_amount", "mean_age", "weighted_age", "value"]
    return table[["status", "sex", *figures]]


def _concentration(rows: pd.DataFrame, value: Valuation) -> pd.DataFrame:
    """What the lives with the largest amounts hold. Each row includes those above it."""
    life, counts = rows["life"].to_numpy(), np.zeros(rows["life"].max() + 1)
    counts[life] = rows["count"]
    amounts = np.bincount(life, rows["amount"])
    order = np.argsort(-amounts, kind="stable")
    reached = counts[order].cumsum()
    # A row that stands for many lives is never split.
    wanted = [1, 10, *(share * reached[-1] for share in _SHARES)]
    ends = np.unique(np.searchsorted(reached, np.ceil(wanted)))
    if not len(ends := ends[ends < len(order) - 1]):
        return pd.DataFrame()
    pooling, systematic = _variances(value, life, len(counts))

    def share(of_lives: Any, whole: Any) -> Floats:
        return np.asarray(of_lives[order].cumsum()[ends] / (whole or np.nan))

    return pd.DataFrame(
        {
            "lives": reached[ends],
            "lives_share": reached[ends] / reached[-1],
            "least_amount": amounts[order[ends]],
            "amount_share": share(amounts * counts, amounts @ counts),
            "value_share": share(np.bincount(life, rows["value"]), value.mean),
            "pooling_share": share(pooling, value.pooling_variance),
            "risk_share": share(pooling + systematic, value.variance),
        }
    )


def _variances(value: Valuation, life: Ints, lives: int) -> tuple[Floats, Floats]:
    """Each life's part of the pooling and of the systematic variance."""
    moments = moments_of(value)
    if len(moments.weights) > _EXACT_UP_TO and not moments.instruments:
        # To be exact would take another pass over all the scenarios.
        pooling, systematic = (x[:lives] for x in rough_shares(moments))
        return pooling * value.pooling_variance, systematic * value.systematic_variance
    found = value.breakdown(life).reindex(range(lives), fill_value=0)
    return found["pooling_variance"].to_numpy(), found["systematic_variance"].to_numpy()
