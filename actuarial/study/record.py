"""A study's results as JSON and CSV."""

import platform
from collections.abc import Sequence
from importlib import metadata
from typing import Any

import attrs
import pandas as pd

from actuarial._version import __version__
from actuarial.data.mortality_data import MortalityData
from actuarial.storage import output, tables
from actuarial.storage.exporting import as_files
from actuarial.study.run import Results

RESULTS_FORMAT = 1

ONLY_AS_FILES = ("policies", "later_conditional")
"""Tables too long for a JSON document or a terminal."""


def to_json(results: Results, warnings: Sequence[str]) -> str:
    """The results, and all that is needed to repeat them. Blank and infinite figures are null."""
    value, scenarios = results.valuation, results.basis.mortality
    unhedged = results.comparison.iloc[0]
    of_hedges = "reduction|relief|counterparty|bought|fee|added|default|gain"
    unhedged = unhedged[~unhedged.index.str.contains(of_hedges)]
    document = {
        "format": RESULTS_FORMAT,
        "study": results.resolved,
        "seed": results.study.seed,
        "versions": versions(),
        "plugins": [
            {"kind": each.kind, "name": each.name, "package": each.package, "version": each.version}
            for each in results.plugins
        ],
        "inputs": [{"path": str(path), "sha256": output.sha256(path)} for path in results.files],
        "fits": [
            {
                "population": each.population,
                "model": each.model,
                "weight": weight,
                "data": describe_data(each.data, each.sex),
                "summary": each.fit.summary(),
            }
            for weight, fits in zip(results.mortality.weights, results.mortality.fits, strict=True)
            for each in fits
        ],
        "tables": [
            {"population": name, "description": each.description}
            for name, each in results.mortality.tables.items()
        ],
        "centres": [
            {"population": name, "description": each.description}
            for name, each in results.mortality.centres.items()
        ],
        "adjustments": _adjustments(results, "adjustment"),
        "ratings": _adjustments(results, "rating"),
        "scenarios": {
            "count": len(scenarios),
            "first_year": scenarios.first_year,
            "oldest_fitted_age": scenarios.oldest_fitted_age,
            "limiting_age": scenarios.limiting_age,
            "judging_seed": results.judging_seed,
            "judging": results.judging,
        },
        "valuation": {
            **unhedged.to_dict(),
            "variance": value.variance,
            "within_model_variance": value.within_model_variance,
            "between_model_variance": value.between_model_variance,
            "limit_cv": value.limit_cv if value.has_cv else None,
        },
        "comparison": results.comparison.reset_index().to_dict("records"),
        "trades": _trades(results).to_dict("records"),
        "results": {
            name: table.to_dict("records")
            for name, table in results.analyses.items()
            if name not in ONLY_AS_FILES
        },
        "warnings": list(warnings),
    }
    return tables.to_json(document)


def versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "pandas", "statsmodels")
    own = {"actuarial-longevity": __version__, "python": platform.python_version()}
    return own | {name: metadata.version(name) for name in libraries}


def describe_data(data: MortalityData | None, sex: str | None) -> dict[str, Any] | None:
    if data is None:
        return None
    return {
        "source": data.source,
        "sex": sex,
        "ages": data.ages[[0, -1]],
        "years": data.years[[0, -1]],
    }


def frames(results: Results) -> dict[str, pd.DataFrame]:
    return {
        "comparison": results.comparison.reset_index(),
        "conditional": results.valuation.conditional.reset_index(),
        "trades": _trades(results),
        **results.analyses,
    }


def to_files(results: Results, warnings: Sequence[str], *, excel: bool) -> dict[str, bytes]:
    """File names and contents. ``results.json`` comes last, as the mark of a complete set."""
    files = as_files(frames(results), "results.xlsx" if excel else None)
    return files | {"results.json": to_json(results, warnings).encode()}


def _adjustments(results: Results, wanted: str) -> list[dict[str, Any]]:
    return [
        {
            "model": model,
            "population": name,
            "factor": each.factor,
            "age_shift": each.age_shift,
            "experience": each.experience and attrs.asdict(each.experience),
            "table": each.table and each.table.description,
            "base_year": each.table and each.table.year,
        }
        for (kind, model, name), each in results.mortality.adjustments.items()
        if kind == wanted
    ]


def _trades(results: Results) -> pd.DataFrame:
    rows = [
        (hedge, term, value)
        for hedge, book in results.books.items()
        for trade in book.trades
        for term, value in trade.terms.items()
    ]
    return pd.DataFrame(rows, columns=["hedge", "term", "value"])
