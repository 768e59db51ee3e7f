"""Populations that share a period term, so that their forecasts do not drift apart."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, cast

import attrs
import numpy as np
from numpy.typing import ArrayLike

from actuarial._arrays import Floats
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.models import kannisto
from actuarial.models.apc.design import Parameters
from actuarial.models.apc.dynamics import Dynamics
from actuarial.models.apc.estimate import TermsEstimate
from actuarial.models.apc.fit import AgePeriodCohortFit
from actuarial.models.apc.model import (
    AgePeriodCohortModel,
    dynamics_of,
    is_arima,
    saved_fields,
    solved,
)
from actuarial.models.apc.structure import Structure
from actuarial.models.grid.estimate import Replicate, Resample
from actuarial.models.grid.model import checked_cell_weights
from actuarial.scenarios.populations import named
from actuarial.series.arima import Arima


@attrs.frozen(kw_only=True)
class CommonFactorModel(AgePeriodCohortModel):
    """Fits its `predictor` twice: to the populations pooled, then to what is left in each.

    A population's fit has the common indices first and its own after them. `fit` takes a single
    population as a group of one.

    Attributes:
        period_arima: The process of the common indices.
        own_arima: That of each population's own. Only a stationary one keeps them together.
    """

    own_arima: Arima = attrs.field(default=Arima(order=(1, 0, 0)), validator=is_arima)

    def fit_populations(
        self, data: Mapping[str, MortalityData]
    ) -> Mapping[str, AgePeriodCohortFit]:
        names = sorted(named(data, "mortality data", MortalityData))
        first = data[names[0]]
        for name, own in data.items():
            if repr(own) != repr(first):
                raise InputError(
                    f"{type(self).__name__} needs the same ages, years and kind of data in all, "
                    f"but {names[0]} has {first!r} and {name} has {own!r}; select them alike."
                )
        whole = _fit_stages(self, {name: data[name] for name in names}, None).whole
        for i, name in enumerate(data, 1):  # they converge together, so that is told once
            whole[name].announce(f"Population {name}: ", failure=i == len(data))
        return {name: AgePeriodCohortFit(whole[name]) for name in data}

    def fit(self, data: MortalityData, *, weights: ArrayLike | None = None) -> AgePeriodCohortFit:
        stages = _fit_stages(self, {"": data}, checked_cell_weights(data, weights))
        return AgePeriodCohortFit(stages.whole[""].announce())

    def restore(self, state: Mapping[str, Any]) -> AgePeriodCohortFit:
        dynamics = _doubled(self, dynamics_of(self, state["data"], state["weights"]))
        fields = saved_fields(self, state, dynamics)
        estimate = _Member(*fields, group=state["group"], name=state["population"])
        return AgePeriodCohortFit(estimate.checked_against(state))


@attrs.frozen(repr=False, eq=False)
class _Member(TermsEstimate):
    """One population's estimates. It keeps the whole group's data, which a bootstrap needs."""

    group: Mapping[str, MortalityData] = attrs.field(kw_only=True)
    name: str = attrs.field(kw_only=True)

    @property
    def shared_terms(self) -> bytes:
        return self.values.period[: len(self.values.period) // 2].tobytes()

    @property
    def group_name(self) -> str | None:
        return self.name if len(self.group) > 1 else None

    @cached_property
    def kannisto_slope(self) -> float:
        """That of the pooled fit, so that the populations do not cross above the fitted ages."""
        if len(self.group) == 1:
            return kannisto.fit_slope(self.cells.ages, self.rates)
        return _fit_pooled(
            cast(CommonFactorModel, self.model), self.group, self.weights
        ).kannisto_slope

    @cached_property
    def _stages(self) -> "_Stages":
        return _fit_stages(cast(CommonFactorModel, self.model), self.group, self.weights)

    def refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        return [self.refit(each) for each in resamples]

    def refit(self, resample: Resample) -> Replicate | None:
        # The whole group is refitted, so that refit i has the same common term in every population.
        stages, common = self._stages, self._stages.common
        cells = {name: resample(fit) for name, fit in stages.whole.items()}
        family = common.cells.family.pooling([each.family for each in cells.values()])
        pooled = attrs.evolve(common.cells, family=family)
        if (shared := common.refitted(attrs.evolve(common.structure, cells=pooled))) is None:
            return None
        replicates = {}
        for name, fit in stages.whole.items():
            alone = stages.own[name]
            own = alone.refitted(_given(attrs.evolve(alone.structure, cells=cells[name]), shared))
            if own is None or (replicate := fit.replicate(_joined(shared, own))) is None:
                return None
            replicates[name] = replicate
        return replicates[self.name]

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"group": dict(self.group), "population": self.name}


@attrs.frozen(eq=False)
class _Stages:
    """The pooled fit; each population's own terms given that; and the two together."""

    common: TermsEstimate
    own: dict[str, TermsEstimate]
    whole: dict[str, _Member]


def _fit_pooled(
    model: CommonFactorModel, data: Mapping[str, MortalityData], weights: Floats | None
) -> TermsEstimate:
    pooled = _pooled(list(data.values()))
    return solved(model, pooled, weights, dynamics_of(model, pooled, weights))


def _fit_stages(
    model: CommonFactorModel, data: Mapping[str, MortalityData], weights: Floats | None
) -> _Stages:
    common = _fit_pooled(model, data, weights)
    if common.structure.cohort_loading is not None:
        raise InputError("a common-factor model cannot have a cohort effect; remove it.")
    own = {}
    for name, each in data.items():
        with prefixed(f"population {name}" if name else "the second factor"):
            dynamics = dynamics_of(model, each, weights)
            if (lost := np.setxor1d(dynamics.structure.cells.years, common.cells.years)).size:
                raise InputError(
                    f"not every population can be fitted in {spans(lost)}; "
                    "give those years no weight."
                )
            structure = _given(dynamics.structure, common.values)
            own[name] = solved(model, each, weights, attrs.evolve(dynamics, structure=structure))
    converged = all(fit.converged for fit in (common, *own.values()))
    # The common fit's a(x) is no part of any population's rates.
    shared = common.n_parameters - len(common.cells.ages) * common.structure.has_age_effect
    whole = {
        name: _Member(
            *(model, fit.data, weights, fit.cells, converged, _doubled(model, fit.dynamics)),
            *(_joined(common.values, fit.values), shared + fit.n_parameters, None),
            group=dict(data),
            name=name,
        )
        for name, fit in own.items()
    }
    return _Stages(common, own, whole)


def _pooled(group: list[MortalityData]) -> MortalityData:
    """Summed deaths and exposures, or else the geometric mean of the rates."""
    first = group[0]
    grids: dict[str, Any]
    if first.deaths is None:
        with np.errstate(invalid="ignore"):
            grids = {"rates": np.prod([each.rates for each in group], axis=0) ** (1 / len(group))}
    else:
        grids = {k: sum(getattr(each, k) for each in group) for k in ("deaths", "exposures")}
    return MortalityData(ages=first.ages, years=first.years, open_ended=first.open_ended, **grids)


def _given(structure: Structure, common: Parameters) -> Structure:
    return attrs.evolve(structure, offset=common.loadings @ common.period)


def _doubled(model: CommonFactorModel, dynamics: Dynamics) -> Dynamics:
    """The common terms, and then as many of the population's own."""
    single, n = dynamics.structure, len(dynamics.period)
    free = (*single.free, *(n + i for i in single.free))
    both = attrs.evolve(single, loadings=np.tile(single.loadings, 2), free=free, offset=0.0)
    return attrs.evolve(dynamics, structure=both, period=(*dynamics.period, *[model.own_arima] * n))


def _joined(common: Parameters, own: Parameters) -> Parameters:
    return attrs.evolve(
        own,
        loadings=np.hstack([common.loadings, own.loadings]),
        period=np.vstack([common.period, own.period]),
    )
