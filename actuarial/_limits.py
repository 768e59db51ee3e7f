"""How much input is taken before it is refused as a likely mistake."""

import math
import os

from actuarial.errors import InputError

_LIMITS = {
    "FILE_MB": 4_000,
    "UNPACKED_MB": 2_000,
    "ROWS": 50_000_000,
    "COLUMNS": 2_000,
    "SHEET_CELLS": 50_000_000,
    "EMPTY_CELLS": 1_000_000,
    "YEARS": 1_000,
    "NESTING": 32,
    "SCENARIOS": 10_000_000,
    "SETTINGS": 10_000,
}


def limit(name: str) -> int:
    """The most that is taken, which the environment can change."""
    variable = f"ACTUARIAL_MAX_{name}"
    given = os.environ.get(variable, "").strip() or str(_LIMITS[name])
    if not given.replace("_", "").isdecimal():
        raise InputError(f"{variable} is {given!r}; set it to a whole number.")
    return int(given.replace("_", ""))


def check_limit(name: str, amount: float, what: str, cure: str = "") -> None:
    """``what`` says how much there is, with ``{}`` for the amount, and ``cure`` what to do."""
    if amount > (most := limit(name)):
        raise InputError(
            f"{what.replace('{}', f'{math.ceil(amount):,}')}, over the limit of {most:,}; "
            f"{cure and cure + ', or '}if that is meant, raise it with the environment variable "
            f"ACTUARIAL_MAX_{name}."
        )
