import re
from collections.abc import Callable

import attrs

from actuarial import Reading, TableReader
from actuarial_plugins.readers._sheets import refuse_a_short_table, title_over


@attrs.frozen
class StatisticsPoland(TableReader):
    """Statistics Poland's life tables."""

    def accepts(self, source: str) -> bool:
        return bool(
            re.search(r"(?i)tablic\w trwania \w+\D{0,40}\d{4}", title_over(source, "x", "qx"))
        )

    def adapted(self, source: str, read: Callable[..., Reading]) -> Reading:
        return attrs.evolve(refuse_a_short_table(read()), description="Poland, Statistics Poland")
