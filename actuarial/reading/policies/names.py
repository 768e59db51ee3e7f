"""What the headers of a policy table mean."""

import difflib
import re
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, lru_cache

import attrs

from actuarial._text import bare, listing, suggestion, vocabulary
from actuarial.errors import DataWarning, InputError, warn

SPANS = ("deferral", "term", "guarantee", "premium_term")
"""Lengths of time. Each can also be given by a column whose name has one of the `FORMS`."""
FORMS = ("_months", "_end_date", "_end_age")

_OF_EACH_LIFE = ("age", "birth_date", "sex", "population", "rating_group")
_SHARED = (
    *("policy_id", "life_id", "duration", "lives", "amount", "proportion_married", "age_gap"),
    *(f"{whose}{name}" for whose in ("", "second_") for name in _OF_EACH_LIFE),
    *(span + form for span in SPANS[:3] for form in FORMS),
)
_OF_COSTS = ("expenses", "expense_inflation", "expense_frequency", "initial_expense", "commission")
STANDARD = (
    *("product", *_SHARED, "premium", "premium_term", "premium_frequency"),
    *(f"premium_term{form}" for form in FORMS),
    *("lapses", "surrender_values", *_OF_COSTS),
)
"""The columns of a table of policies, besides the options of its products."""
_OWN_TO_MEMBERS = (
    *("status", "retirement_age", "retirement_date", "revaluation", "lump_sum"),
    *("spouse_pension", "spouse_from"),
)
OF_MEMBERS = (
    *(*_OWN_TO_MEMBERS, *_SHARED, *SPANS[:3]),
    *("reversion", "escalation", "frequency", "timing"),
)
"""The columns of a member extract, which is a table with no product."""
NUMERIC = {
    *("age", "second_age", "duration", "lives", "amount", "premium", "premium_frequency"),
    *("proportion_married", "age_gap", "retirement_age", "revaluation", "lump_sum"),
    *("spouse_pension", "reversion", "escalation", "frequency"),
    *("lapses", "surrender_values", *_OF_COSTS),
    *(span + form for span in SPANS for form in ("", "_months", "_end_age")),
}
_RATES = ("revaluation", "proportion_married", "lapses", "expense_inflation", "commission")
PER_CENT = re.compile(r"[\s_]*[(\[]?(?<![^\W_])(in )?(pct|per ?cent)\b.*|\s*[(\[]?(in )?%.*", re.I)
"""The end of a header that says that its figures are in per cent."""
IN_MONEY = r"\s*[(\[](EUR|GBP|USD|CHF|PLN|CZK|[$£€]|zł|Kč)[)\]]$"

_SYNONYMS = vocabulary(
    {
        "product": "produkt",
        "policy_id": "policy number, policy no, nr polisy, numer polisy, číslo smlouvy, "
        "číslo pojistky, Policennummer, Vertragsnummer",
        "age": "wiek, věk, Alter",
        "sex": "gender, płeć, pohlaví, Geschlecht",
        "birth_date": "dob, date of birth, data urodzenia, datum narození, Geburtsdatum",
        "amount": "kwota, suma ubezpieczenia, částka, pojistná částka, Betrag, Versicherungssumme",
        "premium": "składka, pojistné, Prämie, Beitrag",
        "term": "okres, pojistná doba, Laufzeit, Restlaufzeit",
    }
)
_PARTNER = ("spouse", "spouse's", "partner", "partner's")


def _of_partner(*things: str) -> str:
    return ", ".join(f"{x} {y}" for x in _PARTNER for y in things)


# These stand back for a column of the same meaning, and so are only labels beside it.
_LOOSER_SYNONYMS = vocabulary(
    {
        "amount": "annual pension, annual amount, pension pa, sum assured, sum insured",
        "escalation": "escalation rate, pension increase, pension increases, pension increase "
        "rate, annual increase, increase rate, indexation, indexation rate, waloryzacja, "
        "indeksacja, valorizace, Rentendynamik, Rentenanpassung",
        "reversion": "reversion rate, reversionary fraction, "
        + _of_partner("fraction", "proportion", "share", "%", "pension %"),
        "frequency": "payment frequency, payments per year",
        "guarantee": "guarantee period, guarantee years",
        "deferral": "deferral period, deferred period, deferment, deferment period",
        "second_age": _of_partner("age"),
        "second_sex": _of_partner("sex", "gender"),
        "second_birth_date": _of_partner("dob", "date of birth", "birth date"),
        "term_months": "term in months, remaining months",
        "term_end_date": "end date, expiry date, maturity date",
        "term_end_age": "end age, expiry age, maturity age",
        "deferral_end_date": "vesting date",
        "deferral_end_age": "vesting age",
        "guarantee_end_date": "guarantee end, guarantee expiry, guarantee expiry date",
        "premium_term_end_date": "premium end date",
        "premium_term_end_age": "premium end age",
    }
)
_MEMBERS_SYNONYMS = _LOOSER_SYNONYMS | vocabulary(
    {
        "policy_id": "member id, member no, member number, member ref, member reference, "
        "membership no, membership number",
        "status": "member status, membership status, member type, member category",
        "amount": "pension, current pension, total pension",
        "retirement_age": "nra, npa, normal retirement age, normal pension age, pension age",
        "retirement_date": "nrd, normal retirement date, date of retirement, date retired",
        "revaluation": "revaluation rate",
        "lump_sum": "retirement lump sum, tax free cash",
        "spouse_pension": _of_partner("pension") + ", contingent pension",
        "proportion_married": "married, % married",
        "age_gap": "age difference",
    }
)


@attrs.frozen(slots=False)
class Names:
    """What headers mean.

    Attributes:
        options: Those of every installed product.
        mapped: The caller's own headers, each with its standard name.
        labels: Headers that mean nothing, whatever they look like.
        constants: The standard names that need no column.
        tranches: The headers that tranches read, which then have no standard meaning.
        dated: Whether there is a valuation date, without which an end date is a label.
    """

    options: Collection[str]
    mapped: Mapping[str, str] = attrs.field(factory=dict)
    labels: Collection[str] = ()
    constants: Collection[str] = ()
    tranches: Collection[str] = ()
    dated: bool = True

    def __attrs_post_init__(self) -> None:
        for theirs, ours in self.mapped.items():
            if ours not in self.known:
                swapped = "write your name first, as in {'Pension': 'amount'}."
                cure = swapped if theirs in self.known else suggestion(ours, self.known)
                raise InputError(f"columns maps {theirs!r} to {ours!r}, which is not known; {cure}")
        for name in self.constants:
            if name not in self.known:
                cure = suggestion(name, self.known)
                raise InputError(f"constants has {name!r}, which is not known; {cure}")

    @cached_property
    def known(self) -> list[str]:
        return list(dict.fromkeys([*STANDARD, *self.options, *OF_MEMBERS]))

    def usable(self, *, members: bool) -> list[str]:
        """The names that mean something in a member extract, or else in a table of policies."""
        names = OF_MEMBERS if members else (*STANDARD, *self.options)
        return [x for x in dict.fromkeys(names) if not (self.tranches and x == "amount")]

    def of_members(self, headers: Sequence[object]) -> bool:
        """Whether a table with these headers is a member extract."""
        products = (self._by_header.get(key_of(x)) == "product" for x in headers)
        return "product" not in self.constants and not any(products)

    def meaning(self, header: object) -> str | None:
        return self.meanings([header])[0]

    @cached_property
    def _by_header(self) -> dict[str, str | None]:
        mapped = {key_of(theirs): ours for theirs, ours in self.mapped.items()}
        names = {k: x for k, x in _SYNONYMS.items() if x in self.known}
        names |= {key_of(x): x for x in self.known}
        free = {k: x for k, x in names.items() if x not in mapped.values()}
        return {**free, **dict.fromkeys(map(key_of, [*self.labels, *self.tranches])), **mapped}

    def meanings(self, headers: Sequence[object]) -> list[str | None]:
        members, found = self.of_members(headers), self._by_header
        usable, mapped = set(self.usable(members=members)), set(self.mapped.values())
        looser = _MEMBERS_SYNONYMS if members else _LOOSER_SYNONYMS
        keys = [self._key(str(x), looser) for x in headers]
        meanings = [x if (x := found.get(key)) in usable | mapped else None for key in keys]
        loose = [None if key in found else looser.get(key) for key in keys]
        taken = {span_of(x) for x in (*meanings, *mapped) if x}
        for i, name in enumerate(loose):
            if name in usable and span_of(name) not in taken and loose.count(name) == 1:
                meanings[i] = name if self.dated or not name.endswith("_end_date") else None
        return meanings

    def _key(self, header: str, looser: Mapping[str, str]) -> str:
        """The header's key, without any unit that it ends in."""
        if (key := key_of(header)) in self._by_header or key in looser:
            return key
        if PER_CENT.search(header):
            rate = key_of(PER_CENT.sub("", header))
            name = self._by_header.get(rate) or looser.get(rate)
            return rate if name and self.is_rate(name) else key
        return key_of(re.sub(IN_MONEY, "", header))

    def is_rate(self, name: str) -> bool:
        """Whether a column of this name could be in per cent."""
        optional = name in self.options and name not in (*STANDARD, *SPANS, "frequency")
        return optional or name in _RATES

    def check(self, others: Sequence[str], found: Mapping[str, str], *, members: bool) -> list[str]:
        """Refuse a table that lacks a column, or misspells one. Gives the headers it warned of."""
        usable, given = self.usable(members=members), {*found, *self.constants}
        if unusable := sorted(given - set(usable)):
            reason = "has no product" if members else "has a product, and so is no member extract"
            reason = "has tranches" if unusable[0] == "amount" else reason
            raise InputError(
                f"{unusable[0]} has no meaning in a table that {reason}; remove it from columns "
                "and constants."
            )
        absent = [name for name in usable if name not in found] + ["product"] * members
        faults, warned = [], []
        for header in others:
            word, words = key_of(header), re.findall(r"[a-z]+", header.lower())
            if near := [name for name in absent if _one_slip(word, key_of(name))]:
                faults.append(
                    f"column {header!r} looks like a misspelling of {near[0]!r}; rename it, or "
                    "list it in labels if it is something else."
                )
            elif near := [x for x in absent if x in words or _similar(word, x)]:
                warned.append(header)
                warn(
                    f"Column {header!r} does not affect the value. If it gives {near[0]!r}, map "
                    "it to that in columns; if not, list it in labels.",
                    DataWarning,
                )
        required = [["product", "status"], ["age", "birth_date"]]
        required += [["amount"]] * (not self.tranches)
        if not faults and (lacking := [x for x in required if not set(x) & given]):
            faults.append(
                f"there is no column for {listing(' or '.join(x) for x in lacking)}, among "
                f"{listing(map(repr, [*found.values(), *others]))}; add it, map yours with "
                "columns, or give one value for all rows in constants. "
                "'actuarial init --from FILE' drafts those."
            )
        if faults:
            raise InputError(" And ".join(faults))
        return warned


@lru_cache(4096, typed=True)
def key_of(header: object) -> str:
    """Equal for headers that differ only in case, spacing and accents."""
    return bare(header) or str(header)


def span_of(name: str) -> str:
    """``term`` for ``term_months`` and its like. Any other name stays as it is."""
    return re.sub(f"({'|'.join(FORMS)})$", "", name)


def _one_slip(word: str, name: str) -> bool:
    """Whether one letter is wrong, added or lost, or two are swapped. Short names are too alike."""
    same = next(
        (i for i, (a, b) in enumerate(zip(word, name, strict=False)) if a != b),
        min(len(word), len(name)),
    )
    a, b = word[same:], name[same:]
    slips = (a[1:] == b[1:], a[1:] == b, a == b[1:], a[1::-1] + a[2:] == b)
    return len(name) > 3 and any(slips)


def _similar(word: str, name: str) -> bool:
    """Whether it is spelt much alike, or is an option's name cut short or with another ending."""
    stem, key = min(len(word), 5), key_of(name)
    if span_of(name) != name:
        return False
    if name not in (*STANDARD, *_OWN_TO_MEMBERS) and stem >= 3 and word[:stem] == key[:stem]:
        return True
    return len(key) > 5 and difflib.SequenceMatcher(None, word, key).ratio() >= 0.8
