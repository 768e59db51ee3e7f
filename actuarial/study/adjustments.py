"""The factors and age shifts of a study's mortality."""

from collections.abc import Iterable, Sequence

import attrs
import numpy as np
import pandas as pd

from actuarial._sexes import named_sex
from actuarial.contracts.instrument import checked_payments
from actuarial.data.life_table import LifeTable, scaled
from actuarial.errors import DataWarning, InputError, prefixed, warn
from actuarial.experience.comparison import Comparison, Experience, expected_rates
from actuarial.experience.credibility import CredibleRating, RatingPrior, estimated
from actuarial.models.model import FittedModel
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio
from actuarial.registry.options import Options
from actuarial.scenarios.adjusted import stressed
from actuarial.scenarios.asking import one_scenario, start_year
from actuarial.scenarios.base import Scenarios
from actuarial.scenarios.contract import unwrapped
from actuarial.scenarios.table import Table
from actuarial.study.basis_spec import (
    AdjustmentSpec,
    ExperienceSpec,
    Kind,
    RatingSpec,
    TableSpec,
    merged,
)
from actuarial.study.experience import Whose, breakdown, check_covered, chosen
from actuarial.study.tables import given_table, read_experience


@attrs.frozen
class BaseTable:
    rates: LifeTable
    year: int | None
    description: str


@attrs.frozen
class Adjustment:
    """An ``[adjustment]`` or a ``[rating]``, with any factor from experience worked out.

    A rated group has a name, and the population that it is ``within``.
    """

    factor: float
    age_shift: int
    experience: Experience | None
    breakdown: pd.DataFrame | None = attrs.field(default=None, eq=False, repr=False)
    table: BaseTable | None = None
    group: str | None = None
    within: str | None = None
    credible: CredibleRating | None = attrs.field(default=None, eq=False)

    def apply(
        self, scenarios: Scenarios, population: str | None, kind: Kind, seed: int | None = None
    ) -> Scenarios:
        """``seed`` is for the error in a credible rating, which only simulated paths carry."""
        factor, shift = self.factor, self.age_shift
        with prefixed(f"in {kind}"):
            if self.credible is not None:
                rest = attrs.evolve(self, factor=1.0, experience=None, credible=None)
                beneath, seed = (
                    rest.apply(scenarios, population, kind),
                    seed if scenarios.sampled else None,
                )
                return self.credible.apply(beneath, seed=seed, population=population)
            if kind == "rating":
                return scenarios.rated(
                    factor=factor,
                    age_shift=shift,
                    table=self.table.rates if self.table else None,
                    base_year=self.table.year if self.table else None,
                    population=self.within if self.group else population,
                    name=self.group,
                )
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
    beneath: Sequence[tuple[Kind, Adjustment]] = (),
) -> Adjustment:
    """A rating's experience is set against the source with all the changes ``beneath`` it."""
    shift, table = spec.age_shift or 0, _base_table(merged(RatingSpec(), spec), whose, options)
    if spec.experience is None:
        return Adjustment(1.0 if spec.factor is None else spec.factor, shift, None, table=table)
    own = ExperienceSpec.of(spec.experience)
    frame = read_experience(own, options)
    with prefixed(own.source):
        cells = chosen(frame, own, whose)
        past = source.fitted_and_forecast() if isinstance(source, FittedModel) else source
        for kind, each in [*beneath, ("rating", Adjustment(1, shift, None, table=table))]:
            past = each.apply(past, None, kind)
        if own.start is not None:
            check_covered(cells, past)
        found = Comparison(cells, expected_rates(cells, past, None))
        total = found.total(own.amounts, own.level)
        if own.credibility:
            prior = own.credibility if isinstance(own.credibility, RatingPrior) else None
            rating = estimated(cells, found.q, prior, own.amounts)
            return Adjustment(
                rating.factor, shift, total, breakdown(found, own), table, credible=rating
            )
        if not total.actual:
            raise InputError("it holds no deaths, so gives no factor; give a longer period.")
        return Adjustment(total.factor, shift, total, breakdown(found, own), table)


def _base_table(spec: RatingSpec, whose: Whose, options: Options) -> BaseTable | None:
    if spec.table is None:
        if spec.base_year is not None:
            raise InputError("in rating: base_year is that of a base table; add table.")
        return None
    table = TableSpec(source=spec.table) if isinstance(spec.table, str) else spec.table
    with prefixed("in rating.table"):
        table.check()
        if table.grid or table.base_year or not (table.source or table.experience):
            raise InputError(
                "give the source of one table by age, with no improvement of its own. Its "
                "base_year goes beside it, under rating."
            )
        found = given_table(table, named_sex(whose.population) or named_sex(whose.sex), options)
    rates = unwrapped(found.scenarios)
    assert isinstance(rates, Table)
    return BaseTable(rates.table, spec.base_year or table.year, found.description)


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
