"""A valued book's payments and values in each scenario, to join to a model of other risks."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial import checks
from actuarial._arrays import Floats, Ints, added
from actuarial.economy.interest import Interest
from actuarial.engine.collapse import Book
from actuarial.engine.moments import Moments
from actuarial.engine.passes import Question
from actuarial.engine.scenario_flows import InstrumentFlows, PolicyFlows, joined
from actuarial.engine.tails.law import TailOptions, distribution
from actuarial.errors import InputError
from actuarial.portfolio.breakdown import grouped

_LABELS_IN_A_PASS, _MOST_CELLS = 32, 5e8
# Part of what a seed means. It keeps these draws apart from those of deaths and of paths.
_STREAM = 202


def cash_flows(moments: Moments, discounted: bool, by: Any, first_year: int | None) -> pd.DataFrame:
    # Only the book's lives and amounts are wanted, which are the same on any interest.
    valuer, book, scenarios = moments.valuer, moments.on_mean_curve.book, len(moments.weights)
    interest = (
        valuer.interest if checks.flag().clean("discounted", discounted) else Interest(rate=0)
    )
    labels, parts = (None, iter([book])) if by is None else _split(moments.on_mean_curve, by)
    found: list[Floats] = []

    def ask(questions: list[Question]) -> list[Floats]:
        return list(map(joined, zip(*valuer.ask(questions, [book.layout]), strict=True)))

    while some := list(islice(parts, _LABELS_IN_A_PASS)):
        found += ask([PolicyFlows.of(each, interest) for each in some])
    if moments.instruments:
        settling = attrs.evolve(valuer.settling, interest=interest)
        found += ask([InstrumentFlows(moments.instruments, settling)])
    if labels is None:
        paid = added(*found) if moments.instruments else found[0]
        index: pd.Index[Any] = pd.RangeIndex(scenarios, name="scenario")
    else:
        paid = joined(found or [np.zeros((1, 0))])
        if moments.instruments:
            row = ["instruments", *[""] * (labels.shape[1] - 1)]
            labels = pd.DataFrame([*labels.to_numpy(object), row], columns=labels.columns)
        keys = pd.MultiIndex.from_frame(labels).repeat(scenarios)
        levels = [keys.get_level_values(i) for i in range(keys.nlevels)]
        numbers = pd.Index(np.tile(np.arange(scenarios), len(labels)), name="scenario")
        index = pd.MultiIndex.from_arrays([*levels, numbers])
    paid = paid[: np.flatnonzero(paid.any(axis=1)).max(initial=0) + 1]
    name = "policy_year" if first_year is None else "year"
    return pd.DataFrame(
        paid.T, index, pd.Index(np.arange(len(paid)) + (first_year or 0), name=name)
    )


def _split(moments: Moments, by: Any) -> tuple[pd.DataFrame, Iterator[Book]]:
    """The labels in order, and for each the book with only the amounts of its policies."""
    labels, of_policy = grouped(moments, by)
    book, columns = moments.book, moments.book.variants.columns
    if (rows := len(labels) * len(moments.weights)) * book.layout.years > _MOST_CELLS:
        raise InputError(
            f"{len(labels):,} labels in each scenario would make {rows:,} rows of cash flows; "
            "group by something coarser, or use fewer scenarios."
        )
    held, label = columns.amount * columns.lives[columns.life], of_policy[columns.policy]

    def part(holdings: Ints) -> Book:
        totals = np.bincount(book.entry[holdings], held[holdings], len(book.group))
        return attrs.evolve(book, totals=totals.astype(np.float64))

    return labels, (part(np.flatnonzero(label == i)) for i in range(len(labels)))


def simulated_values(moments: Moments, draws: int, method: str, seed: int) -> pd.DataFrame:
    scenarios = len(moments.weights)
    draws = checks.whole(at_least=1, at_most=10**8 // scenarios).clean("draws", draws)
    options = TailOptions(method, seed)
    law = distribution(moments, options, np.full(scenarios, draws))
    means, stds = law.means.reshape(scenarios, -1), law.stds.reshape(scenarios, -1)
    random = np.random.default_rng(np.random.SeedSequence(options.seed, spawn_key=(_STREAM,)))
    values = means + stds * random.standard_normal((scenarios, draws))
    return pd.DataFrame(values).rename_axis(index="scenario", columns="draw")
