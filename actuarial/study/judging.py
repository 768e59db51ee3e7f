"""A study's hedges in other worlds: those of other assumptions, and the one that came about."""

from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd

from actuarial._text import distinct, listing, spans, suggestion
from actuarial.errors import InputError, prefixed
from actuarial.hedging import history
from actuarial.hedging.compare import judged_costs, tabulate
from actuarial.hedging.decision import Cost
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry.options import Options
from actuarial.scenarios.asking import start_year
from actuarial.scenarios.base import Scenarios
from actuarial.study import tables
from actuarial.study.basis_spec import (
    RatingSpec,
    ScenariosSpec,
    TableSpec,
    given,
    merged,
    ratings_in,
)
from actuarial.study.data_spec import DataSpec
from actuarial.study.hedging_spec import BacktestSpec, JudgingSpec
from actuarial.study.mortality import Mortality, fit_study, read_data
from actuarial.study.spec import ScenarioSpec, Study
from actuarial.study.work import Work

_PATHS = 10_000

Books = Mapping[str, Portfolio]


def worlds(study: Study, options: Options) -> dict[str, Study]:
    """Each ``[[judging]]`` as a study of its own, by name."""
    found: dict[str, Study] = {}
    for number, spec in enumerate(study.judging, 1):
        with prefixed(f"in judging #{number}"):
            found[distinct(spec.name or difference(spec, options), found)] = _world(study, spec)
    return found


def judged(
    others: Mapping[str, Study],
    books: Books,
    costs: Mapping[str, Cost],
    sizing: Basis,
    options: Options,
    work: Work,
) -> pd.DataFrame:
    parts = {}
    for number, (name, world) in enumerate(others.items(), 1):
        with prefixed(f"in judging #{number}"):
            scenarios = fit_study(world, options, work).scenarios(world.scenarios, world.seed + 1)
            basis = attrs.evolve(sizing, mortality=scenarios)
            valuations = work.value(f"Judging on {name}", books, basis)
            table = tabulate(books, valuations, world.extras, judged_costs(costs, valuations))
            parts[name] = table.drop(columns="bought")
    return pd.concat(parts, names=["judged_on"]).reset_index()


def backtested(
    study: Study, mortality: Mortality, books: Books, sizing: Basis, options: Options, work: Work
) -> pd.DataFrame:
    parts: dict[str, pd.DataFrame] = {}
    for number, spec in enumerate(study.backtests, 1):
        with prefixed(f"in backtests #{number}"):
            name, table = _backtest(study, spec, mortality, books, sizing, options, work)
        parts[distinct(name, parts)] = table
    return pd.concat(parts, names=["observed"]).reset_index()


def difference(spec: JudgingSpec, options: Options) -> str:
    words = [options.label(spec.model)] if spec.model else []
    keys = ("fit", "data", "table", "adjustment", "rating")
    words += [f"other {key}" for key in keys if key in given(spec)]
    return listing(words + ["bootstrap"] * bool(spec.bootstrap)) or "fresh paths"


def _world(study: Study, spec: JudgingSpec) -> Study:
    changes: dict[str, Any] = {}
    if spec.table is not None:
        changes |= dict.fromkeys(("fit", "data", "model", "scenarios", "centre")) | {"mixture": ()}
        own_table = None if isinstance(study.table, ScenariosSpec) else study.table
        changes["table"] = merged(own_table or TableSpec(), spec.table)
    if spec.model or spec.fit:
        changes |= {"model": spec.model, "fit": spec.fit, "mixture": (), "table": spec.table}
    if spec.model or spec.fit or spec.table:
        changes["parameters"] = None
    if spec.table is not None:
        changes["populations"] = {
            name: attrs.evolve(own, centre=None) for name, own in study.populations.items()
        }
    if spec.fit or spec.data:
        changes["data"] = spec.data and merged(study.data or DataSpec(), spec.data)
    if spec.rating is not None:
        changes["rating"] = _rerated(ratings_in(study.rating), other := ratings_in(spec.rating))
        if study.adjustment and _keys(other) & {"factor", "table"}:
            # It takes the place of the book's level, even one that this experience gave.
            changes["adjustment"] = attrs.evolve(study.adjustment, experience=None)
    if spec.adjustment is not None:
        changes["adjustment"] = spec.adjustment
    sampling = {k: x for k, x in given(spec).items() if k in attrs.fields_dict(ScenarioSpec)}
    if sampling or (spec.table is None and (study.scenarios or spec.model or spec.fit)):
        if spec.simulate is not None:
            sampling |= {"levels": None, "weights": None}
        changes["scenarios"] = attrs.evolve(
            study.scenarios or ScenarioSpec(simulate=_PATHS), **sampling
        )
    # A population's own keys would prevail, and so leave it as it was.
    for name, own in study.populations.items():
        for key in ("data", "table", "adjustment", "rating"):
            its, asked = getattr(own, key, own), getattr(spec, key)
            if its and asked and _keys(asked) & _keys(its):
                raise InputError(f"the population {name} has its own {key}; use another study.")
        if own.fit and (spec.model or spec.data):
            raise InputError(f"the population {name} has a saved fit; give it data instead.")
    return attrs.evolve(study, **changes)


def _rerated(own: tuple[RatingSpec, ...], other: tuple[RatingSpec, ...]) -> tuple[RatingSpec, ...]:
    """Each of the other ratings gives new keys to that of the same lives, or is added."""
    found = {(each.name, each.population): each for each in own}
    for each in other:
        key = each.name, each.population
        if each.name is not None and key not in found:
            names = [f"{x.name}" for x in own if x.name is not None]
            cure = (
                suggestion(each.name, names) if each.name not in names else "give its population."
            )
            raise InputError(f"no [[rating]] has the name {each.name!r} and these lives; {cure}")
        # A population's own keys would prevail, and so leave it as it was.
        for its in (x for x in own if key == (None, None) and x.population and not x.name):
            if _keys(each) & _keys(its):
                raise InputError(
                    f"the population {its.population} has its own rating; name it too."
                )
        before = found.get(key, RatingSpec())
        if "factor" in _keys(each):
            before = attrs.evolve(before, factor=None, experience=None)
        found[key] = merged(before, each)
    return tuple(found.values())


def _keys(spec: attrs.AttrsInstance | tuple[RatingSpec, ...]) -> set[str]:
    """Experience stands in for a factor."""
    specs = [x for x in spec if x.name is None] if isinstance(spec, tuple) else [spec]
    return {"factor" if key == "experience" else key for each in specs for key in given(each)}


def _backtest(
    study: Study,
    spec: BacktestSpec,
    mortality: Mortality,
    books: Books,
    sizing: Basis,
    options: Options,
    work: Work,
) -> tuple[str, pd.DataFrame]:
    sources = _sources(study, spec, mortality)
    if spec.table_year is None:
        data = {name: read_data(each, options) for name, each in sources.items()}
        last, note = max(x.years[-1] for x in data.values()), history.extent(data.values())
        world = mortality.scenarios(
            study.scenarios, study.seed, lambda part: history.outturn(part, data, sizing.year)
        )
        name = spans(range(start_year(sizing.mortality, sizing.year), last + 1))
    else:
        later: dict[Any, Scenarios] = {}
        for population, each in sources.items():
            table = merged(TableSpec(year=spec.table_year), each)
            later[population] = tables.given_table(table, population, options).scenarios
        one = later[None] if None in later else Scenarios.by_population(later)
        world = mortality.scenarios(study.scenarios, study.seed, lambda _: one, ["adjustment"])
        world = history.rated_like(sizing.mortality, world)
        name, note = f"the table of {spec.table_year}", ""
    outcome = attrs.evolve(sizing, mortality=world)
    return name, history.paid_out(books, sizing, outcome, note, work.step("Back-test"))


def _sources(study: Study, spec: BacktestSpec, mortality: Mortality) -> dict[str | None, DataSpec]:
    for name in spec.populations.keys() - study.populations.keys():
        raise InputError(f"there is no population {name!r}; {suggestion(name, study.populations)}")
    own = {k: attrs.evolve(x, years=None) for k, x in study.data_specs().items()}
    for key, table in study.table_specs().items():
        own[key] = merged(DataSpec(sex=mortality.tables[key].sex), table)
    if spec.source is not None:
        own = {k: DataSpec(sex=x.sex, ages=x.ages) for k, x in own.items()}
    names: list[str | None] = [*study.populations] or [None]
    found = {
        name: merged(merged(own.get(name, DataSpec()), spec), spec.populations.get(str(name)))
        for name in names
    }
    if any(each.source is None for each in found.values()):
        raise InputError("a saved fit has no source of later data; add source.")
    return found
