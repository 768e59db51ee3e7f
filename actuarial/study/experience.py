"""A study's own experience: which rows of it count, and how they compare with those expected."""

from collections.abc import Iterator

import attrs
import pandas as pd

from actuarial._sexes import named_sex, same_sex
from actuarial._text import listing, spans, suggestion
from actuarial.errors import DataWarning, InputError, warn
from actuarial.experience.cells import AMOUNTS, LIVES, cells_of, label_of
from actuarial.experience.comparison import Comparison
from actuarial.scenarios.asking import covered_ages
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.life_tables import invented_from
from actuarial.study.basis_spec import ExperienceSpec
from actuarial.tidying.tidy import TidyTable


@attrs.frozen
class Whose:
    """Which rows of an experience are a population's. ``sharing`` names all that use the file."""

    population: str | None
    sex: str | None
    sharing: tuple[str, ...] = ()

    def rows(self, frame: pd.DataFrame) -> pd.DataFrame:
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
        return frame if sex is None else TidyTable(frame, LIVES).of_sex(sex).frame


def chosen(frame: pd.DataFrame, spec: ExperienceSpec, whose: Whose) -> pd.DataFrame:
    """A population's cells that lie within ``ages`` and have the labels in ``where``."""
    cells = cells_of(whose.rows(frame), spec.ages)
    for name, wanted in (spec.where or {}).items():
        held = label_of(cells, name).astype(object).map(lambda x: str(x).casefold())
        values = [x.casefold() for x in ([wanted] if isinstance(wanted, str) else wanted)]
        for absent in sorted(set(values) - set(held)):
            raise InputError(f"no row has {name} {absent!r}; {suggestion(absent, held.unique())}")
        cells = cells[held.isin(values).to_numpy()]
    return cells


def check_covered(cells: pd.DataFrame, scenarios: Scenarios) -> None:
    """The cells of members' records are no rows of a file, so the cure lies in the study."""
    covered = covered_ages(scenarios, None)
    young, old = covered[0], (invented_from(scenarios, None) or covered[-1] + 1) - 1
    if (outside := cells["age"][~cells["age"].between(young, old)]).size:
        raise InputError(
            f"lives are exposed at ages {spans(outside)}, for which the mortality has no rates; "
            f"leave them out with ages = [{young}, {old}] in experience."
        )
    if (first := scenarios.first_year) is not None and (cells["year"] < first).any():
        raise InputError(f"the mortality begins in {first}; set start = {first}-01-01 or later.")


def breakdown(found: Comparison, spec: ExperienceSpec) -> pd.DataFrame:
    """Actual against expected in all, by age, by year and by each label; by lives and amounts."""
    cells = found.cells
    labels = dict.fromkeys(["all", "age_band", *["year"] * ("year" in cells), *spec.by])
    whole = attrs.evolve(found, cells=cells.assign(all="all"))

    def parts() -> Iterator[pd.DataFrame]:
        for weight in ["lives", *["amounts"] * (set(AMOUNTS) <= set(cells))]:
            for label in labels:
                table = whole.by(label, weight == "amounts", spec.level)
                groups = ["" if pd.isna(x) else str(x) for x in table.index]
                keys = pd.DataFrame({"weight": weight, "by": label, "group": groups})
                yield keys.join(table.reset_index(drop=True))

    return pd.concat(parts(), ignore_index=True).assign(level=spec.level)
