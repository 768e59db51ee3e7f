"""Carry a study out."""

import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError
from actuarial.hedging.compare import UNHEDGED, apply_each, tabulate
from actuarial.mortality.model import FittedModel
from actuarial.mortality.scenarios import Scenarios
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.portfolio.valuation import Valuation
from actuarial.reading.sources import naming, read
from actuarial.registry.registry import Entry
from actuarial.study.parse import ParsedStudy
from actuarial.study.spec import ScenarioSpec, Study


@attrs.frozen
class Results:
    """Everything a study found. All figures are on ``basis``, the one the hedges are judged on."""

    study: Study
    resolved: dict[str, Any]
    plugins: list[Entry]
    files: list[Path]
    data: MortalityData
    model: str
    fit: FittedModel
    basis: Basis
    judging_seed: int | None
    books: dict[str, Portfolio]
    valuation: Valuation
    comparison: pd.DataFrame

    @property
    def judging(self) -> str:
        """How the hedges were judged, in a sentence."""
        if self.judging_seed is None:
            return (
                "Hedges are sized and judged on the same scenarios, which flatters them; "
                "simulate for a fairer test."
            )
        return (
            f"Hedges are sized on one set of paths (seed {self.study.seed}); all figures are "
            f"judged on a fresh set (seed {self.judging_seed})."
        )


def run(parsed: ParsedStudy) -> Results:
    study, options = parsed.study, parsed.options
    spec = study.data
    # A scheme such as soa: names no file; one letter is a Windows drive.
    named = re.match(r"[A-Za-z][\w+-]+:|~/", spec.source)
    source = spec.source if named else str(options.folder / spec.source)
    with naming(source):
        reading, reader = read(source, options.registry)
        data = MortalityData.from_frame(
            reading.frame,
            sex=spec.sex,
            ages=spec.ages,
            years=spec.years,
            source=reading.description,
        )
    fit = study.model.fit(data)
    judging_seed = None if study.scenarios.simulate is None else study.seed + 1
    sizing = judging = Basis(_scenarios(fit, study.scenarios, study.seed), study.interest)
    if judging_seed is not None:
        judging = Basis(_scenarios(fit, study.scenarios, judging_seed), study.interest)

    try:
        unhedged = study.portfolio.value(judging)
    except InputError as error:
        raise InputError(f"in portfolio: {error}") from error
    books = apply_each(
        study.portfolio, [(options.label(hedge), hedge) for hedge in study.hedges], sizing
    )
    valuations = {
        k: unhedged if k == UNHEDGED else book.value(judging) for k, book in books.items()
    }
    return Results(
        study=study,
        resolved=options.describe(study),
        plugins=[*([reader] if reader else []), *options.plugins.values()],
        files=[*options.files, *reading.files],
        data=data,
        model=options.label(study.model),
        fit=fit,
        basis=judging,
        judging_seed=judging_seed,
        books=books,
        valuation=unhedged,
        comparison=tabulate(books, valuations),
    )


def _scenarios(fit: FittedModel, spec: ScenarioSpec, seed: int) -> Scenarios:
    project: Callable[..., Scenarios]
    first: list[Any]
    arguments: dict[str, Any] = {"limiting_age": spec.limiting_age}
    if spec.levels is None:
        project, first, arguments["seed"] = fit.simulate, [spec.simulate], seed
    else:
        project, first = fit.quantile_scenarios, [spec.levels, spec.weights]
    if spec.kannisto_slope is not None:
        arguments["kannisto_slope"] = spec.kannisto_slope
    if spec.allow_unconverged:
        arguments["allow_unconverged"] = True
    try:
        inspect.signature(project).bind(*first, **arguments)
    except TypeError as error:
        raise InputError(f"in scenarios: this model {error}; remove that key.") from None
    return project(*first, **arguments)
