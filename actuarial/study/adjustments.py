"""The factors and age shifts of a study's mortality."""

from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd

from actuarial._sexes import named_sex, same_sex
from actuarial._text import listing
from actuarial.contracts.instrument import checked_payments
from actuarial.data.life_table import scaled
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.models.experience import Experience, actual_to_expected
from actuarial.models.model import FittedModel
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry.options import Options
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.asking import one_scenario, start_year
from actuarial.scenarios.base import Scenarios
from actuarial.study.basis_spec import AdjustmentSpec, Kind
from actuarial.study.tables import read
from actuarial.tidying.tidy import TidyTable


@attrs.frozen
class Whose:
    """Which rows of an experience are a population's. ``sharing`` names all that use the file."""

    population: str | None
    sex: str | None
    sharing: tuple[str, ...] = ()

    def rows(self, table: TidyTable) -> pd.DataFrame:
        frame = table.frame
        if self.population is not None and "population" in frame:
            names = self.sharing or (self.population,)
            meant = {x: same_sex(str(x), names) for x in frame["population"].unique()}
            frame = frame[(frame["population"].map(meant) == self.population).to_numpy()]
            if frame.empty:
                raise InputError(f"no row is of the population {self.population!r}; add some.")
            if odd := [x for x, name in meant.items() if name is None]:
                warn(
                    f"The experience's rows for {listing(map(repr, odd))} were not used "
                    f"for {listing(names)}.",
                    DataWarning,
                )
        elif len(self.sharing) > 1 and not (
            "sex" in frame and (named_sex(self.population) or named_sex(self.sex))
        ):
            raise InputError(
                f"it would count the same deaths for {listing(self.sharing)}; "
                "add a population column, or give each its own file."
            )
        # Lives rated on the other sex's table are still of their own.
        sex = named_sex(self.population) or named_sex(self.sex)
        if sex is not None:
            frame = attrs.evolve(table, frame=frame).of_sex(sex).frame
        return frame.drop(columns=["sex", "population"], errors="ignore")


@attrs.frozen
class Adjustment:
    """An ``[adjustment]`` or a ``[rating]``, with any factor from experience worked out."""

    factor: float
    age_shift: int
    experience: Experience | None

    def apply(self, scenarios: Scenarios, population: str | None, kind: Kind) -> Scenarios:
        factor, shift = self.factor, self.age_shift
        with prefixed(f"in {kind}"):
            if kind == "rating":
                return scenarios.rated(factor=factor, age_shift=shift, population=population)
            if self.experience is None:
                return scenarios.adjusted(factor=factor, age_shift=shift, population=population)
            # A book's deaths say nothing of the population's.
            shifted = scenarios.adjusted(age_shift=shift, population=population)
            return shifted.rated(factor=factor, population=population)


def adjustment(
    spec: AdjustmentSpec,
    source: Scenarios | FittedModel,
    whose: Whose,
    options: Options,
    beneath: Adjustment | None = None,
) -> Adjustment:
    """A rating's experience is set against the source with the adjustment ``beneath`` it."""
    shift = spec.age_shift or 0
    if spec.experience is None:
        return Adjustment(1.0 if spec.factor is None else spec.factor, shift, None)
    reading = read(spec.experience, options)
    with prefixed(spec.experience):
        cells = whose.rows(TidyTable.of(reading.frame))
        past = source.fitted_and_forecast() if isinstance(source, FittedModel) else source
        past = past if beneath is None else beneath.apply(past, None, "adjustment")
        found = actual_to_expected(cells, past.adjusted(age_shift=shift))
    return Adjustment(found.factor, shift, found)


def warn_if_it_moves_an_index(
    spec: AdjustmentSpec | None, books: Iterable[Portfolio], basis: Basis
) -> None:
    """A study's ``[adjustment]`` is often meant as the book's own level, which it is not."""
    if spec is None or (spec.factor in (None, 1) and not spec.age_shift):
        return
    one, year = one_scenario(basis.mortality, 0), start_year(basis.mortality, basis.year)
    moved = stressed(one, lambda q, _: scaled(q, 1.5))
    for instrument in (each for book in books for each in book.instruments):
        before, after = (checked_payments(instrument, each, year) for each in (one, moved))
        if not np.array_equal(before, after):
            warn(
                "[adjustment] changes the whole population, so the index hedges are priced and "
                "settled on the adjusted rates. If it stands for the book's own mortality, rename "
                "it [rating], which leaves the published rates as they are.",
                DataWarning,
            )
            return
