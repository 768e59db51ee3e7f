"""Carry a study out."""

from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from actuarial.capital.future import FutureValues, futures_of
from actuarial.capital.one_year import capitals_of
from actuarial.capital.solvency import for_capital
from actuarial.engine.valuer import Foresight
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.hedging.compare import (
    UNHEDGED,
    applied,
    tabulate,
    try_each,
    with_one_year,
    with_refusals,
)
from actuarial.hedging.decision import costs_of
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.cash_flows import for_bands
from actuarial.portfolio.portfolio import Portfolio
from actuarial.portfolio.valuation import Valuation, moments_of
from actuarial.registry.registry import Entry
from actuarial.study import analyses, book_checks, expectancy_swap, forecasts, searches
from actuarial.study.adjustments import warn_if_it_moves_an_index
from actuarial.study.judging import backtested, difference, judged, worlds
from actuarial.study.mortality import Mortality, fit_study
from actuarial.study.parse import ParsedStudy
from actuarial.study.spec import Study
from actuarial.study.work import Work


@attrs.frozen
class Results:
    """Everything a study found. All figures are on ``basis``, the one the hedges are judged on."""

    study: Study
    resolved: dict[str, Any]
    plugins: list[Entry]
    files: list[Path]
    mortality: Mortality
    basis: Basis
    judging_seed: int | None
    books: dict[str, Portfolio]
    valuation: Valuation
    comparison: pd.DataFrame
    analyses: dict[str, pd.DataFrame]
    valuations: dict[str, Valuation]
    worlds: dict[str, str]
    """What differs in each ``[[judging]]`` whose name does not say so."""
    tested: list[forecasts.Evidence] = attrs.field(factory=list, kw_only=True)
    futures: dict[str, FutureValues] = attrs.field(factory=dict, kw_only=True)

    @cached_property
    def evidence(self) -> list[forecasts.Evidence]:
        """The model's record on the study's data. Unless asked for, only a report needs it."""
        if self.study.results.evidence is False:
            return []
        return self.tested or forecasts.evidence(self.mortality, self.study.seed)

    @property
    def judging(self) -> str:
        """How the hedges were judged, in words."""
        curve = " They are sized on the mean curve of interest, and judged on its paths."
        return self._judging + curve * (moments_of(self.valuation).on_paths and len(self.books) > 1)

    @property
    def _judging(self) -> str:
        if self.study.scenarios is None and len(self.basis.mortality) > 1:
            return "Hedges are sized and judged on the same scenarios, which flatters them."
        if self.study.scenarios is None:
            return "A table has no systematic risk, so hedges are judged on chance in deaths alone."
        if self.judging_seed is None:
            return (
                "Hedges are sized and judged on the same scenarios, which flatters them; "
                "simulate for a fairer test."
            )
        return (
            f"Hedges are sized on one set of paths (seed {self.study.seed}); all figures are "
            f"judged on a fresh set (seed {self.judging_seed})."
        )


def run(parsed: ParsedStudy, work: Work) -> Results:
    study, options = parsed.study, parsed.options
    work = attrs.evolve(work, utility=study.utility)
    # Before the long work, so that a slip in them is told at once.
    others, sweeps = worlds(study, options), searches.sweeps(study, options)
    mortality = fit_study(study, options, work)
    judging_seed = study.seed + 1 if study.scenarios and study.scenarios.simulate else None
    with prefixed("in portfolio"):
        year, date = study.start
    if year is None and any(x.base_year or x.grid for x in study.table_specs().values()):
        raise InputError("the table's rates change with time; set year, at the top of the study.")

    def basis(seed: int) -> Basis:
        scenarios = mortality.scenarios(study.scenarios, seed)
        interest = study.interest.for_scenarios(len(scenarios), seed)
        return Basis(scenarios, interest, year=year, date=date)

    sizing = basis(study.seed)
    judging = sizing if judging_seed is None else basis(judging_seed)
    books: dict[str, Portfolio] = {UNHEDGED: study.portfolio}
    ahead: list[Foresight] = [for_capital] * bool(
        study.results.capital or study.results.risk_margin or study.extras.rules
    )
    ahead += [for_bands] * (study.results.cash_flows or work.charts)
    with prefixed("in portfolio"):
        # First, so that a fault of the book is not blamed on a hedge.
        if study.hedges and sizing is not judging:
            wanted = any(hedge.needs_variance for hedge in study.hedges)
            work.value("Valuing", books, sizing.on_mean_curve(), variances=wanted)
        else:
            work.value("Valuing", books, judging, ahead=ahead)
    labelled = [(x.row_label or options.label(x), x) for x in study.hedges]
    books = applied(outcomes := try_each(study.portfolio, labelled, sizing, strict=False))
    for name in (x for x in outcomes if x not in books):
        warn(f"The hedge {name} cannot apply, so its row is blank: {outcomes[name]}", DataWarning)
    tried = chain(books.values(), searches.examples(study, sweeps, sizing))
    warn_if_it_moves_an_index(study.adjustment, tried, sizing)
    valuations = work.value("Valuing the hedges", books, judging, ahead=ahead)
    unhedged, sized = valuations[UNHEDGED], valuations
    if len(books) > 1 and sizing.on_mean_curve() is not judging:
        sized = Work().value("", books, sizing.on_mean_curve(), variances=False)
    costs = costs_of(books, sized)
    with prefixed("in results"):
        full = (work.charts and not moments_of(unhedged).on_paths) or study.results.data_checks
        tables = dict(book_checks.tables(study.portfolio, unhedged, full=full))
        tables |= analyses.of_book(study, unhedged)
        later = futures_of(list(valuations.values())) if study.results.future_values else []
    futures = dict(zip(books, later, strict=False))
    tables |= analyses.of_exposure(books)
    tables |= analyses.of_years(futures, study.results.band)
    tables |= analyses.of_contracts(study, mortality, judging, options)
    tables |= analyses.of_experience(mortality)
    tested = forecasts.evidence(mortality, study.seed) if study.results.evidence else []
    tables |= forecasts.of_members(mortality) | forecasts.of_ratings(mortality)
    tables |= forecasts.as_table(tested)
    if others:
        tables["judging"] = judged(others, books, costs, sizing, options, work)
    if study.backtests:
        tables["backtests"] = backtested(study, mortality, books, sizing, options, work)
    tables |= searches.searched(study, sweeps, sizing, judging, options, work)
    if (swap := study.life_expectancy_swap) is not None:
        tables["life_expectancy_swap"] = expectancy_swap.priced(swap, study, options)
    # A policy file names its products itself.
    named = set(moments_of(unhedged).columns.labels.get("product", pd.Series()).unique())
    options.plugins |= {x.cls: x for x in options.registry.entries("product") if x.name in named}
    comparison = tabulate(books, valuations, study.extras, costs)
    if refits := study.comparison.one_year or study.results.one_year_capital:
        with prefixed("for one-year capital"):
            found = capitals_of(
                list(books.values()), judging, refits, study.seed, progress=work.step("Refitting")
            )
        comparison = with_one_year(comparison, found)
        tables["one_year_capital"] = analyses.of_capital(study, valuations, found)
    return Results(
        study=study,
        resolved=options.describe(study),
        plugins=list(options.plugins.values()),
        files=list(dict.fromkeys(options.files)),
        mortality=mortality,
        basis=judging,
        judging_seed=judging_seed,
        books=books,
        valuation=unhedged,
        comparison=with_refusals(comparison, outcomes),
        analyses=tables,
        valuations=valuations,
        worlds={
            name: difference(spec, options)
            for name, spec in zip(others, study.judging, strict=True)
            if spec.name
        },
        tested=tested,
        futures=futures,
    )
