"""The ways in which a sex is written."""

import functools
from collections.abc import Iterable

from actuarial._text import bare, listing, vocabulary
from actuarial._vocabulary import SEXES as SEXES
from actuarial.errors import DataWarning, InputError, warn

_SPELLINGS = vocabulary(SEXES)
_CODES = {"1": "male", "2": "female"}
# Beside one of these, M can be mujer or mulher.
_IBERIAN = {
    *("h", "hombre", "hombres", "varon", "varones", "homem", "homens"),
    *("mujer", "mujeres", "mulher", "mulheres"),
}


def standard_sex(label: object) -> str:
    """A key of `SEXES`, or else the label in lower case. A set needs `judged_sexes`."""
    return _standard_sex(str(label))


@functools.lru_cache(2**12)
def _standard_sex(label: str) -> str:
    return _SPELLINGS.get(bare(label), label.strip().lower())


def judged_sexes(labels: Iterable[object]) -> dict[object, str]:
    """The key of `SEXES` that each label stands for, in the light of the others.

    M is male beside F, W or K, but female beside H. The codes 1 and 2 of ISO 5218 are read with a
    warning. Blank and unknown labels are left out, for the caller to report with their rows.

    Raises:
        InputError: If the meaning of a letter is in doubt, as with M beside V, or H, M and F.
    """
    texts = {x: text for x in labels if (text := bare(str(x).strip().removesuffix(".0")))}
    texts = {x: text for x, text in texts.items() if text not in ("nan", "na", "none")}
    written = set(texts.values())
    if written and written <= set(_CODES):
        warn("Sex 1 was read as male and 2 as female; write M and F to be sure.", DataWarning)
        return {label: _CODES[text] for label, text in texts.items()}
    meanings = {text: _SPELLINGS[text] for text in written if text in _SPELLINGS}
    conflict = False
    if "m" in written and written & _IBERIAN:
        conflict, meanings["m"] = "female" in meanings.values(), "female"
    # A letter is settled by its partner. F beside N is a man in Hungary.
    unpartnered = not {"female", "male"} <= set(meanings.values())
    if conflict or (unpartnered and written & {"m", "f"} and written - set(meanings)):
        raise InputError(
            f"the sexes {listing(sorted(repr(str(x)) for x in texts), 6)} are not understood "
            "together, as a letter means different things in different languages; "
            "write male and female."
        )
    return {label: meanings[text] for label, text in texts.items() if text in meanings}


def clearer_labels(labels: Iterable[object]) -> dict[object, str]:
    """A word for each label that `standard_sex` would misread if it stood alone.

    A woman's M becomes ``mujer``, so that a later request for sex M is still seen to be in doubt.
    """
    return {
        label: "mujer" if bare(label) == "m" else sex
        for label, sex in judged_sexes(labels).items()
        if sex != standard_sex(label)
    }


def named_sex(name: str | None) -> str | None:
    """The sex that a population's name stands for, if it stands for one."""
    return sex if (sex := standard_sex(name)) in ("female", "male") else None


def same_sex(label: str, names: Iterable[str]) -> str | None:
    """The one name that differs from the label only in case or in its word for a sex."""
    sexes = {name: standard_sex(name) for name in names}
    if label in sexes:
        return label
    if _IBERIAN & set(map(bare, sexes)):
        sexes |= {name: "female" for name in sexes if bare(name) == "m"}
    alike = [name for name in sexes if str(name).casefold() == str(label).casefold()]
    alike = alike or [name for name, sex in sexes.items() if sex == standard_sex(label)]
    return alike[0] if len(alike) == 1 else None
