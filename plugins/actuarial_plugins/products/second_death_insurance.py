import attrs

from actuarial import Schedule
from actuarial_plugins.products._cover import TERM, EscalatingCover


@attrs.frozen(kw_only=True)
class SecondDeathInsurance(EscalatingCover):
    """Pays ``amount`` on the later of a couple's two deaths.

    Attributes:
        term: The years of cover, by the end of which both must have died; by default for life.
    """

    proportional = True

    term: float | None = attrs.field(default=None, validator=attrs.validators.optional(TERM))

    def schedule(self, years: int) -> Schedule:
        return self._cover_for(years, self.term).on("either")
