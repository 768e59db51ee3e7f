import re
from collections.abc import Callable

import attrs

from actuarial import Reading, TableReader
from actuarial_plugins.readers._sheets import refuse_a_short_table, title_over

_TITLE = re.compile(r"(?:national|interim|single.year) life tables?(?:, ([^,|\d]+))?", re.I)


@attrs.frozen
class OfficeForNationalStatistics(TableReader):
    """The UK's national life tables."""

    def accepts(self, source: str) -> bool:
        return bool(_TITLE.search(title_over(source, "mx", "qx", "lx")))

    def adapted(self, source: str, read: Callable[..., Reading]) -> Reading:
        reading = refuse_a_short_table(read())
        found = _TITLE.search(title_over(source, "mx", "qx", "lx"))
        area = f"{found[1].strip()}, " if found and found[1] else ""
        return attrs.evolve(reading, description=f"{area}Office for National Statistics")
