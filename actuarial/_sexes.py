"""The ways in which a sex is written."""

from collections.abc import Iterable

from actuarial._text import bare, vocabulary
from actuarial.errors import DataWarning, warn

SEXES = {
    "female": "females, f, w, woman, women, k, kobieta, kobiety, kobiet, ž, žena, ženy, "
    "weiblich, Frau, Frauen",
    "male": "males, m, man, men, mężczyzna, mężczyźni, mężczyzn, muž, muži, männlich, Mann, "
    "Männer, maennlich, Maenner",
    "total": "t, both, all, both sexes, persons, ogółem, razem, celkem, insgesamt, gesamt",
}
_SPELLINGS = vocabulary(SEXES)
_CODES = {"1": "male", "2": "female"}


def standard_sex(label: object) -> str:
    """A key of `SEXES`, or else the label in lower case."""
    return _SPELLINGS.get(bare(label), str(label).strip().lower())


def sex_codes(labels: Iterable[object]) -> dict[object, str]:
    """What a column's labels stand for, if they are the codes of ISO 5218."""
    codes = {label: text for label in labels if (text := str(label).strip().removesuffix(".0"))}
    if not codes or not set(codes.values()) <= set(_CODES):
        return {}
    warn("Sex 1 was read as male and 2 as female; write M and F to be sure.", DataWarning)
    return {label: _CODES[code] for label, code in codes.items()}


def named_sex(name: str | None) -> str | None:
    """The sex that a population's name stands for, if it stands for one."""
    return sex if (sex := standard_sex(name)) in ("female", "male") else None


def same_sex(label: str, names: Iterable[str]) -> str | None:
    """The one name that differs from the label only in case or in its word for a sex."""
    alike = [name for name in names if standard_sex(name) == standard_sex(label)]
    return alike[0] if len(alike) == 1 else None
