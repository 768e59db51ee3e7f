"""The factors and age shifts of a study's mortality."""

import attrs
import pandas as pd

from actuarial._sexes import named_sex, same_sex
from actuarial._text import listing
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.models.experience import Experience, actual_to_expected
from actuarial.models.model import FittedModel
from actuarial.registry.options import Options
from actuarial.scenarios.base import Scenarios
from actuarial.study.basis_spec import AdjustmentSpec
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
    factor: float
    age_shift: int
    experience: Experience | None

    def apply(self, scenarios: Scenarios, population: str | None) -> Scenarios:
        with prefixed("in adjustment"):
            return scenarios.adjusted(
                factor=self.factor, age_shift=self.age_shift, population=population
            )


def adjustment(
    spec: AdjustmentSpec, source: Scenarios | FittedModel, whose: Whose, options: Options
) -> Adjustment:
    shift = spec.age_shift or 0
    if spec.experience is None:
        return Adjustment(1.0 if spec.factor is None else spec.factor, shift, None)
    reading = read(spec.experience, options)
    with prefixed(spec.experience):
        cells = whose.rows(TidyTable.of(reading.frame))
        past = source.fitted_and_forecast() if isinstance(source, FittedModel) else source
        found = actual_to_expected(cells, past.adjusted(age_shift=shift))
    return Adjustment(found.factor, shift, found)
