import attrs

from actuarial import Schedule
from actuarial_plugins.products._cover import EscalatingCover


@attrs.frozen(kw_only=True)
class WholeLifeInsurance(EscalatingCover):
    """Pays ``amount`` on death."""

    proportional = True

    def schedule(self, years: int) -> Schedule:
        return self._cover_for(years, None)
