"""Populations that share a period term, so that their forecasts do not drift apart."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from actuarial._arrays import Floats
from actuarial._text import spans
from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.models.apc.fit import AgePeriodCohortFit
from actuarial.models.apc.model import AgePeriodCohortModel, is_arima
from actuarial.models.apc.structure import Parameters, Structure
from actuarial.models.grid.fit import Replicate, Resample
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
        fits = self._stages({name: data[name] for name in names}, None).whole
        for name in data:
            self._announce_cells(fits[name], f"Population {name}: ")
        fits[names[0]]._announce_failure()
        return {name: fits[name] for name in data}

    def _fit(self, data: MortalityData, weights: Floats | None) -> AgePeriodCohortFit:
        return self._stages({"": data}, weights).whole[""]

    def _stages(self, data: Mapping[str, MortalityData], weights: Floats | None) -> "_Stages":
        pooled = _pooled(list(data.values()))
        common = self._solved(pooled, weights, self._structure(pooled, weights))
        if common._structure.cohort_loading is not None:
            raise InputError("a common-factor model cannot have a cohort effect; remove it.")
        own = {}
        for name, each in data.items():
            with prefixed(f"population {name}" if name else "the second factor"):
                structure = self._structure(each, weights)
                if (lost := np.setxor1d(structure.cells.years, common._cells.years)).size:
                    raise InputError(
                        f"not every population can be fitted in {spans(lost)}; "
                        "give those years no weight."
                    )
                own[name] = self._solved(each, weights, _given(structure, common._parameters))
        converged = all(fit.converged for fit in (common, *own.values()))
        # The common fit's a(x) is no part of any population's rates.
        shared = common.n_parameters - len(common._cells.ages) * common._structure.has_age_effect
        whole = {
            name: CommonFactorFit(
                *(self, fit.data, weights, fit._cells, converged, _doubled(fit._structure)),
                *(_joined(common._parameters, fit._parameters), shared + fit.n_parameters, None),
                group=dict(data),
                name=name,
            )
            for name, fit in own.items()
        }
        return _Stages(common, own, whole)

    def _restore(self, state: Mapping[str, Any]) -> AgePeriodCohortFit:
        structure = _doubled(self._structure(state["data"], state["weights"]))
        fields = self._saved_fields(state, structure)
        return CommonFactorFit(*fields, group=state["group"], name=state["population"])


@attrs.frozen(repr=False, eq=False)
class CommonFactorFit(AgePeriodCohortFit):
    """One population's fit. It keeps the whole group's data, which a bootstrap needs."""

    _group: Mapping[str, MortalityData] = attrs.field(kw_only=True)
    _name: str = attrs.field(kw_only=True)

    @property
    def _common_model(self) -> CommonFactorModel:
        assert isinstance(self.model, CommonFactorModel)
        return self.model

    @property
    def _shared_terms(self) -> bytes:
        return self._parameters.period[: len(self._names) // 2].tobytes()

    def _period_specs(self) -> tuple[Arima, ...]:
        model, n = self._common_model, len(self._names) // 2
        return (*model._period_specs(n), *[model.own_arima] * n)

    @cached_property
    def _stages(self) -> "_Stages":
        return self._common_model._stages(self._group, self._weights)

    def _refits(self, resamples: Sequence[Resample]) -> list[Replicate | None]:
        return [self._refit(each) for each in resamples]

    def _refit(self, resample: Resample) -> Replicate | None:
        # The whole group is refitted, so that refit i has the same common term in every population.
        stages, common = self._stages, self._stages.common
        cells = {name: resample(fit) for name, fit in stages.whole.items()}
        family = common._cells.family.pooling([each.family for each in cells.values()])
        pooled = attrs.evolve(common._cells, family=family)
        if (shared := common._refitted(attrs.evolve(common._structure, cells=pooled))) is None:
            return None
        replicates = {}
        for name, fit in stages.whole.items():
            alone = stages.own[name]
            own = alone._refitted(_given(attrs.evolve(alone._structure, cells=cells[name]), shared))
            if own is None or (replicate := fit._replicate(_joined(shared, own))) is None:
                return None
            replicates[name] = replicate
        return replicates[self._name]

    def _estimates(self) -> dict[str, Any]:
        return super()._estimates() | {"group": dict(self._group), "population": self._name}


@attrs.frozen(eq=False)
class _Stages:
    """The pooled fit; each population's own terms given that; and the two together."""

    common: AgePeriodCohortFit
    own: dict[str, AgePeriodCohortFit]
    whole: dict[str, CommonFactorFit]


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


def _doubled(structure: Structure) -> Structure:
    n = structure.loadings.shape[1]
    free = (*structure.free, *(n + i for i in structure.free))
    return attrs.evolve(structure, loadings=np.tile(structure.loadings, 2), free=free, offset=0.0)


def _joined(common: Parameters, own: Parameters) -> Parameters:
    return attrs.evolve(
        own,
        loadings=np.hstack([common.loadings, own.loadings]),
        period=np.vstack([common.period, own.period]),
    )
