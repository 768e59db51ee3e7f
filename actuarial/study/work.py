"""How a study's long steps are run and shown."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor

import attrs

from actuarial._tasks import Progress
from actuarial.portfolio.basis import Basis
from actuarial.portfolio.portfolio import Portfolio, valued
from actuarial.portfolio.valuation import Valuation


@attrs.frozen
class Work:
    """``step`` gives the progress callback for a step of that name."""

    executor: Executor | None = None
    step: Callable[[str], Progress | None] = lambda _: None

    def value(
        self, name: str, books: Mapping[str, Portfolio], basis: Basis, *, variances: bool = True
    ) -> dict[str, Valuation]:
        values = valued(list(books.values()), basis, progress=self.step(name), variances=variances)
        return dict(zip(books, values, strict=True))
