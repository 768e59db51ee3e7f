"""Which cells a fit uses, and the account of those it leaves out."""

from collections.abc import Mapping
from functools import cached_property
from typing import Literal

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import count, spans
from actuarial.data.mortality_data import MortalityData, name_cells
from actuarial.errors import InputError
from actuarial.models.grid import families
from actuarial.models.grid.links import Link, to_link

Method = Literal["likelihood", "least-squares", "weighted-least-squares"]


@attrs.frozen(eq=False, slots=False)
class Cells:
    """The grid to fit. Years with no usable cell are dropped, so ``years`` can have gaps."""

    ages: Ints
    years: Ints
    link: Link
    rates: Floats
    family: families.Family
    notes: tuple[str, ...]

    def observed_as(self, family: families.Family) -> "Cells":
        """The same cells with other observations; ``attrs.evolve`` is too slow for each refit."""
        return Cells(self.ages, self.years, self.link, self.rates, family, self.notes)

    @cached_property
    def used(self) -> Mask:
        return self.family.weights > 0.0

    @cached_property
    def salt(self) -> int:
        """For a seed, so that populations resampled with the same one are independent."""
        return round(float(self.rates[self.used].sum()) * 1e6)

    @cached_property
    def births(self) -> Ints:
        """Each cell's cohort: year less age."""
        return self.years - self.ages[:, None]


def single_ages(data: MortalityData) -> MortalityData:
    """The data without an open age group, if they can be fitted at all."""
    if not isinstance(data, MortalityData):
        cure = "make it with read_mortality or MortalityData.from_frame"
        if isinstance(data, Mapping):
            cure = "for several populations, call fit_populations"
        raise InputError(f"fit needs MortalityData, not {type(data).__name__}; {cure}.")
    if len(data.ages) - data.open_ended < 2:
        raise InputError(f"a fit needs at least two ages; widen {data!r}.")
    return data.select(ages=(data.ages[0], data.ages[-1] - 1)) if data.open_ended else data


def choose_cells(
    data: MortalityData, link: Link, method: Method, clip_cohorts: int, weights: Floats
) -> Cells:
    """``weights`` are the caller's, one for each cell of ``data``."""
    notes = []
    if data.open_ended:
        notes.append(f"The open age group {data.ages[-1]}+ is not a single age, and was left out.")
        data, weights = single_ages(data), weights[:-1]
    if data.deaths is None and method != "least-squares":
        notes.append("The data hold no exposures, so the model was fitted by least squares.")
        method = "least-squares"

    used = weights > 0.0
    wanted = used.any(axis=0)
    if clip_cohorts and (years := data.years[wanted]).size:
        births = data.years - data.ages[:, None]
        used &= births >= years[0] - data.ages[-1] + clip_cohorts
        used &= births <= years[-1] - data.ages[0] - clip_cohorts
    for reason, unusable in _unusable(data, link, method).items():
        if np.count_nonzero(lost := unusable & used):
            where = name_cells(lost, data.ages, data.years)
            notes.append(f"No weight was given to {count(lost.sum(), 'cell')} {reason} ({where}).")
            used &= ~lost
    usable = np.asarray(used.any(axis=0))
    # Indexing by a mask would leave the grids stored by column, which slows every product.
    if not (kept := usable.nonzero()[0]).size:
        raise InputError(
            f"no cell of ages {spans(data.ages)} and years {spans(data.years)} can be fitted; "
            "choose other ages and years, give them weight, or lower clip_cohorts."
        )

    if (skipped := data.years[wanted != usable]).size:
        notes.append(f"The fit skips {spans(skipped)}, where no cell can be used.")
    family = _family(data, link, method, kept, (weights * used).take(kept, axis=1))
    return Cells(
        data.ages, data.years[kept], link, data.rates.take(kept, axis=1), family, tuple(notes)
    )


def _unusable(data: MortalityData, link: Link, method: Method) -> dict[str, Mask]:
    reasons = {}
    if data.exposures is not None:
        reasons["with no exposure"] = data.exposures == 0.0
    reasons["with missing data"] = np.isnan(data.rates)
    reasons["with q = 1"] = np.isinf(data.rates)
    if method != "likelihood":
        reasons["with no deaths, which least squares cannot use, so rates there are overstated"] = (
            data.rates == 0
        )
    elif link == "logit":
        reasons["with more deaths than initial exposure"] = data.rates > 2.0
    return reasons


def _family(
    data: MortalityData, link: Link, method: Method, kept: Ints, weights: Floats
) -> families.Family:
    def observed() -> Floats:
        return to_link(np.where(weights > 0.0, data.rates.take(kept, axis=1), 1), link)

    if method == "least-squares" or data.deaths is None or data.exposures is None:
        return families.LeastSquares(observed(), 1.0, weights)
    deaths, exposures = data.deaths.take(kept, axis=1), data.exposures.take(kept, axis=1)
    if method == "weighted-least-squares":
        return families.WeightedLeastSquares(observed(), deaths, weights)
    if link == "log":
        return families.Poisson(deaths, exposures, weights)
    return families.Binomial(deaths, exposures + deaths * 0.5, weights)
