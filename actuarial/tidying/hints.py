"""What a caller says of a table that its content may leave open."""

from collections.abc import Mapping
from typing import Any, Literal, TypedDict, get_args

import attrs

from actuarial import checks
from actuarial._text import suggestion, words
from actuarial.errors import InputError

Measure = Literal["q", "m", "survivors", "deaths", "exposure", "improvement"]
Unit = Literal["fraction", "per-cent", "per-mille", "per-10000", "per-100000"]
Ungrouping = Literal["constant", "spline"]
Purpose = Literal["rates", "scale", "experience"]
"""What a table is read for. Experience can have many rows for an age, which are added up later."""
Mark = Literal[".", ","]


class TableOptions(TypedDict, total=False):
    """The keywords of `Hints`."""

    columns: Mapping[str, str] | None
    measure: Measure | None
    unit: Unit | None
    ungroup: Ungrouping | None
    exposures: Any
    sheet: str | None
    heading: str | None
    decimal: Mark | None
    encoding: str | None


def _choice(kind: Any) -> Any:
    return attrs.validators.optional(checks.one_of(*get_args(kind)))


@attrs.frozen(kw_only=True)
class Hints:
    columns: Mapping[str, str] | None = attrs.field(default=None, hash=False)
    measure: Measure | None = attrs.field(default=None, validator=_choice(Measure))
    unit: Unit | None = attrs.field(default=None, validator=_choice(Unit))
    ungroup: Ungrouping | None = attrs.field(default=None, validator=_choice(Ungrouping))
    exposures: str | None = None
    sheet: str | None = None
    heading: str | None = attrs.field(default=None)
    decimal: Mark | None = attrs.field(default=None, validator=_choice(Mark))
    encoding: str | None = None

    @heading.validator
    def _has_words(self, _: object, heading: object) -> None:
        if heading is not None and not (isinstance(heading, str) and words(heading)):
            raise InputError(f"heading must be words from a heading, as text, not {heading!r}.")

    @columns.validator
    def _is_mapping(self, _: object, columns: object) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError(f"columns must be like {{'Alter': 'age'}}, not {columns!r}.")


def hints_of(options: Mapping[str, Any]) -> Hints:
    for name in options.keys() - (known := attrs.fields_dict(Hints)).keys():
        raise InputError(f"there is no option {name!r}; {suggestion(name, known)}")
    return Hints(**options)
