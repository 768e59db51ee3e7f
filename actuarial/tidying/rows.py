"""The cells of a long table, with complaints that name their row."""

from typing import Any, Self

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import MAX_AGE
from actuarial._arrays import Floats, Ints, Mask
from actuarial._sexes import standard_sex
from actuarial._vocabulary import MISSING
from actuarial.errors import InputError
from actuarial.tabular.columns import combined, distinct, plain_numbers
from actuarial.tidying.age_groups import OPEN, age_group

GROUPED = "so the ages are in groups; to divide them, set ungroup to 'spline' or 'constant'"
IN_UNITS = "if the column is not in fractions, set unit to 'per-cent', 'per-mille' or 'per-100000'"


@attrs.frozen
class Rows:
    """Under standard column names. The index labels the rows in messages."""

    frame: pd.DataFrame

    def groups(self) -> tuple[Ints, Ints]:
        """Each row's first age, and how many it covers."""
        codes, labels = pd.factorize(self.frame["age"], use_na_sentinel=False)
        ages, widths = np.array([age_group(x) or (-1, 0) for x in labels.tolist()], np.int64)[
            codes
        ].T
        # Some write 60-61, 61-62 for the years of age, naming both ends.
        if (ranged := widths > 1).any() and len(starts := np.unique(ages)) > 1:
            overlaps = np.isin((ages + widths - 1)[ranged], starts) | (ages[ranged] == starts[-1])
            widths = widths - (ranged & overlaps.all() & (ages[ranged] < starts[-1]).any())
        cure = "give a whole age, or a group like 60-64 or 100+"
        self.refuse("age", ages < 0, cure)
        self.refuse("age", ages + np.abs(widths) > MAX_AGE + 1, f"ages end at {MAX_AGE}")
        return ages, widths

    def ages(self) -> tuple[Ints, Mask]:
        """Single ages, and which of them stand for all above too."""
        ages, widths = self.groups()
        self.refuse("age", widths > 1, GROUPED)
        return ages, widths == OPEN

    def whole(self, name: str) -> Ints:
        codes, labels = pd.factorize(self.frame[name], use_na_sentinel=False)
        digits = pd.Series([str(x).strip() for x in labels]).str.extract(
            r"^([0-9]{1,9})(?:\.0*)?$"
        )[0]
        cure = f"give single whole {name}s, as groups and fractions cannot be used"
        self.refuse(name, digits.isna().to_numpy()[codes], cure)
        values = digits.to_numpy(dtype=np.int64)[codes]
        if name.endswith("year"):
            self.refuse(name, (values < 1000) | (values > 9999), "give a year of four digits")
        return values

    def values(self, name: str) -> Floats:
        """Numbers of any size, with NaN for an empty cell."""
        column = self.frame[name]
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(dtype=np.float64, na_value=np.nan)
        if (plain := plain_numbers(column)) is not None:
            return plain
        values = np.array([_number(value) for value in column.tolist()], np.float64)
        unread = ~np.isfinite(values)
        unread[unread] = ~self.where(unread).blank(name)
        self.refuse(name, unread, "give a number, or leave it empty if it was not observed")
        return values

    def numbers(self, name: str) -> Floats:
        values = self.values(name)
        if name != "improvement":
            self.refuse(name, values < 0, "it cannot be negative")
        if name == "q":
            self.refuse(
                name, values > 1, f"a probability is at most 1, so correct it or, {IN_UNITS}"
            )
        return values

    def blank(self, name: str) -> Mask:
        codes, labels = distinct(self.frame[name])
        return np.array([x.lower() in MISSING for x in labels])[codes]

    def series(self, *keys: str) -> Ints:
        """A number for each row, which rows share if they agree in those of the keys that exist."""
        columns = [np.zeros(len(self.frame), np.int64)]
        for key in (key for key in keys if key in self.frame):
            codes, labels = pd.factorize(self.frame[key], use_na_sentinel=False)
            if key == "sex":
                codes = np.unique(list(map(standard_sex, labels)), return_inverse=True)[1][codes]
            # A population can be a count of lives, and not a name.
            if key != "population" or np.isfinite([*map(_number, labels)]).sum() <= len(codes) / 2:
                columns.append(codes)
        return combined(*columns)[0]

    def where(self, rows: Mask) -> Self:
        return attrs.evolve(self, frame=self.frame[rows])

    def refuse(self, name: str, rows: Mask, cure: str) -> None:
        if rows.any():
            raise InputError(f"{self.first(name, rows)}; {cure}.")

    def first(self, name: str, rows: Mask) -> str:
        at, index = int(np.argmax(rows)), self.frame.index
        return (
            f"{index.name or 'row'} {index[at]}: {name} is {str(self.frame[name].iloc[at])[:80]!r}"
        )


def _number(value: Any) -> float:
    # Python's own parser rounds correctly, which that of pandas does not promise.
    try:
        return np.nan if "_" in str(value) else float(value)
    except (TypeError, ValueError):
        return np.nan
