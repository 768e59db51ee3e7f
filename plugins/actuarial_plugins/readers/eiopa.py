import re
from pathlib import Path

import attrs

from actuarial import Reader, Reading, read_sheets
from actuarial_plugins.readers._sheets import TOP, Rows, body, framed, place, tops

# Under each country's name, such as EUR_31_12_2022_SWP_LLP_20_EXT_40_UFR_3.45.
_CURVE = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_.*LLP")
_NO_VALUE = "#NO VALUE"


@attrs.frozen
class Eiopa(Reader):
    """EIOPA's monthly workbook of risk-free term structures."""

    def accepts(self, source: str) -> bool:
        return any(_identifiers(rows) for _, rows in tops(source))

    def read(self, source: str) -> Reading:
        cells, date, unsaved = [], "", []
        # A curve is chosen by its sheet's name, so a hidden one cannot be taken by mistake.
        for name, rows in read_sheets(source, hidden=True):
            if "shock_" in name and any(_NO_VALUE in row for row in rows[:3]):
                unsaved.append(name)
                continue
            # The volatility adjustments are laid out like curves.
            if not (top := _identifiers(rows)) or name == "VA":
                continue
            curves = {i: x for i, cell in enumerate(rows[top]) if (x := _CURVE.match(cell))}
            for at, (maturity, *rates) in body(rows, top, [min(curves) - 1, *curves], name):
                # The curve's parameters stand between its name and its rates.
                for (i, curve), rate in zip(curves.items(), rates, strict=True):
                    if re.match(r"[\d#]", maturity):
                        cells.append((at, name, rows[top - 1][i], curve[1], maturity, rate))
                    date = f"{curve[4]}-{curve[3]:0>2}-{curve[2]:0>2}"
        # The first is the default.
        cells.sort(key=lambda each: each[1].lower() != "rfr_spot_no_va")
        # Even the names on a shock sheet are formulas, which some months' files leave unsaved.
        basic = [each for each in cells if each[1] == cells[0][1]]
        for name in unsaved:
            cells += [(place(x[0].split()[0], name), name, *x[2:5], _NO_VALUE) for x in basic]
        frame = framed(cells, "sheet", "country", "code", "maturity", "rate")
        facts = {"layout": "a column a country", "date": date, "compounding": "annual"}
        return Reading(frame, f"EIOPA's risk-free rates at {date}", (Path(source),), facts)


def _identifiers(rows: Rows) -> int | None:
    named = (i for i, row in enumerate(rows[:TOP]) if any(map(_CURVE.match, row[1:])))
    return next((i for i in named if i and len(rows[i - 1]) >= len(rows[i])), None)
