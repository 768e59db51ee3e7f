"""Which cells a fit uses, and the account of those it leaves out."""

import attrs
import numpy as np

from actuarial._arrays import Floats, Ints, Mask
from actuarial._text import count, spans
from actuarial.data.mortality_data import MortalityData, name_cells
from actuarial.errors import InputError
from actuarial.mortality.apc import families
from actuarial.mortality.apc.links import to_link
from actuarial.mortality.apc.predictor import Predictor


@attrs.frozen
class Cells:
    """The grid to fit. Years with no usable cell are dropped, so ``years`` can have gaps."""

    ages: Ints
    years: Ints
    used: Mask
    has_deaths: Mask
    family: families.Family
    notes: tuple[str, ...]

    @property
    def births(self) -> Ints:
        """Each cell's cohort: year less age."""
        return self.years - self.ages[:, None]


def choose_cells(data: MortalityData, predictor: Predictor, clip_cohorts: int) -> Cells:
    notes = []
    if data.open_ended:
        notes.append(f"The open age group {data.ages[-1]}+ is not a single age, and was left out.")
        data = data.select(ages=(data.ages[0], data.ages[-1] - 1))
    method = predictor.method
    if data.deaths is None and method != "least-squares":
        notes.append("The data hold no exposures, so the model was fitted by least squares.")
        method = "least-squares"

    births = data.years - data.ages[:, None]
    used = (births >= births.min() + clip_cohorts) & (births <= births.max() - clip_cohorts)
    for reason, unusable in _unusable(data, predictor, method).items():
        if (lost := unusable & used).any():
            where = name_cells(lost, data.ages, data.years)
            notes.append(f"No weight was given to {count(lost.sum(), 'cell')} {reason} ({where}).")
            used &= ~lost
    if not used.any():
        raise InputError(
            f"no cell of ages {spans(data.ages)} and years {spans(data.years)} can be fitted; "
            "choose other ages and years, or lower clip_cohorts."
        )

    kept = used.any(axis=0)
    if not kept.all():
        notes.append(f"The fit skips {spans(data.years[~kept])}, where no cell can be used.")
    used = used[:, kept]
    family = _family(data, predictor, method, kept, used)
    has_deaths = used & (data.rates[:, kept] > 0)
    return Cells(data.ages, data.years[kept], used, has_deaths, family, tuple(notes))


def _unusable(data: MortalityData, predictor: Predictor, method: str) -> dict[str, Mask]:
    reasons = {}
    if data.exposures is not None:
        reasons["with no exposure"] = data.exposures == 0
    reasons["with missing data"] = np.isnan(data.rates)
    reasons["with q = 1"] = np.isinf(data.rates)
    if method != "likelihood":
        reasons["with no deaths, which least squares cannot use, so rates there are overstated"] = (
            data.rates == 0
        )
    elif predictor.link == "logit":
        reasons["with more deaths than initial exposure"] = data.rates > 2
    return reasons


def _family(
    data: MortalityData, predictor: Predictor, method: str, kept: Mask, used: Mask
) -> families.Family:
    def observed() -> Floats:
        return to_link(np.where(used, data.rates[:, kept], 1), predictor.link)

    if method == "least-squares" or data.deaths is None or data.exposures is None:
        return families.LeastSquares(observed(), 1.0, used)
    deaths, exposures = data.deaths[:, kept], data.exposures[:, kept]
    if method == "weighted-least-squares":
        return families.WeightedLeastSquares(observed(), deaths, used)
    if predictor.link == "log":
        return families.Poisson(deaths, exposures, used)
    return families.Binomial(deaths, exposures + deaths / 2, used)
