"""The factors and age shifts of a study's mortality."""

from collections.abc import Iterable

import attrs
import numpy as np
import pandas as pd

from actuarial.contracts.instrument import checked_payments
from actuarial.data.life_table import scaled
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.experience.comparison import Comparison, Experience, expected_rates
from actuarial.models.model import FittedModel
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry.options import Options
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.asking import one_scenario, start_year
from actuarial.scenarios.base import Scenarios
from actuarial.study.basis_spec import AdjustmentSpec, ExperienceSpec, Kind
from actuarial.study.experience import Whose, breakdown, check_covered, chosen
from actuarial.study.tables import read_experience


@attrs.frozen
class Adjustment:
    """An ``[adjustment]`` or a ``[rating]``, with any factor from experience worked out."""

    factor: float
    age_shift: int
    experience: Experience | None
    breakdown: pd.DataFrame | None = attrs.field(default=None, eq=False, repr=False)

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
    own = ExperienceSpec.of(spec.experience)
    frame = read_experience(own, options)
    with prefixed(own.source):
        cells = chosen(frame, own, whose)
        past = source.fitted_and_forecast() if isinstance(source, FittedModel) else source
        past = past if beneath is None else beneath.apply(past, None, "adjustment")
        past = past.adjusted(age_shift=shift)
        if own.start is not None:
            check_covered(cells, past)
        found = Comparison(cells, expected_rates(cells, past, None))
        if not (total := found.total(own.amounts, own.level)).actual:
            raise InputError("it holds no deaths, so gives no factor; give a longer period.")
        return Adjustment(total.factor, shift, total, breakdown(found, own))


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
