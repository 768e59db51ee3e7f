"""What the headers of a mortality table say."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs

from actuarial._sexes import clearer_labels, judged_sexes, standard_sex
from actuarial._text import bare, suggestion, vocabulary, words
from actuarial._vocabulary import COLUMNS, SEXES, UNITS
from actuarial.errors import InputError
from actuarial.tidying.age_groups import age_group

_NAMES = vocabulary(COLUMNS)
# In lower case these are a life table's own deaths and life expectancy.
_COUNTS = {"Dx": "deaths", "Dxt": "deaths", "Ex": "exposure", "Ext": "exposure"}
KEYS = ("year", "birth_year", "age", "sex", "duration", "population")
RATES = ("m", "q", "improvement", "value")
MEASURES = ("deaths", "exposure", "survivors", *RATES)


@attrs.frozen
class Heading:
    """``name`` is the standard one, if it is known. The rest say which part the column holds."""

    name: str | None = None
    unit: str | None = None
    sex: str | None = None
    year: int | None = None
    age: str | None = None


@functools.lru_cache(2**12)
def unit_in(text: str) -> tuple[str | None, str]:
    """The unit that a header or title states, and its other words."""
    spaced = " ".join(words(text))
    for unit, pattern in UNITS.items():
        rest, found = re.subn(rf"(\b(in|w|v|en|em) )?({pattern})", " ", spaced)
        if found:
            return unit, rest
    return None, spaced


def heading(header: object) -> Heading:
    return _heading(str(header))


@functools.lru_cache(2**14)
def _heading(header: str) -> Heading:
    header = re.sub(r"(?<=[A-Za-z)])\.\d+$", "", header)  # as pandas numbers a repeat
    if bare(header) in _NAMES:
        return Heading(_NAMES[bare(header)])
    if year := re.fullmatch(
        r"[xy]?([12]\d{3})(?:\.0|\s*(?:[*pe+]+|\(.*\)|\[.*\]))?", str(header).strip(), re.I
    ):
        return Heading("value", year=int(year[1]))
    if age_group(age := re.sub(r"(?i)^\s*(age|x)[ _]?", "", str(header))) is not None:
        return Heading("value", age=age)
    unit, parts = _parts(header)
    if len(parts) == 2 and (name := _NAMES.get(parts[0])) and name == _NAMES.get(parts[1]):
        return Heading(name, unit)  # in two languages
    if (name := _NAMES.get("".join(parts))) in RATES:
        return Heading(name, unit)
    for name, word in _qualified(parts):
        if (sex := standard_sex(word)) in SEXES:
            return Heading(name, unit, sex)
        if re.fullmatch(r"[12]\d{3}", word):
            return Heading(name, unit, year=int(word))
    return Heading()


def _parts(header: object) -> tuple[str | None, list[str]]:
    """Its unit and its other words."""
    unit, rest = unit_in(re.sub(r"^([qml]x)([A-Zmfhwk]|\d{4})$", r"\1 \2", str(header).strip()))
    return unit, rest.split()


def _qualified(parts: list[str]) -> Iterator[tuple[str, str]]:
    """Each way to read the words as a measure, with one more word after or before it."""
    for i in (len(parts) - 1, 0) if parts else ():
        others = "".join(parts[:i] + parts[i + 1 :])
        if (name := _NAMES.get(others or "value", "")) in MEASURES:
            yield name, parts[i]


def with_judged_sexes(headers: Sequence[object], mapped: Mapping[str, str] | None) -> list[Heading]:
    """The `headings` of a known header row, whose words for the sexes are judged as a set."""
    found, own = headings(headers, mapped), set(map(bare, mapped or ()))
    labels: dict[int, tuple[str, str]] = {}
    for i, header in enumerate(headers):
        if bare(header) in own or found[i].name in KEYS:
            continue
        for name, word in _qualified(parts := _parts(header)[1]):
            # A letter that is no symbol may be a sex in a language that is not known.
            letter = len(word) == 1 and word.isalpha() and word not in "xyq"
            unknown = letter and (found[i].name is None or parts == ["m"])
            if unknown or standard_sex(word) == found[i].sex:
                labels.setdefault(i, (name, word))
    alone = {i: word for i, (name, word) in labels.items() if name == "value"}
    named = any(x.name in MEASURES and i not in alone for i, x in enumerate(found))
    # On its own, m is the central rate. So it is in lower case beside other symbols, such as n.
    sexed = any(found[i].sex for i in alone) or "v" in alone.values()
    capitals = len(alone) > 1 and all(str(headers[i]).isupper() for i in alone)
    if named or not (sexed or capitals):
        labels = {i: label for i, label in labels.items() if i not in alone}
    sexes = judged_sexes(word for _, word in labels.values())
    clearer = clearer_labels(sexes)
    for i, (name, word) in labels.items():
        if word in sexes:
            found[i] = attrs.evolve(found[i], name=name, sex=clearer.get(word, sexes[word]))
    return found


def headings(headers: Sequence[object], mapped: Mapping[str, str] | None = None) -> list[Heading]:
    """Some headers can be understood only beside the others."""
    own = {bare(theirs): _standard(ours) for theirs, ours in (mapped or {}).items()}
    found = [heading(x) for x in headers]
    if Heading("value", sex="female") in found:
        found = [Heading("value", sex="male") if bare(x) == "m" else heading(x) for x in headers]
    # Actuaries write x for a man and y for a woman.
    if any(bare(x) in ("qy", "ly", "my") for x in headers):
        for i, word in enumerate(map(bare, headers)):
            if re.fullmatch("[qlm][xy]", word):
                found[i] = Heading(
                    _NAMES[word[0] + "x"], sex="male" if word[1] == "x" else "female"
                )
    if set(_COUNTS.values()) <= {_COUNTS.get(str(x)) for x in headers}:
        found = [
            Heading(_COUNTS[x]) if x in _COUNTS else y
            for x, y in zip(map(str, headers), found, strict=True)
        ]
    found = [
        own.get(bare(x), Heading() if y in own.values() else y)
        for x, y in zip(headers, found, strict=True)
    ]
    return _with_corner(headers, found)


def _with_corner(headers: Sequence[object], found: list[Heading]) -> list[Heading]:
    """In a grid, the header over the rows' labels can be empty, or be like "age/year"."""
    first = next((i for i, x in enumerate(found) if x.year or x.age), 0)
    wanted = "age" if found and found[first].year else "year"
    names = {x.name for x in found}
    if (
        first
        and wanted not in names
        and found[first - 1].name is None
        and "birth_year" not in names
    ):
        corner = _corner(headers[first - 1])
        if corner or bare(headers[first - 1]) in ("", "unnamed0"):
            name = "birth_year" if wanted == "year" and "birth_year" in corner else wanted
            found[first - 1] = Heading(name)
    return found


def _corner(header: object) -> set[str]:
    parts = {_NAMES.get(bare(x)) for x in re.split(r"[/\\|]", str(header))}
    return {x for x in parts if x} if len(parts) == 2 and "age" in parts else set()


def by_birth(headers: Iterable[object]) -> bool:
    """Whether a grid's corner says that the years across are those of birth."""
    return any("birth_year" in _corner(header) for header in headers)


def _standard(name: str) -> Heading:
    if (found := heading(name)).name is not None:
        return found
    raise InputError(f"columns maps to {name!r}, which is not known; {suggestion(name, COLUMNS)}")
