"""How a study's long steps are run and shown."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor

import attrs

from actuarial._tasks import Progress
from actuarial.engine.valuer import Foresight
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Utility, Valuation


@attrs.frozen
class Work:
    """``step`` gives the progress callback for a step of that name.

    ``charts`` says whether a report will be drawn, so that its figures can share the passes.
    """

    executor: Executor | None = None
    step: Callable[[str], Progress | None] = lambda _: None
    charts: bool = False
    utility: Utility | None = None

    def value(
        self,
        name: str,
        books: Mapping[str, Portfolio],
        basis: Basis,
        *,
        variances: bool = True,
        ahead: Sequence[Foresight] = (),
    ) -> dict[str, Valuation]:
        values = valued(
            list(books.values()),
            basis,
            utility=self.utility,
            progress=self.step(name),
            variances=variances,
            ahead=ahead,
        )
        return dict(zip(books, values, strict=True))
