"""Which mortality data a study reads."""

import attrs


@attrs.frozen(kw_only=True)
class DataSpec:
    source: str | None = None
    sex: str | None = None
    ages: tuple[int, ...] | None = None
    years: tuple[int, ...] | None = None
