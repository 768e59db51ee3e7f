"""A study's swap on life expectancy."""

import pandas as pd

from actuarial._ages import within
from actuarial.errors import prefixed
from actuarial.hedging.change_laws import fit_changes
from actuarial.hedging.expectancy_swap import life_expectancy_swap
from actuarial.reading.dispatch import by_content
from actuarial.reading.indicators import indicator_of, not_indicators
from actuarial.registry.options import Options
from actuarial.study import tables
from actuarial.study.hedging_spec import ExpectancySwapSpec
from actuarial.study.spec import Study


def priced(spec: ExpectancySwapSpec, study: Study, options: Options) -> pd.DataFrame:
    with prefixed("in life_expectancy_swap"):
        reading = tables.recorded(
            spec.source, options, lambda name: by_content(name, options.registry, not_indicators)
        )
        with prefixed(spec.source):
            index = indicator_of(reading, spec.country)
            first, last = within(spec.years, "years", index.index[0], index.index[-1])
        laws = [fit_changes(index.loc[first:last], law) for law in spec.laws]
        interest = (spec.interest or study.interest).interest
        return life_expectancy_swap(laws, interest, term=spec.term, seed=study.seed).reset_index()
