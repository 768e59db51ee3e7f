"""What the fit command does."""

import sys
from pathlib import Path
from typing import Any, Literal

import attrs
import pandas as pd

from actuarial._ages import Span
from actuarial.cli import fit_options
from actuarial.cli.fit_results import FitResults
from actuarial.cli.flags import Manner
from actuarial.cli.terminal import reporting_warnings, show, tell
from actuarial.cli.working import working
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import ConvergenceError, DataWarning, InputError, prefixed, warn
from actuarial.models.choosing import comparison
from actuarial.models.choosing.backtest import backtest
from actuarial.models.model import FittedModel, MortalityModel
from actuarial.reading.sources import read_data
from actuarial.registry.options import Options
from actuarial.registry.registry import Registry
from actuarial.scenarios.asking import (
    start_year,
)
from actuarial.storage import files, output
from actuarial.study.work import Work
from actuarial.tidying.hints import Hints

_PATHS = 5_000
_HEADLINE_AGE = 65

Projected = dict[str, dict[str, pd.DataFrame]]


@attrs.frozen(kw_only=True)
class Request:
    source: str
    sex: str | None
    ages: Span | None
    years: Span | None
    hints: Hints
    models: list[str]
    year_weights: list[str]
    backtest: int | None
    bootstrap: int | None
    bootstrap_method: str
    horizon: int
    projection: dict[str, float]
    seed: int
    save: Path | None


def carry_out(asked: Request, manner: Manner) -> None:
    out, save, registry = manner.out, asked.save, Registry()
    output.check_folder(out, manner.excel)
    if save is not None:
        output.check_file(save)
        if len(asked.models) > 1:
            raise InputError("--save stores one fit; give a single --model.")
    with reporting_warnings() as warned, working(*manner[3:]) as work:
        weights = fit_options.year_weights(asked.year_weights)
        models = fit_options.models(asked.models, weights, Options(registry, Path()))
        data, reading = read_data(
            asked.source, asked.sex, asked.ages, asked.years, registry, asked.hints
        )
        if save is not None and save.resolve() in {path.resolve() for path in reading.files}:
            raise InputError(f"--save {save} would overwrite the data; give another name.")
        results, projected = _fitted(asked, models, data, out is not None, work)
        saved = (
            None if save is None else files.to_bytes(next(iter(results.fits.values())), registry)
        )

    notices = []
    if out is not None:
        written = output.with_listing(results.to_files(projected, warned, excel=manner.excel))
        with reporting_warnings():
            output.write_folder(out, written, inputs=reading.files)
        notices.append(f"Wrote summary.json and the tables to {out}")
    if save is not None and saved is not None:
        output.write_file(save, saved)
        notices.append(f"Saved the fit to {save}")
    for notice in () if manner.quiet else notices:
        tell(notice)
    if manner.json:
        sys.stdout.write(written["summary.json"].decode() if out else results.to_json(warned))
    else:
        show(*results.sections())


def _fitted(
    asked: Request,
    models: dict[str, MortalityModel],
    data: MortalityData,
    in_full: bool,
    work: Work,
) -> tuple[FitResults, Projected]:
    """``in_full`` asks for every year's projection, and for an error if there can be none."""
    fits, seed = comparison.fit_alike(models, data), asked.seed
    table = comparison.tabulate(fits)
    usable = [name for name, each in fits.items() if getattr(each, "converged", True)]
    if not usable:
        raise ConvergenceError("no fit converged, so there is nothing to project or save.")
    for name in usable if asked.bootstrap else ():
        with prefixed(f"model {name}"):
            if (resample := getattr(fits[name], "bootstrap", None)) is None:
                raise InputError("it has no bootstrap; remove --bootstrap.")
            how = {"progress": work.step(f"Bootstrap of {name}"), "executor": work.executor}
            fits[name] = resample(asked.bootstrap, seed=seed, method=asked.bootstrap_method, **how)

    projected, headlines = {}, []
    for name in usable:
        try:
            with prefixed(f"model {name}"):
                horizon = asked.horizon if in_full else 1
                projected[name] = _project(fits[name], horizon, seed, asked.projection)
        except InputError as error:
            if in_full:
                raise
            warn(f"There is no projection of {error}", DataWarning)
            continue
        headlines += projected[name]["life-expectancy"].assign(model=name)[:1].to_dict("records")
    tested = None
    if asked.backtest is not None:
        tested = backtest(
            models,
            data,
            horizon=asked.backtest,
            seed=seed,
            progress=work.step("Back-test"),
            executor=work.executor,
        )
    return FitResults(
        data, asked.sex, seed, fits, table, pd.DataFrame(headlines), tested
    ), projected


def _project(
    fit: FittedModel, horizon: int, seed: int, options: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """The central q by age and year, and life expectancies with their intervals."""
    central, paths = fit.forecast(**options), fit.simulate(_PATHS, seed=seed, **options)
    first = start_year(central, None)
    years = range(first, first + horizon)
    age = min(max(_HEADLINE_AGE, paths.first_age), paths.limiting_age)
    kinds: tuple[Literal["cohort", "period"], ...] = ("cohort", "period")
    expectancies = {(kind, age): paths.life_expectancy(age, years, kind=kind) for kind in kinds}
    return {
        "q": central.to_frame(years),
        "life-expectancy": pd.concat(expectancies, names=["kind", "age"]).reset_index(),
    }
