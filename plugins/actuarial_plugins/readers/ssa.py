import re
from collections.abc import Callable

import attrs

from actuarial import Reading, TableReader
from actuarial_plugins.readers._sheets import refuse_a_short_table, title_over


@attrs.frozen
class SocialSecurityAdministration(TableReader):
    """The period and cohort life tables of the US Trustees Reports."""

    def accepts(self, source: str) -> bool:
        return "united states life table" in title_over(source, "year", "x", "qx").lower()

    def adapted(self, source: str, read: Callable[..., Reading]) -> Reading:
        title = title_over(source, "year", "x", "qx")
        # Only the word over "Year" tells a cohort table from a period one.
        by_birth = re.search(r"(?i)\bbirth\b|\bborn\b|cohort", title)
        reading = read(columns={"year": "birth_year" if by_birth else "year"})
        report = re.findall(r"\d{4} Trustees Report", title)[:1]
        credit = ", ".join(["United States", "Social Security Administration", *report])
        return attrs.evolve(refuse_a_short_table(reading), description=credit)
