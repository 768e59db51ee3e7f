"""Discount factors that differ from one scenario to the next."""

from functools import cached_property

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, floats, keeps_read_only, read_only
from actuarial.errors import InputError


@keeps_read_only
@attrs.frozen(eq=False, repr=False)
class DiscountPaths:
    """``logs`` is the logarithm of the discount factor, by whole year from 0 and by path."""

    logs: Floats

    @staticmethod
    def of(discount: ArrayLike) -> "DiscountPaths":
        factors = floats(discount, "discount")
        if factors.ndim != 2 or not len(factors) or factors.shape[1] < 2:
            raise InputError(
                "discount must have a row a scenario and a column for each time 0, 1, 2, ..., "
                f"but its shape is {factors.shape}."
            )
        if (wrong := np.flatnonzero(np.abs(factors[:, 0] - 1) > 1e-6)).size:
            raise InputError(
                f"discount is {factors[wrong[0], 0]:g} at time 0 in scenario {wrong[0]}; give "
                "discount factors, not rates, and start each row with 1."
            )
        if (cells := np.argwhere(factors <= 0)).size:
            row, time = cells[0]
            raise InputError(
                f"discount is {factors[row, time]:g} at time {time} in scenario {row}; "
                "give discount factors above 0."
            )
        return DiscountPaths(read_only(np.ascontiguousarray(np.log(factors / factors[:, :1]).T)))

    def __len__(self) -> int:
        return int(self.logs.shape[1])

    @property
    def years(self) -> int:
        return len(self.logs) - 1

    @cached_property
    def identical(self) -> bool:
        return bool((self.logs == self.logs[:, :1]).all())

    def forces(self, years: int, rows: slice = slice(None)) -> Floats:
        """By year and path. The last holds after the paths end."""
        year, logs = np.minimum(np.arange(years), self.years - 1), self._logs(rows)
        return np.asarray(logs[year] - logs[year + 1])

    def at(self, times: Floats, rows: slice = slice(None)) -> Floats:
        """The discount factors by time and path, with a constant force within each year."""
        year, logs = np.clip(times, 0, self.years - 1).astype(np.int64), self._logs(rows)
        part = (times - year)[:, None]
        return np.asarray(np.exp(logs[year] + part * (logs[year + 1] - logs[year])))

    def _logs(self, rows: slice) -> Floats:
        """A single path serves every scenario."""
        return self.logs if len(self) == 1 else self.logs[:, rows]
