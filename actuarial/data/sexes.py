"""The ways in which a sex is written."""

from collections.abc import Iterable

SEXES = {
    "female": ("female", "females", "f", "woman", "women"),
    "male": ("male", "males", "m", "man", "men"),
    "total": ("total", "both", "all"),
}


def standard_sex(label: object) -> str:
    """A key of `SEXES`, or else the label in lower case."""
    word = str(label).strip().lower()
    return next((name for name, spellings in SEXES.items() if word in spellings), word)


def named_sex(name: str | None) -> str | None:
    """The sex that a population's name stands for, if it stands for one."""
    return sex if (sex := standard_sex(name)) in ("female", "male") else None


def same_sex(label: str, names: Iterable[str]) -> str | None:
    """The one name that differs from the label only in case or in its word for a sex."""
    alike = [name for name in names if standard_sex(name) == standard_sex(label)]
    return alike[0] if len(alike) == 1 else None
