"""A pandas table with a row an age, as a checked array."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from actuarial._ages import AGE
from actuarial._arrays import Floats, Ints, Mask, floats, ints, keeps_read_only
from actuarial._frames import as_pandas
from actuarial.errors import InputError


@keeps_read_only
@attrs.frozen(eq=False)
class ByAge:
    """Values for consecutive ages, and for consecutive years or durations."""

    values: Floats
    first_age: int
    first_column: int

    @staticmethod
    def of(frame: Any, name: str, column: str) -> "ByAge":
        """Cells may be NaN."""
        frame = as_pandas(frame, indexed_by="age")
        if not isinstance(frame, pd.DataFrame) or frame.empty:
            raise InputError(
                f"{name} must be a DataFrame with a row an age and a column a {column}."
            )
        ages, columns = (
            ints(labels, f"the {noun}s of {name}")
            for labels, noun in ((frame.index, "age"), (frame.columns, column))
        )
        for labels, noun in ((ages, "age"), (columns, column)):
            if (np.diff(labels) != 1).any():
                raise InputError(
                    f"the {noun}s of {name} must rise in steps of one; sort or fill them."
                )
        first, _ = (AGE.clean(f"each age of {name}", age) for age in ages[[0, -1]])
        return ByAge(floats(frame, name, finite=False), first, int(columns[0]))

    @property
    def ages(self) -> range:
        return range(self.first_age, self.first_age + len(self.values))

    @property
    def columns(self) -> range:
        return range(self.first_column, self.first_column + self.values.shape[1])

    def refuse(self, cells: Mask, name: str, column: str, cure: str) -> None:
        if cells.any():
            i, j = np.argwhere(cells)[0]
            where = f", {column} {self.columns[j]}" if column else ""
            raise InputError(
                f"{name} is {self.values[i, j]:g} at age {self.ages[i]}{where}; {cure}."
            )

    def nearest(self, ages: Ints, columns: Ints) -> Floats:
        """The values of these cells, with the edges carried outwards."""
        rows = np.clip(ages - self.first_age, 0, len(self.values) - 1)
        return self.values[rows, np.clip(columns - self.first_column, 0, len(self.columns) - 1)]

    def to_frame(self, column: str) -> pd.DataFrame:
        labels = pd.Index(self.ages, name="age"), pd.Index(self.columns, name=column)
        return pd.DataFrame(self.values, *labels, copy=True)
