"""Which mortality data a study reads."""

import attrs

from actuarial.tidying.hints import Hints


@attrs.frozen(kw_only=True)
class DataSpec(Hints):
    source: str | None = None
    sex: str | None = None
    ages: tuple[int, ...] | None = None
    years: tuple[int, ...] | None = None
