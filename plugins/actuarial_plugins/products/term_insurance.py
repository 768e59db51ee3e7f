import attrs

from actuarial import Schedule
from actuarial_plugins.products._cover import TERM, EscalatingCover


@attrs.frozen(kw_only=True)
class TermInsurance(EscalatingCover):
    """Pays ``amount`` on a death within ``term`` years."""

    proportional = True

    term: float = attrs.field(validator=TERM)

    def schedule(self, years: int) -> Schedule:
        return self._cover_for(years, self.term)
