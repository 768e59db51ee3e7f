"""All that can be known to be wrong with a study before any model is fitted."""

from itertools import product
from typing import get_args

import numpy as np

from actuarial._text import count, spans
from actuarial.data.life_table import LifeTable
from actuarial.engine.units import units_of
from actuarial.errors import InputError, prefixed
from actuarial.models.kannisto import USUAL_SLOPE
from actuarial.portfolio.breakdown import column_meant
from actuarial.portfolio.portfolio import Holdings
from actuarial.reading.indicators import read_indicator
from actuarial.registry.options import Options
from actuarial.scenarios.asking import (
    start_year,
)
from actuarial.scenarios.base import Scenarios
from actuarial.study import searches, tables
from actuarial.study.basis_spec import ExperienceSpec, Kind, TableSpec, merged
from actuarial.study.centring import best_estimate
from actuarial.study.data_spec import DataSpec
from actuarial.study.judging import worlds
from actuarial.study.mortality import fit_study, loaded, read_data
from actuarial.study.parse import ParsedStudy
from actuarial.study.spec import ScenarioSpec, Study
from actuarial.study.work import Work


def check(parsed: ParsedStudy) -> str:
    """What it holds, in a phrase."""
    study, options = parsed.study, parsed.options
    searches.sweeps(study, options)
    read_ahead(parsed)
    covered = _covers(study, options)
    for number, world in enumerate(worlds(study, options).values(), 1):
        with prefixed(f"in judging #{number}"):
            _covers(world, options)
    book = study.portfolio.holdings()
    with prefixed("in results"):
        for by in study.results.by:
            if not by.endswith(" (given)"):
                column_meant(by, [*book.labels, "age", "age_band", "population"])
    lives = book.n_lives
    hedges = count(len(study.hedges), "hedge")
    return f"{lives:,.10g} {'life' if lives == 1 else 'lives'}, {covered}, and {hedges}"


def read_ahead(parsed: ParsedStudy) -> None:
    """Read the sources that a run would reach only after its main work."""
    study, options = parsed.study, Options(parsed.options.registry, parsed.options.folder)
    own: dict[str | None, DataSpec | TableSpec] = {**study.data_specs(), **study.table_specs()}
    later: list[tuple[str, DataSpec | TableSpec]] = []
    for number, world in enumerate(worlds(study, parsed.options).values(), 1):
        specs = (world.data_specs() if world.scenarios else world.table_specs()).values()
        later += [(f"judging #{number}", x) for x in specs if x not in own.values()]
    names: list[str | None] = [*study.populations] or [None]
    for number, test in enumerate(study.backtests, 1):
        for name in names:
            shared = merged(DataSpec(), None if test.source else own.get(name))
            spec = merged(merged(shared, test), test.populations.get(str(name)))
            later += [(f"backtests #{number}", spec)] * (spec.source != shared.source)
    later += [(f"adequacy #{i}", x.pricing.table) for i, x in enumerate(study.adequacy, 1)]
    for place, each in later:
        if each.source is not None:
            with prefixed(f"in {place}"):
                tables.read(each.source, options, each)
    for name, kind in product(names, get_args(Kind)):
        if (written := study.adjustment_spec(name, kind).experience) is not None:
            # With the study's own options, which keep it for the run.
            tables.read_experience(ExperienceSpec.of(written), parsed.options)
    if (swap := study.life_expectancy_swap) is not None:
        with prefixed("in life_expectancy_swap"):
            source = tables.located(swap.source, options)
            read_indicator(source, swap.country, registry=options.registry)


def _covers(study: Study, options: Options) -> str:
    """Read its mortality, and see that this covers the book's ages, populations and year."""
    year, _ = study.start
    if study.scenarios is None:
        scenarios, words = fit_study(study, options, Work()).scenarios(None, 0), "given tables"
        start_year(scenarios, year)
    elif study.parameters is not None:
        few = ScenarioSpec(
            simulate=1, limiting_age=study.scenarios.limiting_age, kannisto_slope=USUAL_SLOPE
        )
        scenarios, words = fit_study(study, options, Work()).scenarios(few, 0), "given parameters"
        start_year(scenarios, year)
    else:
        data = {name: read_data(spec, options) for name, spec in study.data_specs().items()}
        saved = [(k, x.fit) for k, x in study.populations.items()] + [
            (None, x.fit) for x in study.parts()
        ]
        fits = [loaded(name, path, options) for name, path in saved if path]
        if not all(each.data for each in fits):
            return "a saved fit"
        data |= {each.population: each.data for each in fits if each.data}
        if year is not None and year <= (last := max(x.years[-1] for x in data.values())):
            raise InputError(
                f"the book starts in {year}, but the data run to {last}; end them sooner."
            )
        for name, each in data.items():
            if (centre := study.centre_spec(name)) is not None and centre.model is None:
                best_estimate(centre, name, each, options)
        limit, stand_ins = study.scenarios.limiting_age, {}
        for name, each in data.items():
            table = LifeTable(np.zeros(max(limit - each.ages[0], 1)), first_age=each.ages[0])
            shifts = (study.adjustment_spec(name, x).age_shift for x in ("adjustment", "rating"))
            stand_ins[name] = table.adjusted(age_shift=sum(filter(None, shifts)))
        scenarios = (
            Scenarios.mixture([stand_ins[None]])
            if None in data
            else Scenarios.by_population({str(name): x for name, x in stand_ins.items()})
        )
        for name in data:
            for group, rating in study.group_specs(name).items():
                scenarios = scenarios.rated(
                    age_shift=rating.age_shift or 0, population=name, name=group
                )
        words = f"data for {spans(year for each in data.values() for year in each.years)}"
    with prefixed("in portfolio"):
        units_of(study.portfolio.holdings(), scenarios)
    for name in ("net_premiums", "gross_premiums"):
        for number, spec in enumerate(getattr(study, name), 1):
            with prefixed(f"in {name} #{number}"):
                units_of(Holdings.from_blocks([spec.block]), scenarios)
    return words
