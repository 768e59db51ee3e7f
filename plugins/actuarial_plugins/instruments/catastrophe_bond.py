import attrs
import numpy as np

from actuarial import InputError, Scenarios, checks
from actuarial_plugins._types import Floats
from actuarial_plugins.instruments._index import MATURITY, IndexInstrument, at_maturity


@attrs.frozen(kw_only=True)
class CatastropheBond(IndexInstrument):
    """A bond that the book issues, and whose principal it keeps if mortality is high.

    The index is the mean q from ``age`` to ``last_age``, over ``base``. Each year forfeits a share
    of the notional: none at ``attachment``, all at ``exhaustion``, and at most all in total. The
    book keeps that at maturity, and pays ``spread`` times the notional at each year's end. The
    principal and its ordinary interest are matched by collateral, and left out.
    """

    last_age: int = attrs.field(validator=checks.whole())
    maturity: int = attrs.field(validator=MATURITY)
    base: float = attrs.field(validator=checks.number(above=0, at_most=1))
    attachment: float = attrs.field(validator=checks.number(above=0))
    exhaustion: float = attrs.field(validator=checks.number(above=0))
    spread: float = attrs.field(validator=checks.number(at_least=0))

    def __attrs_post_init__(self) -> None:
        if self.exhaustion <= self.attachment:
            raise InputError(f"exhaustion must be above the attachment, {self.attachment:g}.")

    def payments(self, scenarios: Scenarios, year: int) -> Floats:
        years = reversed(range(year, year + self.maturity))
        index = np.array([self._q(scenarios, each, self.last_age) for each in years]) / self.base
        lost = np.clip((index - self.attachment) / (self.exhaustion - self.attachment), 0, 1)
        payments = at_maturity(-np.minimum(lost.sum(axis=0), 1), self.maturity)
        payments[:, 1:] += self.spread
        return self.notional * payments
