"""One set of death probabilities by age."""

import copy

import attrs
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from actuarial import checks
from actuarial._ages import AGE, MAX_AGE, Span, within
from actuarial._arrays import Floats, floats, keeps_read_only, read_only
from actuarial._survival import survival
from actuarial._text import count
from actuarial.data.by_age import ByAge
from actuarial.data.extending import ExtendingLaw, continued
from actuarial.data.invented_end import CURE, LAST_SINGLE_AGE, NEARLY_ALL_DEAD, warn_of_invented_end
from actuarial.errors import DataWarning, InputError, warn

_END = 120
_FITTED_AGES = 15


@keeps_read_only
@attrs.frozen(init=False, repr=False, eq=False)
class LifeTable:
    """One-year death probabilities q at consecutive ages, the same in every calendar year.

    The table ends at its first q of 1. If it has none, it ends with q = 1 at the next age, and
    a result that rests on that end warns: see `joined` and `extended`.
    A pandas Series is read by its index; otherwise the ages start at ``first_age``, by default 0.

    A select table also has ``select``, with a row for each age at selection and a column for each
    duration from 0. The other rates are then ultimate, and serve where no duration is given.

    Attributes:
        death_probabilities: q at each age from ``first_age`` to ``limiting_age``.
        first_age: The youngest age with an ultimate rate.
        invented_from: The first age whose rate was not given: that of the added q of 1, or of an
            open group such as ``85+``. It is None if the table came with its own end.
    """

    death_probabilities: Floats
    first_age: int
    _select: ByAge | None
    invented_from: int | None
    _published: "LifeTable | None"

    def __init__(
        self,
        death_probabilities: ArrayLike,
        *,
        first_age: int | None = None,
        select: pd.DataFrame | None = None,
    ) -> None:
        q = floats(death_probabilities, "death_probabilities")
        if q.ndim != 1 or not q.size:
            raise InputError("death_probabilities must be a flat list with one value an age.")
        if first_age is None and isinstance(death_probabilities, pd.Series):
            first_age = _first_of(death_probabilities.index)
        first = AGE.clean("first_age", 0 if first_age is None else first_age)
        closed, early = _closed(q, first), None if select is None else _checked(select)
        invented_from = first + len(q) if len(closed) > len(q) else None
        self.__attrs_init__(closed, first, early, invented_from, None)

    @property
    def select(self) -> pd.DataFrame | None:
        """The select rates, if it has any."""
        return None if self._select is None else self._select.to_frame("duration")

    @property
    def limiting_age(self) -> int:
        """The highest age anyone reaches; q is 1 there."""
        return self.first_age + len(self.death_probabilities) - 1

    def q(self, age: int, *, duration: int | None = None) -> float:
        """The probability that a life aged exactly ``age`` dies within a year.

        ``duration`` is the years since it was selected, here and below.
        """
        q = float(rates_onwards(self, age, duration, 1)[0])
        if q < 1:  # a closing 1 speaks for itself
            self._warn_of_end(age, np.ones(1))
        return q

    def survival(self, age: int, *, duration: int | None = None) -> Floats:
        """The probability of living t = 0, 1, ... more years, from 1 down to 0."""
        alive = self._alive(age, duration)
        self._warn_of_end(age, alive)
        return read_only(alive)

    def life_expectancy(self, age: int, *, duration: int | None = None) -> float:
        """Complete expectation of life in years, with deaths uniform within each year."""
        alive = self._alive(age, duration)
        # An open group's central rate gives the years lived in it, if few outlast the table.
        if not (age <= (self.invented_from or 0) < self.limiting_age and alive[-2] < 0.01):
            self._warn_of_end(age, alive)
        return float(alive.sum() - 0.5)

    def _alive(self, age: int, duration: int | None = None) -> Floats:
        return survival(rates_onwards(self, age, duration))

    def _warn_of_end(self, age: int, alive: Floats) -> None:
        """``alive`` is the survival from ``age``, as far as the result looks."""
        if (end := self.invented_from) is not None and (wait := max(end - age, 0)) < len(alive):
            warn_of_invented_end(end, alive[int(wait)], lives=f"the lives aged {age}")

    def joined(self, older: "LifeTable", *, age: int | None = None) -> "LifeTable":
        """This table below an age, and another from that age on.

        Select rates and published rates are joined in the same way.

        Args:
            older: The table for the older ages, such as that of retirees after that of employees.
            age: The first age to take from ``older``; by default `invented_from`.

        Returns:
            A table that ends as ``older`` does.
        """
        if not isinstance(older, LifeTable):
            raise InputError(
                f"a table is joined to a LifeTable, not {type(older).__name__}; "
                "read one with read_life_table, or call table() on a law."
            )
        at = self.invented_from if age is None else AGE.clean("age", age)
        if at is None:
            raise InputError("the table has an end of its own; give the age at which to join it.")
        low = max(self.first_age + 1, older.first_age)
        high = min(self._last_given_age + 1, older._last_given_age)
        if not low <= at <= high:
            raise InputError(
                f"tables with rates for ages {self.first_age}-{self._last_given_age} and "
                f"{older.first_age}-{older._last_given_age} cannot be joined at {at}; "
                + (f"set age from {low} to {high}." if low <= high else "choose another table.")
            )
        young, old = self.death_probabilities, older.death_probabilities
        q = np.append(young[: at - self.first_age], old[at - older.first_age :])
        table = LifeTable(q, first_age=self.first_age, select=_joined_select(self, older, at))
        if self._published or older._published:
            table = with_published(table, self.published().joined(older.published(), age=age))
        return with_invented_end(table, older.invented_from)

    def extended(
        self, *, law: ExtendingLaw = "kannisto", ages: Span | None = None, limiting_age: int = _END
    ) -> "LifeTable":
        """This table, carried on to old ages by a law that starts from its last rate.

        For a law with parameters of your own, use ``table.joined(law.table())``.

        Args:
            law: ``"kannisto"``, whose force of mortality levels off at 1, or ``"gompertz"``, whose
                force rises without limit.
            ages: The inclusive ``(first, last)`` ages that give the law's slope; by default the
                15 oldest with given rates. The law replaces all rates above them.
            limiting_age: The age at which q is 1.

        Returns:
            A table with no invented end.
        """
        first, last = within(ages, "ages", self.first_age, self._last_given_age)
        first = first if ages is not None else max(first, last + 1 - _FITTED_AGES)
        end = checks.whole(at_least=last + 2, at_most=MAX_AGE).clean("limiting_age", limiting_age)
        given = self.death_probabilities[first - self.first_age : last + 1 - self.first_age]
        q = np.append(continued(given, first, law, end - last - 1), 1)
        table = with_published(self, None).joined(LifeTable(q, first_age=last + 1), age=last + 1)
        published = self._published and self._published.extended(
            law=law, ages=ages, limiting_age=end
        )
        return with_published(table, published)

    @property
    def _last_given_age(self) -> int:
        """The oldest age with a given q below 1."""
        return (self.limiting_age if self.invented_from is None else self.invented_from) - 1

    def adjusted(self, *, factor: float = 1.0, age_shift: int = 0) -> "LifeTable":
        """The table on which a life aged x meets ``factor`` times this one's q(x + ``age_shift``).

        A q of 1 stays 1, and the table ends sooner if the factor takes another q to 1. The whole
        population changes, so index hedges follow. For a book's own level, see `rated`.
        """
        published = self._published and self._published._scaled(factor, age_shift)
        return with_published(self._scaled(factor, age_shift), published)

    def rated(
        self,
        *,
        factor: float = 1.0,
        age_shift: int = 0,
        table: "LifeTable | None" = None,
        base_year: int | None = None,
        population: str | None = None,
        name: str | None = None,
    ) -> "LifeTable":
        """The mortality of a book's own lives, which leaves the published rates as they are.

        Args:
            factor: The lives' q as a multiple of this table's, such as 0.8 for 80%.
            age_shift: The years by which the lives are treated as older.
            table: The lives' own table, to which the factor and the shift then apply.
            base_year: It has no effect, as a table is the same in every year.
            population: Must be left out, as a table holds one population.
            name: Likewise. ``Scenarios.mixture([table]).rated(name=...)`` adds a group.

        Returns:
            A table of the lives' rates. Instruments are priced and settled on its `published`.
        """
        if population is not None or name is not None:
            raise InputError(
                f"a life table holds one population, so it has none named {population or name!r}; "
                "leave that out, or name several tables with Scenarios.by_population."
            )
        if not isinstance(own := self if table is None else table, LifeTable):
            raise InputError(f"table must be a LifeTable, not {type(table).__name__}.")
        return with_published(own._scaled(factor, age_shift), self.published())

    def published(self) -> "LifeTable":
        """The population's table, without any rating. A table that is not rated returns itself."""
        return self._published or self

    def _scaled(self, factor: float, age_shift: int) -> "LifeTable":
        factor, shift = checked_adjustment(factor, age_shift, self.limiting_age)
        q = scaled(self.death_probabilities, factor)
        q, first = q[: np.argmax(q == 1) + 1], self.first_age - shift
        select = self.select
        if select is not None:
            select[:] = scaled(select.to_numpy(), factor)
            select = select.set_axis(select.index - shift).loc[0:]
        table = LifeTable(
            q[min(max(-first, 0), len(q) - 1) :], first_age=max(first, 0), select=select
        )
        invented_from = None if self.invented_from is None else self.invented_from - shift
        return with_invented_end(table, invented_from)

    def to_frame(self) -> pd.DataFrame:
        """By age: ``q``, ``survivors`` out of 1, and ``life_expectancy``."""
        self._warn_of_end(self.first_age, self._alive(self.first_age))
        return self._frame()

    def _frame(self) -> pd.DataFrame:
        ages = range(self.first_age, self.limiting_age + 1)
        columns = {
            "q": self.death_probabilities,
            "survivors": self._alive(self.first_age)[:-1],
            "life_expectancy": [self._alive(age).sum() - 0.5 for age in ages],
        }
        return pd.DataFrame(columns, index=pd.Index(ages, name="age"))

    def _repr_html_(self) -> str:
        return self._frame().to_html(max_rows=12)

    def __repr__(self) -> str:
        select = f", select for {count(select_period(self), 'year')}" if self._select else ""
        rated = ", rated" if self._published else ""
        return f"<LifeTable: ages {self.first_age}-{self.limiting_age}{select}{rated}>"


def with_invented_end(table: LifeTable, age: int | None) -> LifeTable:
    """A copy whose rates are known to be invented from ``age`` on, if anyone reaches it."""
    age = None if age is None or age > table.limiting_age else max(int(age), table.first_age)
    return _changed(table, "invented_from", age)


def with_published(table: LifeTable, published: LifeTable | None) -> LifeTable:
    """A copy that is a rating of ``published``."""
    return _changed(table, "_published", published)


def _changed(table: LifeTable, field: str, value: object) -> LifeTable:
    # The constructor takes only what a user gives, so attrs.evolve cannot serve.
    changed = copy.copy(table)
    object.__setattr__(changed, field, value)
    return changed


def youngest_age(table: LifeTable) -> int:
    """Select rates can start below the ultimate ones."""
    return min(table.first_age, table._select.first_age if table._select else table.first_age)


def select_period(table: LifeTable) -> int:
    """The number of durations that have select rates."""
    return 0 if table._select is None else len(table._select.columns)


def rates_onwards(
    table: LifeTable, age: int, duration: int | None, years: int | None = None
) -> Floats:
    """The rates met from this age on."""
    age = AGE.clean("age", age)
    if not youngest_age(table) <= age <= table.limiting_age:
        raise InputError(
            f"age {age} is outside the table; use {youngest_age(table)} to {table.limiting_age}."
        )
    q = np.append(np.full(table.first_age, np.nan), table.death_probabilities)[age:]
    selected = ""
    if duration is not None and table._select is not None:
        since, ages = AGE.clean("duration", duration), table._select.ages
        selected = f" for a life selected at {age - since}"
        early = q[:-1][: max(select_period(table) - since, 0)]
        if early.size and age - since not in ages:
            raise InputError(
                f"age {age} at duration {since} was selected at {age - since}, but the table "
                f"selects at {ages[0]}-{ages[-1]}; correct it, or leave duration out."
            )
        if early.size:
            early[:] = table._select.values[ages.index(age - since), since : since + len(early)]
    if (absent := np.flatnonzero(np.isnan(q[:years]))).size:
        raise InputError(
            f"the table has no rate at age {age + absent[0]}{selected}; "
            f"{'use another table' if selected else 'give a duration, as it has select rates'}."
        )
    return q[:years]


def _joined_select(younger: LifeTable, older: LifeTable, age: int) -> pd.DataFrame | None:
    """By age at selection and duration, with each cell from the table of its attained age."""
    if not (period := max(select_period(younger), select_period(older))):
        return None
    attained = np.arange(MAX_AGE + 1)[:, None] + np.arange(period)

    def cells(table: LifeTable) -> Floats:
        q = pd.Series(table.death_probabilities).rename(lambda row: row + table.first_age)
        grid = q.reindex(attained.ravel()).to_numpy(copy=True).reshape(attained.shape)
        if (select := table.select) is not None:
            grid[:, : select.shape[1]] = select.reindex(range(len(grid)))
        return np.asarray(grid, np.float64)

    grid = pd.DataFrame(np.where(attained < age, cells(younger), cells(older)))
    held = grid.dropna(how="all").index
    return grid.iloc[held[0] : held[-1] + 1]


def checked_adjustment(factor: float, age_shift: int, last: int) -> tuple[float, int]:
    """For mortality that has ``last`` for its limiting age."""
    if (factor := checks.number(above=0).clean("factor", factor)) >= 20:
        raise InputError(
            f"factor={factor:g} is too large; for {factor:g}%, write {factor / 100:g}."
        )
    return factor, checks.whole(at_least=last - MAX_AGE, at_most=last).clean("age_shift", age_shift)


def scaled(q: Floats, factor: float | Floats, extra: float | Floats = 0.0) -> Floats:
    """Certain death stays certain, and no probability passes 1."""
    changed = q * factor + extra if np.any(extra) else q * factor
    if changed.max(initial=0) < 1 and q.max(initial=0) < 1:
        return changed
    return np.where(q == 1, 1.0, np.minimum(changed, 1))


def _checked(frame: pd.DataFrame) -> ByAge:
    select = ByAge.of(frame, "select", "duration")
    if select.first_column != 0:
        raise InputError("the durations of select must start at 0, the year of selection.")
    outside = (select.values < 0) | (select.values > 1)
    select.refuse(outside, "the select q", "duration", "give probabilities from 0 to 1")
    return select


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


def open_group_invented_from(age: int) -> int | None:
    """An open group's rate is that of no single age, unless it is the usual close of a table."""
    return int(age) if age < LAST_SINGLE_AGE else None


def through_open_group(q: Floats, first_age: int) -> Floats:
    """A row an age. The last row stands for all ages above too, so its rate holds to the end."""
    if (last := first_age + len(q) - 1) >= LAST_SINGLE_AGE:
        return np.concatenate([q[:-1], np.ones_like(q[-1:])])
    if (q[-1] == 0).any():
        raise InputError(
            f"the open group {last}+ has a rate of 0, so nobody in it would ever die; correct it, "
            "or remove it and extend the table by a law."
        )
    if (q[-1] == 1).all():
        if last < NEARLY_ALL_DEAD and (q[:-1] < 1).all():
            warn(
                f"The table ends with the open group {last}+, so nobody lives past {last + 1}; "
                f"give that group's central rate m to carry it on, or {CURE}.",
                DataWarning,
            )
        return q
    if len(q) > 1 and ((q[-1] < q[-2] / 2) & (q[-2] < 1)).any():
        warn(
            f"The rate of the open group {last}+ is under half that at age {last - 1}, yet it is "
            f"used up to age {_END}; correct it, or {CURE}.",
            DataWarning,
        )
    return np.concatenate([q, np.repeat(q[-1:], _END - 1 - last, axis=0)])
