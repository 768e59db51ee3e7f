"""Whose mortality each life of a policy table meets: by sex or population, and rated group."""

from collections.abc import Collection
from functools import cached_property

import attrs
import numpy as np

from actuarial._arrays import Floats, Mask
from actuarial._sexes import SEXES, judged_sexes, named_sex, same_sex, standard_sex
from actuarial._text import listing, suggestion
from actuarial.errors import DataWarning, InputError, warn
from actuarial.reading.policies.table import PolicyTable, grouped
from actuarial.tabular import columns

_OTHER_SEX = {"male": "female", "female": "male"}


@attrs.frozen(eq=False, slots=False)
class Populations:
    """Reads populations as positions in ``names``, with NaN for none."""

    table: PolicyTable
    allowed: Collection[str] | None
    names: list[str] = attrs.field(factory=list)

    def stated(self, whose: str, rows: Mask | bool = True) -> Floats:
        """What a column of sexes or populations says. These rows must fill it."""
        table, allowed = self.table, self.allowed
        if (column := population_column(table, whose)) not in table:
            return np.full(len(table), np.nan)
        codes, texts = table.distinct(column)
        texts = [self._sexes.get(text, text) for text in texts]
        positions = np.full(len(texts), np.nan)
        for i, text in enumerate(texts):
            name: str | None = standard_sex(text) if column.endswith("sex") else text
            if allowed is not None:
                name = text if text in allowed else same_sex(text, allowed)
            if name and (allowed is not None or name in SEXES or not column.endswith("sex")):
                positions[i] = self._position(name)
            elif rows is not False:
                choices = allowed or ["female", "male"] * column.endswith("sex")
                cure = f"unknown population; {suggestion(text, choices)}" if text else "fill it in."
                table.fault((codes == i) & rows, column, cure)
        return np.asarray(positions[codes])

    def other_sex(self, first: Floats, rows: Mask) -> Floats:
        """That of each life's spouse in these rows, which is in no rated group."""
        others = np.full(len(self.names) + 1, np.nan)
        for i, name in enumerate(self.names[:]):
            sex = _OTHER_SEX.get(named_sex(name.rpartition("/")[2]) or "")
            if sex and (other := sex if self.allowed is None else same_sex(sex, self.allowed)):
                others[i] = self._position(other)
        found = np.where(rows, others[np.fmax(first, -1).astype(np.int64)], np.nan)
        cure = "it does not tell whose mortality the spouse meets; give second_population."
        lost = rows & np.isnan(found) & ~np.isnan(first)
        self.table.fault(lost, population_column(self.table, ""), cure)
        return found

    def rated(self, whose: str, positions: Floats, rows: Mask | bool = True) -> Floats:
        """The same populations, each within the rated group that its row names, if any."""
        if (column := f"{whose}rating_group") not in self.table:
            return positions
        codes, texts = self.table.distinct(column)
        pair, examples = grouped(codes, np.fmax(positions, -1).astype(np.int64))
        found, bases = positions[examples], dict[str, str | None]()
        for i, row in enumerate(examples):
            if (group := texts[codes[row]]).lower() in columns.EMPTY:
                continue
            base = None if np.isnan(found[i]) else self.names[int(found[i])]
            if name := self._within(group, base):
                found[i] = self._position(name)
                if bases.setdefault(name, base) != base and base and bases[name]:
                    cure = (
                        f"its rating is of one population, but the group has both {bases[name]} "
                        f"and {base}; rate it for every population, or make it two groups."
                    )
                    self.table.fault((pair == i) & rows, column, cure)
            elif base is not None or population_column(self.table, whose) not in self.table:
                known = dict.fromkeys(x.partition("/")[0] for x in self.allowed or ())
                cure = suggestion(group, [x for x in known if not named_sex(x)])
                cure = f"no rating has that name; {cure} For no rating, map it to '' in codes."
                self.table.fault((pair == i) & rows, column, cure)
        return np.asarray(found[pair])

    def _within(self, group: str, base: str | None) -> str | None:
        name = group if base is None else f"{group}/{base}"
        if self.allowed is None:
            return name
        known = {x.casefold(): x for x in self.allowed}
        if base is None and any(x.startswith(f"{group.casefold()}/") for x in known):
            return name  # The basis will ask for the sex.
        return known.get(name.casefold()) or known.get(group.casefold())

    def _position(self, name: str) -> int:
        self.names.extend([name] * (name not in self.names))
        return self.names.index(name)

    @cached_property
    def _sexes(self) -> dict[object, str]:
        return _sexes(self.table, self.allowed)


def population_column(table: PolicyTable, whose: str) -> str:
    return f"{whose}population" if f"{whose}population" in table else f"{whose}sex"


def _sexes(table: PolicyTable, allowed: Collection[str] | None) -> dict[object, str]:
    """What the labels for a sex mean, judged from both lives' together."""
    used = [x for whose in ("", "second_") if (x := population_column(table, whose)) in table]
    labels = {text for x in used for text in table.distinct(x)[1]}
    labels = {text for text in labels if text.lower() not in columns.EMPTY}
    if labels <= set(allowed or ()):
        return {}
    if all(x.endswith("sex") for x in used):
        try:
            return judged_sexes(labels - {x for x in allowed or () if standard_sex(x) not in SEXES})
        except InputError:
            if all(standard_sex(x) in SEXES for x in labels):
                raise
            return {}  # the unknown ones are reported with their rows
    if not all(standard_sex(x) in SEXES for x in labels):
        return {}
    # A population keeps its own name, unless that would be matched with the other sex's.
    misleading = {k: x for k, x in judged_sexes(labels).items() if x != standard_sex(k)}
    if misleading and allowed is None:
        warn(
            f"The populations {listing(sorted(map(repr, labels)))} are taken as names. If they are "
            "sexes, head the column sex; if not, list them in populations.",
            DataWarning,
        )
        return {}
    return misleading
