"""The fit command."""

import sys
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
import typer

from actuarial.cli import fit_options, flags
from actuarial.cli.fit_results import FitResults
from actuarial.cli.terminal import reporting_warnings, show, tell
from actuarial.errors import ConvergenceError, DataWarning, InputError, prefixed, warn
from actuarial.mortality.choosing import comparison
from actuarial.mortality.choosing.backtest import backtest as run_backtest
from actuarial.mortality.model import FittedModel
from actuarial.reading.sources import read_data
from actuarial.registry.options import Options
from actuarial.registry.registry import Registry
from actuarial.storage import files, output

_PATHS = 5_000
_HEADLINE_AGE = 65


def fit(
    source: Annotated[
        str, typer.Argument(metavar="DATA", help="A file, an HMD folder or zip, or soa:1501.")
    ],
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            "-m",
            metavar="KIND",
            help="A model, such as cbd or 'lee-carter(factors=2)'; repeat it to compare several. "
            "By default lee-carter. 'actuarial plugins' lists them.",
        ),
    ] = None,
    sex: Annotated[str | None, typer.Option(help="female, male or total.")] = None,
    ages: Annotated[str | None, typer.Option(metavar="55-89", help="By default all.")] = None,
    years: Annotated[str | None, typer.Option(metavar="1990-2019", help="By default all.")] = None,
    year_weight: Annotated[
        list[str] | None,
        typer.Option(metavar="2020-2022=0", help="Give years less weight; it can be repeated."),
    ] = None,
    backtest: Annotated[
        int | None,
        typer.Option(metavar="YEARS", min=1, help="Back-test forecasts this many years ahead."),
    ] = None,
    bootstrap: Annotated[
        int | None, typer.Option(metavar="N", min=2, help="Add parameter risk from N refits.")
    ] = None,
    bootstrap_method: Annotated[
        str, typer.Option(metavar="METHOD", help="semiparametric or residual.")
    ] = "semiparametric",
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save the fit of a single model, for a study to use."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write projected tables and the fits' figures as CSV."),
    ] = None,
    horizon: Annotated[
        int, typer.Option(metavar="YEARS", min=1, max=200, help="The years in projected tables.")
    ] = 50,
    limiting_age: Annotated[int, typer.Option(metavar="AGE", help="Nobody outlives it.")] = 120,
    kannisto_slope: Annotated[
        float | None, typer.Option(metavar="B", help="Extend rates to old ages at this slope.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="For all random draws.")] = 1,
    excel: flags.Excel = False,
    column: flags.Column = None,
    measure: flags.Measure = None,
    unit: flags.Unit = None,
    ungroup: flags.Ungroup = None,
    exposures: flags.Exposures = None,
    sheet: flags.Sheet = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    json: flags.Json = False,
) -> None:
    """Fit mortality models and compare them.

    For example: actuarial fit soa:1501 --ages 55-89 --years 1968-2007 -m cbd -m m7 --backtest 10
    """
    output.check_folder(out, excel)
    hints = flags.hints(
        column,
        measure=measure,
        unit=unit,
        ungroup=ungroup,
        exposures=exposures,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
    )
    if save is not None:
        output.check_file(save)
        if len(model or ()) > 1:
            raise InputError("--save stores one fit; give a single --model.")
    registry = Registry()
    with reporting_warnings() as warned:
        weights = fit_options.year_weights(year_weight or ())
        models = fit_options.models(model or ["lee-carter"], weights, Options(registry, Path()))
        ranges = fit_options.span(ages, "--ages"), fit_options.span(years, "--years")
        data, reading = read_data(source, sex, *ranges, registry, hints)
        if save is not None and save.resolve() in {path.resolve() for path in reading.files}:
            raise InputError(f"--save {save} would overwrite the data; give another name.")
        fits = comparison.fit_alike(models, data)
        table = comparison.tabulate(fits)
        usable = [name for name, each in fits.items() if getattr(each, "converged", True)]
        if not usable:
            raise ConvergenceError("no fit converged, so there is nothing to project or save.")
        for name in usable if bootstrap else ():
            with prefixed(f"model {name}"):
                if (resample := getattr(fits[name], "bootstrap", None)) is None:
                    raise InputError("it has no bootstrap; remove --bootstrap.")
                fits[name] = resample(bootstrap, seed=seed, method=bootstrap_method)

        options: dict[str, float] = {"limiting_age": limiting_age}
        options |= {} if kannisto_slope is None else {"kannisto_slope": kannisto_slope}
        projected, headlines = {}, []
        for name in usable:
            try:
                with prefixed(f"model {name}"):
                    projected[name] = _project(fits[name], horizon if out else 1, seed, options)
            except InputError as error:
                if out is not None:
                    raise
                warn(f"There is no projection of {error}", DataWarning)
                continue
            headlines += (
                projected[name]["life-expectancy"].assign(model=name)[:1].to_dict("records")
            )
        tested = (
            None if backtest is None else run_backtest(models, data, horizon=backtest, seed=seed)
        )
        outlook = pd.DataFrame(headlines)
        results = FitResults(data, sex, seed, fits, table, outlook, tested)
        saved = None if save is None else files.to_bytes(fits[usable[0]], registry)

    if out is not None:
        output.write_folder(
            out, results.to_files(projected, warned, excel=excel), inputs=reading.files
        )
        tell(f"Wrote summary.json and CSV tables to {out}")
    if save is not None and saved is not None:
        output.write_file(save, saved)
        tell(f"Saved the fit to {save}")
    if json:
        sys.stdout.write(results.to_json(warned))
    else:
        show(*results.sections())


def _project(
    fit: FittedModel, horizon: int, seed: int, options: dict[str, Any]
) -> dict[str, pd.DataFrame]:
    """The central q by age and year, and life expectancies with their intervals."""
    central, paths = fit.forecast(**options), fit.simulate(_PATHS, seed=seed, **options)
    first = central._start(None)
    years = range(first, first + horizon)
    age = min(max(_HEADLINE_AGE, paths.first_age), paths.limiting_age)
    kinds: tuple[Literal["cohort", "period"], ...] = ("cohort", "period")
    expectancies = {(kind, age): paths.life_expectancy(age, years, kind=kind) for kind in kinds}
    return {
        "q": central.to_frame(years),
        "life-expectancy": pd.concat(expectancies, names=["kind", "age"]).reset_index(),
    }
