"""What the fit command found, for the terminal and for files."""

import re
from collections.abc import Sequence
from typing import Any

import attrs
import pandas as pd

from actuarial._text import count, distinct, spans
from actuarial.data.mortality_data import MortalityData
from actuarial.models.choosing.backtest import Backtest
from actuarial.models.choosing.scores import annuity_age
from actuarial.models.ensemble.fit import EnsembleFit
from actuarial.models.grid.fit import BootstrapFit, GridFit
from actuarial.models.model import FittedModel
from actuarial.report import forecasts
from actuarial.report.blocks import (
    Block,
    definitions,
    figures,
    group,
    headed,
    text,
)
from actuarial.report.summary import coverage
from actuarial.storage import tables
from actuarial.storage.exporting import as_files
from actuarial.study.record import RESULTS_FORMAT, describe_data, versions


@attrs.frozen
class FitResults:
    """``fits`` are the bootstraps, if any were asked for. ``outlook`` has a row a model."""

    data: MortalityData
    sex: str | None
    seed: int
    fits: dict[str, FittedModel]
    comparison: pd.DataFrame
    outlook: pd.DataFrame
    backtest: Backtest | None

    def sections(self) -> list[Block]:
        parts: list[Block] = [
            definitions([("Data", coverage(self.data, self.sex))]),
        ]
        if len(self.fits) > 1 or not self.comparison["bic"].isna().all():
            parts.append(self._comparison())
        for name, fit in self.fits.items():
            if isinstance(fit, EnsembleFit):
                parts.append(forecasts.members(f"Members of {name}", fit.members, fit.shock_years))
        if not self.outlook.empty:
            parts.append(self._outlook())
        if self.backtest is not None:
            parts += _backtest(self.backtest)
        return parts

    def to_json(self, warnings: Sequence[str]) -> str:
        document = {
            "format": RESULTS_FORMAT,
            "seed": self.seed,
            "versions": versions(),
            "data": describe_data(self.data, self.sex),
            "comparison": self.comparison.reset_index().to_dict("records"),
            "members": {
                name: fit.members.reset_index().to_dict("records")
                for name, fit in self.fits.items()
                if isinstance(fit, EnsembleFit)
            },
            "life_expectancy": self.outlook.to_dict("records"),
            "backtest": self.backtest and self.backtest.summary().reset_index().to_dict("records"),
            "warnings": list(warnings),
        }
        return tables.to_json(document)

    def to_files(
        self, projected: dict[str, dict[str, pd.DataFrame]], warnings: Sequence[str], *, excel: bool
    ) -> dict[str, bytes]:
        """``summary.json`` comes last, as the mark of a complete set."""
        frames = {"comparison": self.comparison}
        if self.backtest is not None:
            frames["backtest"] = self.backtest.summary("horizon")
            frames["backtest-annuities"] = self.backtest.annuities
        stems: list[str] = []
        for name, fit in self.fits.items():
            stems.append(_file_name(distinct(_file_name(name), stems)))
            for table, frame in (_estimates(fit) | projected.get(name, {})).items():
                frames[f"{stems[-1]}-{table}"] = frame
        files = as_files(
            {k: tables.flat(x) for k, x in frames.items()}, "tables.xlsx" if excel else None
        )
        return files | {"summary.json": self.to_json(warnings).encode()}

    def _comparison(self) -> Block:
        table = self.comparison
        scored = table.dropna(subset="bic")
        columns = {
            "parameters": ("Para-\nmeters", ",.5g"),
            "deviance": ("Deviance", ",.2f"),
            "log_likelihood": ("Log-\nlikelihood", ",.1f"),
            "aic": ("AIC", ",.1f"),
            "bic": ("BIC", ",.1f"),
            "rank": ("Rank", ".0f"),
        }
        lines = [f"{name}: {note}" for name, note in table["note"].items() if note]
        if not scored.empty:
            first = scored.iloc[0]
            likelihood = {"poisson": "Poisson"}.get(first["likelihood"], first["likelihood"])
            cells = count(first["cells"], "cell")
            lines.insert(
                0, f"On {cells}, by the {likelihood} likelihood. The least BIC ranks first."
            )
        return headed("Fit", group(figures("Model", table, columns), *map(text, lines)))

    def _outlook(self) -> Block:
        table = self.outlook.set_index("model")
        names = {"mean": "Mean", "lower": "2.5%", "upper": "97.5%"}
        body = figures("Model", table, {key: (name, ".2f") for key, name in names.items()})
        first = table.iloc[0]
        bootstrapped = any(isinstance(fit, BootstrapFit) for fit in self.fits.values())
        note = "Parameter risk is included." if bootstrapped else "--bootstrap adds parameter risk."
        title = f"Cohort life expectancy at {first['age']:.0f} on 1 January {first['year']:.0f}"
        plain = any(isinstance(fit, GridFit | BootstrapFit) for fit in self.fits.values())
        return headed(title, group(body, *[text(note)] * plain))


def _backtest(backtest: Backtest) -> list[Block]:
    cells = backtest.cells
    columns = {
        "bias": ("Bias", "+.1%"),
        "rmse": ("RMS error", ".1%"),
        "coverage": (f"Inside {backtest.level:.0%}\ninterval", ".1%"),
    }
    note = (
        f"Fitted up to each of {spans(cells['origin'])}, and tested on the "
        f"{count(cells['horizon'].max(), 'year')} after. Errors are in log rates; "
        "a positive bias means that fewer died than forecast."
    )
    summary, outcomes = backtest.summary(), backtest.annuities
    scores = {
        "annuity_coverage": columns["coverage"],
        "annuity_above": ("Above 99.5%\nquantile", ".1%"),
        "annuity_error": ("Mean\nerror", "+.2%"),
        "annuity_rmse": ("RMS\nerror", ".2%"),
        "crps": ("CRPS", ".4f"),
    }
    lines = [
        f"The annuity runs from {annuity_age(cells['age'].unique())}, at 3%, on each year's rates. "
        "A negative error would have left it under-reserved. The least CRPS is best."
    ]
    if outcomes["shock"].any():
        lines.append(f"The shock of {spans(outcomes['year'][outcomes['shock']])} is not counted.")
    for name, own in outcomes.groupby("model", observed=True):
        lines += [f"{name}: its {fault}" for fault in [forecasts.too_narrow(own)] if fault]
    return [
        headed("Back-test", group(figures("Model", summary, columns), text(note))),
        headed(
            "Back-test of an annuity", group(figures("Model", summary, scores), *map(text, lines))
        ),
    ]


def _estimates(fit: Any) -> dict[str, pd.DataFrame]:
    if isinstance(fit, EnsembleFit):
        return {"members": fit.members}
    if isinstance(fit, BootstrapFit):
        return {"parameters": fit.intervals(), "residuals": fit.fit.residuals()}
    if isinstance(fit, GridFit):
        return {"parameters": fit.parameters.to_frame(), "residuals": fit.residuals()}
    return {}


def _file_name(label: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", label.lower())[:80].strip("-")
