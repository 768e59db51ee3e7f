import datetime
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

import attrs
import pandas as pd

from actuarial import Holdings, InputError, Portfolio, Registry, Tranche, read_policies


@attrs.frozen(repr=False, eq=False)
class PolicyPortfolio(Portfolio):
    """A table with a row a policy or a member: a CSV, Excel or Parquet file, or a DataFrame.

    Make one with `read` or `from_frame`. Their options are those of `actuarial.read_policies`.
    """

    source: Path | None
    columns: Mapping[str, str] | None = attrs.field(default=None, kw_only=True)
    labels: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    valuation_date: datetime.date | None = attrs.field(default=None, kw_only=True)
    age_rule: Literal["last-birthday", "nearest-birthday", "next-birthday", "exact"] | None = (
        attrs.field(default=None, kw_only=True)
    )
    date_format: str | None = attrs.field(default=None, kw_only=True)
    born_from: int | None = attrs.field(default=None, kw_only=True)
    populations: tuple[str, ...] | None = attrs.field(
        default=None, kw_only=True, metadata={"study": "populations"}
    )
    sheet: str | None = attrs.field(default=None, kw_only=True)
    decimal: Literal[".", ","] | None = attrs.field(default=None, kw_only=True)
    encoding: str | None = attrs.field(default=None, kw_only=True)
    constants: Mapping[str, Any] | None = attrs.field(default=None, kw_only=True)
    codes: Mapping[str, Mapping[str, Any]] | None = attrs.field(default=None, kw_only=True)
    include: Mapping[str, Any] | None = attrs.field(default=None, kw_only=True)
    exclude: Mapping[str, Any] | None = attrs.field(default=None, kw_only=True)
    tranches: tuple[Tranche, ...] = attrs.field(default=(), kw_only=True)
    registry: Registry | None = attrs.field(
        default=None, kw_only=True, repr=False, metadata={"study": "registry"}
    )
    _book: Portfolio = attrs.field(init=False)

    @classmethod
    def read(cls, path: str | os.PathLike[str], **options: Any) -> Self:
        return cls(path, **options)  # type: ignore[arg-type]

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, **options: Any) -> Self:
        if not (isinstance(frame, pd.DataFrame) or hasattr(type(frame), "schema")):
            raise InputError(
                f"expected a DataFrame, not {type(frame).__name__}; use read for a file."
            )
        return cls(frame, **options)  # type: ignore[arg-type]

    def __attrs_post_init__(self) -> None:
        options = {x.name: getattr(self, x.name) for x in attrs.fields(PolicyPortfolio) if x.init}
        object.__setattr__(self, "_book", read_policies(**options))
        # The book has all that it needs, and stays as it is if the caller's frame changes.
        source = options["source"]
        object.__setattr__(
            self, "source", Path(source) if isinstance(source, str | os.PathLike) else None
        )
        object.__setattr__(self, "registry", None)

    def holdings(self) -> Holdings:
        return self._book.holdings()

    @property
    def year(self) -> int | None:
        return self._book.year

    @property
    def date(self) -> datetime.date | None:
        return self._book.date

    def data_checks(self) -> pd.DataFrame:
        return self._book.data_checks()

    def __repr__(self) -> str:
        return repr(self._book).replace("Policies", type(self).__name__, 1)
