"""The text of the fit command's options."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

import attrs

from actuarial._text import distinct
from actuarial.errors import InputError
from actuarial.models.model import MortalityModel
from actuarial.registry.options import Options, options_of
from actuarial.tidying.hints import Hints


def span(text: str | None, flag: str) -> tuple[int, int] | None:
    """``55-89``, or one number."""
    if text is None:
        return None
    if not (
        match := re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:[-\u2013:,]|\.\.)\s*(\d{1,4})\s*)?", text)
    ):
        example = "55-89" if flag == "--ages" else "1990-2019"
        raise InputError(f"{flag} must be a range such as {example}, not {text!r}.")
    first, last = int(match[1]), int(match[2] or match[1])
    if first > last:
        raise InputError(f"{flag} {text} must run upwards, with both ends in full.")
    return first, last


def year_weights(texts: Sequence[str]) -> dict[int, float]:
    """``2020-2022=0``, for each use of the flag."""
    weights: dict[int, float] = {}
    for text in texts:
        years, _, weight = text.partition("=")
        try:
            share = float(weight)
        except ValueError:
            raise InputError(f"--year-weight must be like 2020-2022=0, not {text!r}.") from None
        first, last = span(years, "--year-weight") or (0, 0)
        weights |= dict.fromkeys(range(first, last + 1), share)
    return weights


def models(
    texts: Sequence[str], weights: dict[int, float], options: Options
) -> dict[str, MortalityModel]:
    """Each is a registered name, with any options in brackets as in a study file."""
    built: dict[str, MortalityModel] = {}
    for text in texts:
        model = options.build_at("--model", _table(text), MortalityModel)
        label = options.label(model)
        if weights:
            if "year_weights" not in options_of(type(model)):
                raise InputError(f"the model {label} takes no year weights; remove --year-weight.")
            model = attrs.evolve(model, year_weights=weights | dict(model.year_weights or {}))
        built[distinct(label, built)] = model
    return built


def _table(text: str) -> dict[str, Any]:
    if match := re.fullmatch(r"\s*([\w.-]+)\s*(?:\((.*)\))?\s*", text, re.S):
        # A shell strips quotes, so a bare word is taken as text.
        body = re.sub(
            r"""("[^"]*"|'[^']*')|=\s*([A-Za-z][\w-]*)""",
            lambda x: (
                x[1] or "=" + (x[2].lower() if x[2].lower() in ("true", "false") else f'"{x[2]}"')
            ),
            match[2] or "",
        )
        try:
            return {**tomllib.loads(f"options = {{{body}}}")["options"], "kind": match[1]}
        except (tomllib.TOMLDecodeError, RecursionError):
            pass
    raise InputError(
        f"--model must be like cbd or 'lee-carter(method=svd, factors=2)', not {text!r}; "
        "repeat the flag for several."
    )


def hints(column: list[str] | None, **options: Any) -> Hints:
    if not all("=" in each for each in column or ()):
        raise InputError("--column must be like Alter=age.")
    mapped = {theirs: ours for theirs, _, ours in (x.rpartition("=") for x in column or ())}
    return Hints(columns=mapped or None, **options)
