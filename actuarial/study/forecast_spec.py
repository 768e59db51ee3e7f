"""What a study file says of a best estimate to centre on, and of published parameters."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from actuarial import checks
from actuarial.errors import InputError
from actuarial.models.grid.links import Link
from actuarial.models.model import MortalityModel
from actuarial.series.given import Index
from actuarial.study.basis_spec import TableSpec, given
from actuarial.tidying.hints import Mark


@attrs.frozen(kw_only=True)
class CentreSpec:
    model: MortalityModel | None = None
    table: TableSpec | None = None
    improvement: float | str | None = None

    def __attrs_post_init__(self) -> None:
        if len(given(self)) != 1:
            raise InputError("give exactly one of model, table and improvement.")
        if self.table is not None:
            self.table.check()
            if self.table.source is None and self.table.experience is None:
                raise InputError("the table's 'source' is missing; add it.")
        if isinstance(self.improvement, float | int):
            checks.fraction().clean("improvement", self.improvement)


@attrs.frozen(kw_only=True)
class ParametersSpec:
    """The arguments of `from_parameters`, with a file for each table of age terms."""

    age_terms: Path | Mapping[str, Path]
    indices: Mapping[str, Index]
    covariance: tuple[tuple[float, ...], ...]
    year: int
    link: Link = "log"
    sheet: str | None = None
    decimal: Mark | None = None
    encoding: str | None = None
