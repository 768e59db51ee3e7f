"""A study's results as JSON and CSV."""

import hashlib
import json
import math
import platform
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial._version import __version__
from actuarial.study.run import Results

RESULTS_FORMAT = 1


def to_json(results: Results, warnings: Sequence[str]) -> str:
    """The results, and all that is needed to repeat them. Blank and infinite figures are null."""
    data, value, scenarios = results.data, results.valuation, results.basis.mortality
    unhedged = results.comparison.iloc[0].drop(["risk_reduction", "variance_reduction", "bought"])
    document = {
        "format": RESULTS_FORMAT,
        "study": results.resolved,
        "seed": results.study.seed,
        "versions": {
            "actuarial-longevity": __version__,
            "python": platform.python_version(),
            **{name: metadata.version(name) for name in ("numpy", "scipy", "pandas")},
        },
        "plugins": [
            {"kind": each.kind, "name": each.name, "package": each.package, "version": each.version}
            for each in results.plugins
        ],
        "inputs": [{"path": str(path), "sha256": _sha256(path)} for path in results.files],
        "data": {
            "source": data.source,
            "ages": [data.ages[0], data.ages[-1]],
            "years": [data.years[0], data.years[-1]],
        },
        "fit": results.fit.summary(),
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
            "limit_cv": value.limit_cv if value.mean > 0 else None,
        },
        "comparison": results.comparison.reset_index().to_dict("records"),
        "trades": _trades(results).to_dict("records"),
        "warnings": list(warnings),
    }
    return json.dumps(_plain(document), indent=2, allow_nan=False) + "\n"


def to_files(results: Results, warnings: Sequence[str]) -> dict[str, bytes]:
    """File names and contents. ``results.json`` comes last, as the mark of a complete set."""
    return {
        "comparison.csv": _csv(results.comparison.reset_index()),
        "conditional.csv": _csv(results.valuation.conditional.reset_index()),
        "trades.csv": _csv(_trades(results)),
        "results.json": to_json(results, warnings).encode(),
    }


def _trades(results: Results) -> pd.DataFrame:
    rows = [
        (hedge, term, value)
        for hedge, book in results.books.items()
        for trade in book.trades
        for term, value in trade.terms.items()
    ]
    return pd.DataFrame(rows, columns=["hedge", "term", "value"])


def _csv(table: pd.DataFrame) -> bytes:
    table = table.copy()
    for name in table.select_dtypes(exclude="number").columns:
        table[name] = table[name].map(_as_text)
    # The byte-order mark is what makes Excel read UTF-8.
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")


def _as_text(cell: object) -> object:
    """Stop a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _sha256(path: Path) -> str | None:
    if not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
