"""A study's ``[centre]``: the best estimate on which its futures are centred."""

import attrs

from actuarial.data.mortality_data import MortalityData
from actuarial.errors import InputError, prefixed
from actuarial.models.centring.shifts import Target
from actuarial.reading import sources
from actuarial.registry.options import Options
from actuarial.study import tables
from actuarial.study.forecast_spec import CentreSpec


@attrs.frozen(eq=False)
class BestEstimate:
    target: Target
    description: str


def best_estimate(
    spec: CentreSpec, population: str | None, data: MortalityData | None, options: Options
) -> BestEstimate:
    sex = None if data is None else data.sex
    with prefixed("in centre" if population is None else f"in the centre of {population}"):
        if spec.table is not None:
            own = spec.table
            if own.source is not None and own.sex is None:
                reading = tables.read(own.source, options, own)
                own = attrs.evolve(own, sex=tables.sex_to_read(reading, population, sex))
            given = tables.given_table(own, population, options)
            return BestEstimate(given.scenarios, given.description)
        if spec.model is not None:
            if data is None:
                raise InputError("a model needs data to fit; give a table or an improvement.")
            return BestEstimate(
                spec.model.fit(data), f"the forecast of {options.label(spec.model)}"
            )
        words = "the model's first rates, improved by"
        if not isinstance(spec.improvement, str):
            return BestEstimate(spec.improvement or 0.0, f"{words} {spec.improvement:.2%} a year")
        reading = tables.read(spec.improvement, options)
        with prefixed(spec.improvement):
            scale = sources.improvement_of(reading, tables.sex_to_read(reading, population, sex))
        return BestEstimate(scale, f"{words} {reading.description}")
