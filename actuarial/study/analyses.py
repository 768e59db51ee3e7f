"""The tables that a study asks for under [results], [[net_premiums]] and [[adequacy]]."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

import attrs
import pandas as pd

from actuarial._text import sentence
from actuarial.capital.future import FutureValues
from actuarial.capital.margin import checked_regime, margin_of
from actuarial.capital.one_year import OneYearCapital
from actuarial.capital.solvency import capital_of, figures_of
from actuarial.contracts.product import name_of
from actuarial.errors import InputError, prefixed
from actuarial.hedging.counterparty import ExpectedLoss
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.block import Block
from actuarial.portfolio.portfolio import Portfolio
from actuarial.portfolio.pricing import gross_premium, reserve_adequacy
from actuarial.portfolio.valuation import Valuation, note_on
from actuarial.registry.options import Options
from actuarial.scenarios.asking import (
    population_meant,
)
from actuarial.scenarios.base import Scenarios
from actuarial.study import tables
from actuarial.study.adjustments import adjustment
from actuarial.study.experience import Whose
from actuarial.study.mortality import Mortality
from actuarial.study.results_spec import PricingSpec
from actuarial.study.spec import Study

Analyses = Iterator[tuple[str, pd.DataFrame]]
"""Flat tables, each with its name in the results."""


def of_book(study: Study, value: Valuation) -> Analyses:
    spec, basis = study.results, value.basis
    if spec.by:
        parts = [value.breakdown(by).rename_axis("group").reset_index() for by in spec.by]
        for by, part in zip(spec.by, parts, strict=True):
            part["group"] = part["group"].astype(object).fillna("").astype(str)
            part.insert(0, "by", by)
        yield "breakdown", pd.concat(parts, ignore_index=True)
    if spec.policies:
        table = value.policy_values()
        yield "policies", table.reset_index(drop=table.index.name in (None, *table.columns))
    if spec.cash_flows:
        yield "cash_flows", value.cash_flows(spec.band).reset_index()
    if spec.components:
        yield "components", value.components().reset_index()
        yield "component_cash_flows", value.component_cash_flows().reset_index()
    if spec.duration:
        yield "duration", pd.DataFrame([{"duration": value.duration, "convexity": value.convexity}])
    if spec.mortality_sensitivity:
        shifts = [_sensitivity(value, "proportional"), _sensitivity(value, "parallel")]
        yield "mortality_sensitivity", pd.DataFrame(shifts)
    if spec.sizes:
        yield "sizes", value.by_size(spec.sizes).reset_index()
    if spec.after:
        later = {years: study.portfolio.value(basis, after=years) for years in spec.after}
        yield "later", pd.DataFrame([_summary(years, each) for years, each in later.items()])
        frames = {years: each.conditional for years, each in later.items()}
        yield "later_conditional", pd.concat(frames, names=["after"]).reset_index()
    if spec.tail:
        tail = value.tail(spec.tail, method=spec.tail_method, seed=study.seed, draws=spec.draws)
        yield "tail", tail.reset_index()
    if spec.capital:
        capital = capital_of(value, spec.capital_per, spec.tail_method, study.seed, spec.draws)
        yield "capital", pd.DataFrame([figures_of(capital)])
    if spec.risk_margin:
        margin = margin_of(value, checked_regime(spec.risk_margin), spec.capital_per)
        yield "risk_margin", margin.to_frame().reset_index()


def of_years(futures: Mapping[str, FutureValues], band: float) -> Analyses:
    """The unhedged book comes first."""
    if futures:
        frames = {name: each.to_frame(band) for name, each in futures.items()}
        yield "future_values", pd.concat(frames, names=["hedge"]).reset_index()
        (_, unhedged), *hedged = futures.items()
        if hedged:
            frames = {name: each.effectiveness(unhedged) for name, each in hedged}
            yield "effectiveness", pd.concat(frames, names=["hedge"]).reset_index()


def of_exposure(books: Mapping[str, Portfolio]) -> Analyses:
    """For the hedges that name a counterparty."""
    frames = {
        name: each.exposure
        for name, book in books.items()
        for each in book.instruments
        if isinstance(each, ExpectedLoss)
    }
    if frames:
        yield "exposure", pd.concat(frames, names=["hedge"]).reset_index()


def of_capital(
    study: Study, values: Mapping[str, Valuation], one_year: Sequence[OneYearCapital]
) -> pd.DataFrame:
    """Each book's capital by the three measures."""
    spec, rows = study.results, []
    for (name, value), own in zip(values.items(), one_year, strict=True):
        other = capital_of(value, spec.capital_per, spec.tail_method, study.seed, spec.draws)
        figures = {"best_estimate": own.best_estimate, "capital": own.capital, "error": own.error}
        beside = {"standard_formula": other.aggregate, "run_off": other.run_off}
        rows.append({"hedge": name, **figures, **beside})
    return pd.DataFrame(rows)


def of_contracts(study: Study, mortality: Mortality, basis: Basis, options: Options) -> Analyses:
    for name in ("net_premiums", "gross_premiums"):
        premiums = []
        for number, x in enumerate(getattr(study, name), 1):
            with prefixed(f"in {name} #{number}"):
                amount = gross_premium(basis=basis, **attrs.asdict(x, recurse=False))
            premiums.append({"contract": _name(x.block), "premium": amount})
        if premiums:
            yield name, pd.DataFrame(premiums)
    tests = []
    for number, test in enumerate(study.adequacy, 1):
        with prefixed(f"in adequacy #{number}"):
            pricing = _pricing(test.pricing, test.block, mortality, basis, options)
            table = reserve_adequacy(
                test.block,
                pricing,
                basis,
                vesting=test.vesting,
                elapsed=test.elapsed,
                premium_term=test.premium_term,
                take_up=test.take_up,
            )
        tests.append(table.reset_index())
        tests[-1].insert(0, "contract", _name(test.block))
    if tests:
        yield "adequacy", pd.concat(tests, ignore_index=True)


def of_experience(mortality: Mortality) -> Analyses:
    parts = [
        pd.DataFrame({"model": model, "population": name or "", **each.breakdown})
        for (_, model, name), each in mortality.adjustments.items()
        if each.breakdown is not None
    ]
    if parts:
        yield "experience", pd.concat(parts, ignore_index=True)


def _summary(years: int, value: Valuation) -> dict[str, object]:
    figures = ("year", "mean", "std", "pooling_variance", "systematic_variance")
    row = {"after": years} | {name: getattr(value, name) for name in figures}
    return row | {"cv": value.cv if value.has_cv else float("nan"), "note": note_on(value)}


def _sensitivity(value: Valuation, shift: Literal["proportional", "parallel"]) -> dict[str, object]:
    found = value.mortality_sensitivity(shift)
    notes: dict[str, None] = {}
    row: dict[str, object] = {"shift": shift}
    for name in ("slope", "curvature", "duration", "convexity", "covered"):
        try:
            row[name] = getattr(found, name)
        except InputError as error:
            row[name], notes[sentence(error)] = float("nan"), None
    return row | {"note": " ".join(notes)}


def _name(block: Block) -> str:
    whose = "" if block.population is None else f", {block.population}"
    return f"{name_of(block.product)} at {block.age}{whose}"


def _pricing(
    spec: PricingSpec, block: Block, mortality: Mortality, basis: Basis, options: Options
) -> Basis:
    name = population_meant(basis.mortality, block.population)
    spec.table.check()
    if spec.table.source or spec.table.experience:
        scenarios = tables.given_table(spec.table, name, options).scenarios
    elif len(mortality.fits) == 1 and spec.table.year is not None:
        (fit,) = (each.fit for each in mortality.fits[0] if each.population == name)
        table = fit.period_table(spec.table.year, limiting_age=basis.mortality.limiting_age)
        scenarios = tables.improved(table, "", spec.table, options).scenarios
    else:
        raise InputError("the pricing table needs a source, or a year of the study's one model.")
    if spec.adjustment is not None:
        whose = Whose(name, spec.table.sex)
        found = adjustment(spec.adjustment, scenarios, whose, options)
        scenarios = found.apply(scenarios, None, "adjustment")
    if name is not None:
        scenarios = Scenarios.by_population({name: scenarios})
    interest = basis.interest if spec.interest is None else spec.interest.interest
    return Basis(scenarios, interest, year=spec.year)
