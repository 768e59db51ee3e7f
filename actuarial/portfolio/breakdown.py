"""Value and risk by policy, and by any column."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._arrays import Floats, Ints
from actuarial._sexes import same_sex
from actuarial._text import distinct, suggestion
from actuarial.engine.covariances import shares
from actuarial.engine.means import entry_means
from actuarial.engine.moments import Moments
from actuarial.errors import InputError

FIGURES = ["value", "pooling_variance", "systematic_variance"]
_SUMMARY = ["policies", "value_share", "risk_share"]
_BAND = 10


@attrs.frozen(eq=False)
class Allocation:
    """``policies`` has a row a policy; ``instruments`` their `FIGURES`, if the book has any."""

    policies: pd.DataFrame
    counts: Floats
    instruments: list[float] | None

    def by(self, columns: Any, mean: float, variance: float) -> pd.DataFrame:
        keys = self.keys(columns)
        figures = self.policies[FIGURES].reset_index(drop=True)
        figures.insert(0, "policies", self.counts)
        table = figures.groupby(keys, dropna=False, observed=True).sum()
        if self.instruments is not None:
            label = "instruments" if len(keys) == 1 else ("instruments", *[""] * (len(keys) - 1))
            names, labels = table.index.names, [*table.index, label]
            table = pd.DataFrame([*table.to_numpy(), [0, *self.instruments]], columns=table.columns)
            table.index = pd.Index(labels).set_names(names)
        if (table["policies"] % 1 == 0).all():
            table["policies"] = table["policies"].astype(np.int64)
        risk = table["pooling_variance"] + table["systematic_variance"]
        table.insert(2, "value_share", table["value"] / (mean or np.nan))
        return table.assign(risk_share=risk / (variance or np.nan))

    def keys(self, columns: Any) -> "list[pd.Series[Any]]":
        return [self._key(each) for each in _listed(columns, len(self.policies))]

    def _key(self, given: Any) -> "pd.Series[Any]":
        table = self.policies
        if not isinstance(given, str):
            if isinstance(given, pd.Series) and not given.index.equals(table.index):
                raise InputError("a Series to group by must have the index of policy_values().")
            return pd.Series(given).reset_index(drop=True)
        if given == "age_band" and given not in table:
            bands, which = np.unique(table["age"].fillna(0) // _BAND * _BAND, return_inverse=True)
            names = [f"{age:.0f}-{age + _BAND - 1:.0f}" for age in bands]
            return pd.Series(pd.Categorical.from_codes(which, pd.Index(names)), name=given)
        column: pd.Series[Any] = table[column_meant(given, table.columns.drop(FIGURES, "ignore"))]
        return column.reset_index(drop=True)


def column_meant(given: str, columns: Iterable[Any]) -> Any:
    """The one of that name, or else in another letter case."""
    known = list(columns)
    lowered = {str(name).lower(): name for name in known}
    if given not in known and given.lower() not in lowered:
        cure = suggestion(given, {**lowered, "age_band": None})
        raise InputError(f"the book has no column {given!r} to group by; {cure}")
    return given if given in known else lowered[given.lower()]


def policy_values(moments: Moments) -> pd.DataFrame:
    """A row a policy: its labels, age, population and mean ``value``."""
    columns, book = moments.columns, moments.book
    # A user's own column gives way to ours of the same name, but is kept.
    renamed = {x: distinct(f"{x} (given)", columns.labels.columns) for x in (*FIGURES, *_SUMMARY)}
    table = columns.labels.rename(columns=renamed)
    given = [each.population for each in columns.cohorts]
    names = {x: (x and same_sex(x, moments.valuer.futures.populations)) or x for x in set(given)}
    cohort = np.full(len(table), -1)
    cohort[columns.policy] = columns.cohort[columns.life]
    table["age"] = pd.array([x.age for x in columns.cohorts]).take(cohort, allow_fill=True)
    table["population"] = pd.array([names[x] for x in given]).take(cohort, allow_fill=True)
    if columns.age_fraction.any():
        fraction = np.zeros(len(table))
        fraction[columns.policy] = columns.age_fraction[columns.life]
        table["age"] += fraction
    if table["population"].isna().all():
        table = table.drop(columns="population")
    means = entry_means(book, moments.valuer.expected(book.layout))
    return table.assign(value=_by_policy(moments, book.by_holding(means)))


def grouped(moments: Moments, by: Any) -> tuple[pd.DataFrame, Ints]:
    """The labels that `Allocation.by` would give its rows, and each policy's row."""
    keys = Allocation(policy_values(moments), np.zeros(0), None).keys(by)
    groups = keys[0].groupby(keys, dropna=False, observed=True)
    return groups.size().index.to_frame(index=False), np.asarray(groups.ngroup(), np.int64)


def allocate(moments: Moments) -> Allocation:
    columns, departures, found = moments.columns, moments.departures, shares(moments)
    table = policy_values(moments).assign(
        pooling_variance=_by_policy(moments, found.pooling),
        systematic_variance=_by_policy(moments, found.systematic),
    )
    counts = np.zeros(len(table))
    counts[columns.policy] = columns.lives[columns.life]
    paid = moments.paid * moments.weights
    instruments = [paid.sum(), 0, float(paid @ departures)] if moments.instruments else None
    return Allocation(table, counts, instruments)


def _by_policy(moments: Moments, by_holding: Floats) -> Floats:
    columns = moments.columns
    return np.asarray(
        np.bincount(columns.policy, by_holding, len(columns.labels)), dtype=np.float64
    )


def _listed(columns: Any, rows: int) -> Sequence[Any]:
    if isinstance(columns, str):
        return [columns]
    if isinstance(columns, list | tuple) and columns:
        return [key for each in columns for key in _listed(each, rows)]
    if np.shape(columns) != (rows,):
        raise InputError(
            "by must be a column's name, an array with a value for each policy, or a list of those."
        )
    return [columns]
