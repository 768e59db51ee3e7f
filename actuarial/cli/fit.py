"""The fit command's options."""

from pathlib import Path
from typing import Annotated

import typer

from actuarial.cli import flags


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
            "By default lee-carter; for risk, prefer ensemble. 'actuarial plugins' lists them.",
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
        int | None,
        typer.Option(metavar="N", min=2, max=10**6, help="Add parameter risk from N refits."),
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
    heading: flags.Heading = None,
    decimal: flags.Decimal = None,
    encoding: flags.Encoding = None,
    workers: flags.Workers = None,
    scheduler: flags.Scheduler = None,
    quiet: flags.Quiet = False,
    json: flags.Json = False,
) -> None:
    """Fit mortality models and compare them.

    For example: actuarial fit soa:1501 --ages 55-89 --years 1968-2007 -m cbd -m m7 --backtest 10
    """
    from actuarial.cli import fit_options, fitting

    hints = fit_options.hints(
        column,
        measure=measure,
        unit=unit,
        ungroup=ungroup,
        exposures=exposures,
        sheet=sheet,
        heading=heading,
        decimal=decimal,
        encoding=encoding,
    )
    projection: dict[str, float] = {"limiting_age": limiting_age}
    projection |= {} if kannisto_slope is None else {"kannisto_slope": kannisto_slope}
    request = fitting.Request(
        source=source,
        sex=sex,
        ages=fit_options.span(ages, "--ages"),
        years=fit_options.span(years, "--years"),
        hints=hints,
        models=model or ["lee-carter"],
        year_weights=year_weight or [],
        backtest=backtest,
        bootstrap=bootstrap,
        bootstrap_method=bootstrap_method,
        horizon=horizon,
        projection=projection,
        seed=seed,
        save=save,
    )
    fitting.carry_out(request, flags.Manner(out, excel, json, workers, scheduler, quiet))
