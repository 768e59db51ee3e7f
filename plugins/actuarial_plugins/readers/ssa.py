import re
from pathlib import Path

import attrs

from actuarial import InputError, Reader, Reading, read_sheets
from actuarial_plugins.readers._sheets import Rows, body, framed, header_row, symbols, title, tops

_COLUMNS = ("year", "x", "qx")


@attrs.frozen
class SocialSecurityAdministration(Reader):
    """The period and cohort life tables of the US Trustees Reports."""

    def accepts(self, source: str) -> bool:
        return any(_header(rows) for _, rows in tops(source, 1))

    def read(self, source: str) -> Reading:
        name, rows = next(read_sheets(source))
        if (top := _header(rows)) is None:
            raise InputError("its header is damaged; download it again.")
        above, names = title(rows[:top]), symbols(rows[top])
        # Only the word over "Year" tells a cohort table from a period one.
        by_birth = bool(re.search(r"\bbirth\b|\bborn\b|cohort", above, re.I))
        cells = body(rows, top, [names.index(each) for each in _COLUMNS], name)
        frame = framed(
            ((at, *own) for at, own in cells), "birth_year" if by_birth else "year", "age", "q"
        )
        if frame["age"].iloc[-1] != frame["age"][frame.iloc[:, 0] == frame.iloc[0, 0]].iloc[-1]:
            raise InputError(f"it stops part-way, at line {frame.index[-1]}; download it again.")
        if sex := re.search(r"\b(male|female)s\b", above, re.I):
            frame["sex"] = sex[1].lower()
        report = re.search(r"\d{4} Trustees Report", above)
        credit = "United States, Social Security Administration" + (
            f", {report[0]}" if report else ""
        )
        layout = f"long, by year{' of birth' * by_birth}"
        return Reading(frame.rename_axis("line"), credit, (Path(source),), {"layout": layout})


def _header(rows: Rows) -> int | None:
    top = header_row(rows, *_COLUMNS)
    return top if top and "united states life table" in title(rows[:top]).lower() else None
