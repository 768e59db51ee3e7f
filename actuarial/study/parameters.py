"""A study's ``[parameters]``: fits with no data."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial.errors import InputError, prefixed
from actuarial.models.grid.given import from_parameters
from actuarial.models.model import FittedModel
from actuarial.study.forecast_spec import ParametersSpec
from actuarial.tabular.columns import numbers
from actuarial.tabular.header import Header
from actuarial.tabular.table import read_table


def given_fits(spec: ParametersSpec) -> Mapping[Any, FittedModel]:
    """By population, whose name is ``None`` if there is only one file."""
    law: dict[str, Any] = {x: getattr(spec, x) for x in ("indices", "covariance", "year", "link")}
    with prefixed("in parameters"):
        if isinstance(spec.age_terms, Path):
            return {None: from_parameters(_age_terms(spec.age_terms, spec), **law)}
        return from_parameters({k: _age_terms(x, spec) for k, x in spec.age_terms.items()}, **law)


def _age_terms(path: Path, spec: ParametersSpec) -> pd.DataFrame:
    # The indices' names are matched exactly, as K and k are often two of them.
    names = ["age", "a", *spec.indices]
    header = Header(
        lambda cells: [x if x in names else "age" if x.lower() == "age" else None for x in cells],
        ",".join(names),
        ["age"],
    )
    with prefixed(str(path)):
        table = read_table(path, header, names, spec)
        table.warn_of_skipped(notes=False)
        frame = table.frame.rename(columns=lambda x: "age" if x.lower() == "age" else x)
        if "age" not in frame or frame.columns.has_duplicates:
            raise InputError(f"it needs a header like {header.example}, with no column twice.")
        columns = {name: numbers(frame[name])[0] for name in frame}
        for name, values in columns.items():
            for row in frame.index[np.isnan(values)]:
                raise InputError(f"{frame.index.name} {row}: {name} is not a number; give one.")
    return pd.DataFrame(columns)
