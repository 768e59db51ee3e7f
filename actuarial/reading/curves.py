"""Yield curves from files."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from actuarial._problems import Problems
from actuarial.contracts.interest import Interest
from actuarial.errors import InputError
from actuarial.reading.columns import numbers
from actuarial.reading.header import Header
from actuarial.reading.sources import Source, naming
from actuarial.reading.table import read_table

_HEADERS = {
    "maturity": ("maturity", "term", "tenor", "year", "years"),
    "rate": ("rate", "spot", "spotrate", "zerorate"),
}


def read_curve(source: Source, *, sheet: str | None = None, **options: Any) -> Interest:
    """Read a table of ``maturity`` in years and spot ``rate``, as a fraction or like ``3.1%``.

    ``options`` are those of `Interest.from_curve`.
    """
    with naming(source):
        header = Header(_meaning, "maturity,rate")
        frame = read_table(Path(source).expanduser(), header, _HEADERS, sheet=sheet)
        meanings = [_meaning(str(name)) for name in frame]
        if any(meanings.count(name) != 1 for name in _HEADERS):
            raise InputError("a curve needs one column of maturity and one of rate; rename them.")
        problems, values = Problems(frame.index), []
        for name in _HEADERS:
            cells = frame.iloc[:, meanings.index(name)]
            values.append(numbers(cells)[0])
            problems.add(np.isnan(values[-1]), "give a number, or remove the row.", cells)
        problems.refuse()
        return Interest.from_curve(pd.Series(values[1], values[0]), **options)


def _meaning(header: str) -> str | None:
    word = re.sub(r"[\s_]", "", header).lower()
    return next((name for name, spellings in _HEADERS.items() if word in spellings), None)
