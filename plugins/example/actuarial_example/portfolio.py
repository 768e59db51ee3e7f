import attrs

import actuarial as act
from actuarial import checks


@attrs.frozen(kw_only=True)
class Retirees(act.Portfolio):
    """One product on the same number of lives at each age from ``youngest`` to ``oldest``."""

    product: act.Product
    lives: float = attrs.field(default=100, validator=checks.number(above=0))
    youngest: int = 65
    oldest: int = 85

    def __attrs_post_init__(self) -> None:
        if self.oldest < self.youngest:
            raise act.InputError("oldest is below youngest; swap them.")

    def holdings(self) -> act.Holdings:
        ages = range(self.youngest, self.oldest + 1)
        return act.Holdings.from_blocks(
            act.Block(self.product, age=x, lives=self.lives) for x in ages
        )
