"""One set of death probabilities by age."""

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial._arrays import Floats, floats, keeps_read_only, read_only
from actuarial.data.ages import AGE, MAX_AGE
from actuarial.errors import InputError


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class LifeTable:
    """One-year death probabilities q at consecutive ages, the same in every calendar year.

    The table ends at its first q of 1. If it has none, it ends with q = 1 at the next age.
    A pandas Series is read by its index; otherwise the ages start at ``first_age``, by default 0.
    """

    death_probabilities: Floats
    first_age: int

    def __init__(self, death_probabilities: ArrayLike, *, first_age: int | None = None) -> None:
        q = floats(death_probabilities, "death_probabilities")
        if q.ndim != 1 or not q.size:
            raise InputError("death_probabilities must be a flat list with one value an age.")
        if first_age is None and isinstance(death_probabilities, pd.Series):
            first_age = _first_of(death_probabilities.index)
        first = AGE.clean("first_age", 0 if first_age is None else first_age)
        self.__attrs_init__(_closed(q, first), first)

    @property
    def limiting_age(self) -> int:
        """The highest age anyone reaches; q is 1 there."""
        return self.first_age + len(self.death_probabilities) - 1

    def q(self, age: int) -> float:
        """The probability that a life aged exactly ``age`` dies within a year."""
        return float(self._onwards(age)[0])

    def survival(self, age: int) -> Floats:
        """The probability of living t = 0, 1, ... more years, from 1 down to 0."""
        return read_only(np.append(1.0, np.cumprod(1 - self._onwards(age))))

    def life_expectancy(self, age: int) -> float:
        """Complete expectation of life in years, with deaths uniform within each year."""
        return float(self.survival(age).sum() - 0.5)

    def to_frame(self) -> pd.DataFrame:
        """By age: ``q``, ``survivors`` out of 1, and ``life_expectancy``."""
        ages = range(self.first_age, self.limiting_age + 1)
        columns = {
            "q": self.death_probabilities,
            "survivors": self.survival(self.first_age)[:-1],
            "life_expectancy": [self.life_expectancy(age) for age in ages],
        }
        return pd.DataFrame(columns, index=pd.Index(ages, name="age"))

    def _onwards(self, age: int) -> Floats:
        age = AGE.clean("age", age)
        if not self.first_age <= age <= self.limiting_age:
            raise InputError(
                f"age {age} is outside the table; use {self.first_age} to {self.limiting_age}."
            )
        return self.death_probabilities[age - self.first_age :]

    def __repr__(self) -> str:
        return f"<LifeTable: ages {self.first_age}-{self.limiting_age}>"


def _first_of(index: "pd.Index[int]") -> int:
    if not pd.api.types.is_numeric_dtype(index) or (np.diff(index) != 1).any():
        raise InputError(
            "a Series of death probabilities must be indexed by consecutive ages; "
            "set its index, or give first_age."
        )
    return index[0]


def _closed(q: Floats, first_age: int) -> Floats:
    if (bad := np.flatnonzero((q < 0) | (q > 1))).size:
        raise InputError(
            f"q is {q[bad[0]]:g} at age {first_age + bad[0]}; "
            "give probabilities from 0 to 1, not per cent or per mille."
        )
    q = np.append(q, 1.0)
    last = int(np.argmax(q == 1))
    if (q[last:] < 1).any():
        raise InputError(
            f"q is 1 at age {first_age + last} but lower at a later age; "
            "end the table there, or correct that value."
        )
    if first_age + last > MAX_AGE:
        raise InputError(f"the table runs to age {first_age + last}; end it by age {MAX_AGE}.")
    return read_only(q[: last + 1])
