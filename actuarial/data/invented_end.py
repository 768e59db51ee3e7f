"""When a result rests on rates that no source gave, and how to say so."""

from actuarial.errors import DataWarning, warn

NEARLY_ALL_DEAD = 100
"""A life of this age has about two years left, so little is lost if a table stops here."""

LAST_SINGLE_AGE = 110
"""Published tables close from this age on by convention, so no end this late is remarked on."""

CURE = (
    "join it to a table of older ages with joined(), or extend it by a law with extended(); "
    "in a study, set join or extend"
)


def is_material(invented_from: int | None, share: float) -> bool:
    """Whether so many lives reach the invented ages that a result could be about 1% out."""
    if invented_from is None or invented_from >= LAST_SINGLE_AGE:
        return False
    return share >= (0.02 if invented_from < NEARLY_ALL_DEAD else 0.10)


def warn_of_invented_end(
    invented_from: int | None, share: float, *, lives: str = "the lives", table: str = "The table"
) -> None:
    """Warn if it matters that ``share`` of the lives, from 0 to 1, reach age ``invented_from``.

    ``lives`` and ``table`` say whose they are, as in "the lives aged 65" and "The table of men".
    """
    if is_material(invented_from, share):
        warn(
            f"{table} gives no rates for single ages from {invented_from} on, but {share:.0%} of "
            f"{lives} reach that age, so the result rests on an invented end; {CURE}.",
            DataWarning,
        )
