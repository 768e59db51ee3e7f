"""Signs that a cohort effect beside free loadings fits the past but will not project."""

from collections.abc import Iterator

import numpy as np

from actuarial.models.apc.structure import Structure
from actuarial.models.grid.projection import CohortTerm

# Well beyond any lasting change in mortality.
_STEEP_TREND = 0.05
_SHARE_OF_REFITS = 0.01


def cohort_cautions(structure: Structure, term: CohortTerm) -> Iterator[str]:
    slopes = structure.trend @ term.effects
    trends = np.abs(slopes * term.loading.mean(axis=0))
    if (steep := trends > _STEEP_TREND).mean() > _SHARE_OF_REFITS:
        where = f" in {steep.mean():.0%} of the refits" if len(trends) > 1 else ""
        yield (
            f"The cohort effect has a trend of {np.median(trends[steep]):.1%} a year{where}, which "
            "the period index offsets in the data but need not in the future. These projections "
            "are unreliable; hold the cohort trend at zero (hunt_villegas, or in a model of your "
            "own, its Predictor's cohort_trend)."
        )
    if structure.free_cohort:
        rows, births = (
            np.nonzero(structure.estimated)[0],
            structure.cells.births[structure.estimated],
        )
        seen = np.abs(term.loading[rows] * term.effects[births - term.births[0]]).max(axis=0)
        living = np.abs(term.effects[-len(term.loading) :]).max(axis=0)
        if (np.abs(term.loading).max(axis=0) * living > 3 * seen).mean() > _SHARE_OF_REFITS:
            yield (
                "Some cohorts were seen only at ages where the cohort loading is near zero, and "
                "their effects explode at other ages. These projections are unreliable; "
                "use the unit loading."
            )
