"""Hedges side by side."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

import pandas as pd

from actuarial import checks
from actuarial._tasks import Progress, lending
from actuarial._text import distinct, label, sentence
from actuarial.capital.margin import Regime, RegimeName
from actuarial.capital.one_year import OneYearCapital, capitals_of
from actuarial.errors import InputError, PluginError, prefixed
from actuarial.hedging.basis_risk import basis_variances
from actuarial.hedging.decision import Cost, costs_of
from actuarial.hedging.errors import reduction_errors
from actuarial.hedging.extras import Extras
from actuarial.hedging.strategy import HedgeStrategy
from actuarial.portfolio.basis import Basis, checked_basis, common_date
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import NO_MEANING, Utility, Valuation, moments_of, note_on

UNHEDGED = "unhedged"


def compare(
    portfolio: Portfolio,
    hedges: Iterable[HedgeStrategy] | Mapping[str, HedgeStrategy],
    basis: Basis,
    *,
    judged_on: Basis | None = None,
    pricing: Basis | None = None,
    utility: Utility | None = None,
    tail: float | None = None,
    capital: bool = False,
    counterparty: bool = False,
    regime: RegimeName | Regime | None = None,
    one_year: int | None = None,
    seed: int = 0,
    errors: Literal["raise", "note"] = "raise",
    progress: Progress | None = None,
    executor: Executor | None = None,
) -> pd.DataFrame:
    """Apply each hedge to the book on its own, and tabulate the results, unhedged row first.

    ``risk_reduction`` is the fall in CV and ``variance_reduction`` the fall in variance, both as
    fractions. A CV also falls when a hedge merely raises the mean, so read ``std`` and ``cost``
    beside it. Each has its Monte Carlo standard error. A figure with no meaning is blank, and
    ``note`` says why. Under a `credible_rating`, ``basis_variance`` is the part of the systematic
    variance that comes from the error in that rating.

    Args:
        portfolio: The book.
        hedges: The hedges, or a mapping from row labels to them.
        basis: The basis on which each hedge is sized. With paths of interest, it is sized on their
            mean curve, and ``longevity_reduction`` is the fall in the part that it is meant for.
        judged_on: The basis on which every row is valued, by default ``basis``. Fresh paths or
            another model show what a hedge is worth beyond the scenarios it was sized on.
        pricing: As in `Portfolio.value`.
        utility: As in `Portfolio.value`.
        tail: A level at which to add each row's quantile and expected shortfall.
        capital: Whether to add its Solvency II capital and the model's own, and the relief in each.
            With them come the risk margin that each hedge frees, its ``break_even_fee``, and its
            ``net_gain``: that less its ``fee`` over fair value.
        counterparty: Whether to add the standard deviation of what the other side takes on.
        regime: That of the `risk_margin`, by default ``"eu-2016"``. Giving one implies ``capital``.
        one_year: The number of refits with which to add each row's `one_year_capital`, its error
            and its relief.
        seed: For those refits.
        errors: With ``"note"``, a hedge that cannot apply has a blank row, with the reason in
            ``note``, and raises no error.
        progress: As in `Portfolio.value`; the hedged books share one pass over the scenarios.
        executor: As in `Portfolio.value`.
    """
    judge = checked_basis(basis) if judged_on is None else checked_basis(judged_on, "judged_on")
    common_date(sizing_basis=checked_basis(basis), judging_basis=judge)
    if not isinstance(portfolio, Portfolio):
        raise InputError(f"compare needs a portfolio first, not {type(portfolio).__name__}.")
    labelled, extras = (
        labelled_hedges(hedges),
        Extras(tail, capital, counterparty, regime=regime, one_year=one_year),
    )
    checks.one_of("raise", "note").clean("errors", errors)

    basis = basis.on_mean_curve()
    with lending(executor):
        if labelled:
            # First, so that a fault of the book is not blamed on a hedge.
            valued([portfolio], basis, variances=judge is basis)
        outcomes = try_each(portfolio, labelled, basis, strict=errors == "raise")
        books = applied(outcomes)
        values = valued(list(books.values()), judge, pricing, utility, progress, variances=True)
        sized = values if judge is basis else valued(list(books.values()), basis, variances=False)
        valuations = dict(zip(books, values, strict=True))
        costs = judged_costs(costs_of(books, dict(zip(books, sized, strict=True))), valuations)
        table = tabulate(books, valuations, extras, costs)
        if extras.one_year:
            found = capitals_of(
                list(books.values()), judge, extras.one_year, seed, progress=progress
            )
            table = with_one_year(table, found)
        return with_refusals(table, outcomes)


def labelled_hedges(
    hedges: Iterable[HedgeStrategy] | Mapping[str, HedgeStrategy],
) -> list[tuple[str, HedgeStrategy]]:
    if isinstance(hedges, Mapping):
        return list(hedges.items())
    if not isinstance(hedges, Iterable):
        raise InputError(f"hedges must be a list, such as [{hedges!r}].")
    return [(getattr(hedge, "row_label", None) or label(hedge), hedge) for hedge in hedges]


def apply_each(
    portfolio: Portfolio, hedges: Iterable[tuple[str, HedgeStrategy]], basis: Basis
) -> dict[str, Portfolio]:
    """The book, then each hedged book, under distinct labels."""
    return applied(try_each(portfolio, hedges, basis, strict=True))


def try_each(
    portfolio: Portfolio, hedges: Iterable[tuple[str, HedgeStrategy]], basis: Basis, *, strict: bool
) -> dict[str, Portfolio | InputError]:
    """Like `apply_each`. Unless ``strict``, a hedge that cannot apply gives its reason."""
    books: dict[str, Portfolio | InputError] = {UNHEDGED: portfolio}
    for wanted, hedge in hedges:
        if not isinstance(hedge, HedgeStrategy):
            raise InputError(f"each hedge must be like RefundHedge(loading=0.25), not {hedge!r}.")
        name = distinct(wanted, books)
        with prefixed(f"hedge {name}"):
            try:
                books[name] = hedge.apply(portfolio, basis.on_mean_curve())
            except InputError as error:
                if strict:
                    raise
                books[name] = error
                continue
        if not isinstance(books[name], Portfolio):
            raise PluginError(f"{type(hedge).__name__}.apply() must return a Portfolio.")
    return books


def applied(outcomes: Mapping[str, Portfolio | InputError]) -> dict[str, Portfolio]:
    return {name: each for name, each in outcomes.items() if isinstance(each, Portfolio)}


def with_one_year(table: pd.DataFrame, found: Sequence[OneYearCapital]) -> pd.DataFrame:
    figures, words = table.columns[:-3], table.columns[-3:]
    capital = table[figures].assign(
        one_year=[each.capital for each in found],
        one_year_error=[each.error for each in found],
        one_year_relief=[found[0].capital - each.capital for each in found],
    )
    return capital.join(table[words])


def with_refusals(
    table: pd.DataFrame, outcomes: Mapping[str, Portfolio | InputError]
) -> pd.DataFrame:
    """With a row for each hedge that could not apply, in its place."""
    reasons = {name: sentence(x) for name, x in outcomes.items() if isinstance(x, InputError)}
    if not reasons:
        return table
    whole = table.reindex(pd.Index(list(outcomes), name="hedge"))
    whole.loc[list(reasons), "note"] = list(reasons.values())
    return whole.assign(year=table["year"].iloc[0], bought=whole["bought"].fillna(""))


def judged_costs(costs: Mapping[str, Cost], valuations: Mapping[str, Valuation]) -> dict[str, Cost]:
    return {name: x.judged(valuations[UNHEDGED], valuations[name]) for name, x in costs.items()}


def tabulate(
    books: Mapping[str, Portfolio],
    valuations: Mapping[str, Valuation],
    extras: Extras | None = None,
    costs: Mapping[str, Cost] | None = None,
) -> pd.DataFrame:
    base, earlier = valuations[UNHEDGED], len(books[UNHEDGED].trades)
    # An undated book on an undated table takes its date from the hedges.
    year = next((each.year for each in valuations.values() if each.year is not None), None)
    rows: list[dict[str, Any]] = []
    basis_risks = basis_variances(books, valuations)
    for name, book in books.items():
        each = valuations[name]
        row: dict[str, Any] = {
            "mean": each.mean,
            "std": each.std,
            "cv": _or_blank(each, "cv"),
            "risk_reduction": _reduction(_or_blank(each, "cv"), _or_blank(base, "cv")),
            "variance_reduction": _reduction(each.variance, base.variance),
            "cost": each.cost,
            "utility": _or_blank(each, "utility"),
            "pooling_variance": each.pooling_variance,
            "systematic_variance": each.systematic_variance,
            "extended_value": each.extended_value,
            "systematic_reduction": _reduction(each.systematic_variance, base.systematic_variance),
        }
        row["risk_reduction_error"], row["variance_reduction_error"] = reduction_errors(base, each)
        if moments_of(each).on_paths:
            row["longevity_variance"] = each.longevity_variance
            row["interest_variance"] = each.interest_variance
            row["longevity_reduction"] = _reduction(
                each.longevity_variance, base.longevity_variance
            )
        row |= {"basis_variance": basis_risks[name]} if basis_risks else {}
        if extras is not None and costs is not None:
            row |= {"fee": costs[name].fee, "added_cost": costs[name].added}
            row |= extras.of(book, each, books[UNHEDGED], rows[0] if rows else None, costs[name])
        notes = [NO_MEANING] * bool(note_on(each) or not base.has_cv)
        notes += ["The unhedged book has no risk to reduce."] * (base.variance == 0)
        bought = " ".join(trade.description for trade in book.trades[earlier:])
        rows.append({**row, "year": year, "bought": bought, "note": " ".join(notes)})
    return pd.DataFrame(rows, index=pd.Index(list(books), name="hedge"))


def _or_blank(valuation: Valuation, name: str) -> float:
    try:
        return float(getattr(valuation, name))
    except InputError:
        return math.nan


def _reduction(after: float, before: float) -> float:
    return 1 - after / before if before else math.nan
