"""The survey of an OpenDocument spreadsheet."""

import datetime
import re
from zipfile import ZipFile

from actuarial._limits import check_limit
from actuarial._problems import NO_VALUE, SHEET_ERROR
from actuarial.tabular.survey import EPOCH, SheetSurvey, Survey, xml_parser

_CELLS = ("table-cell", "covered-table-cell")


def survey(archive: ZipFile) -> Survey:
    """Of every sheet at once, as the reader loads them all."""
    content = _Content()
    with archive.open("content.xml") as file:
        xml_parser(content.start, content.end, content.text.append).ParseFile(file)
    return Survey(content.epoch, content.sheets.__getitem__)


class _Content:
    """Follows the XML, in which one element can stand for many like rows or cells."""

    def __init__(self) -> None:
        self.epoch = EPOCH
        self.sheets: list[SheetSurvey] = []
        self.sheet = SheetSurvey("")
        self.rows, self.columns = range(1, 1), range(0)
        self.cell: dict[str, str] = {}
        self.text: list[str] = []
        self.is_shown = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.is_shown = tag == "p" or (self.is_shown and tag not in _CELLS)
        own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if tag in _CELLS:
            self.columns = _following(self.columns, own.get("number-columns-repeated", "1"))
            self.cell = own | ({"value-type": "error"} if _says_error(attributes) else {})
            self.text.clear()
        elif tag == "table-row":
            self.rows = _following(self.rows, own.get("number-rows-repeated", "1"))
            self.columns = range(0)
            if own.get("visibility", "visible") != "visible":
                self.sheet.hidden.append(self.rows)
        elif tag == "table":
            self.sheet, self.rows = SheetSurvey(own.get("name", "")), range(1, 1)
            self.sheets.append(self.sheet)
        elif tag == "null-date" and "date-value" in own:
            self.epoch = datetime.date.fromisoformat(own["date-value"][:10])

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "table":
            self.sheet.check_size()
        if tag not in _CELLS:
            return
        sheet, first, last = self.sheet, self.rows.start, self.rows.stop - 1
        if (spanned := int(self.cell.get("number-rows-spanned", 1))) > 1:
            sheet.merged.append((first, first + spanned - 1, self.columns.start))
        if "value-type" not in self.cell and "formula" not in self.cell:
            return
        if len(self.columns) > 1:
            check_limit("COLUMNS", len(self.columns), f"sheet {sheet.name!r} has {{}} columns")
        if last > sheet.last_row:
            sheet.rows_used, sheet.last_row = sheet.rows_used + len(self.rows), last
        sheet.columns_used.update(self.columns)
        if fault := self.fault():
            sheet.check_size()
            for row in self.rows:
                sheet.faults.setdefault(row, {}).update(dict.fromkeys(self.columns, fault))

    def fault(self) -> str | None:
        shown, kind = "".join(self.text).strip(), self.cell.get("value-type")
        # Some programs mark an error only by its text, and give it the value 0.
        if kind == "error" or ("formula" in self.cell and re.fullmatch(SHEET_ERROR, shown)):
            return shown if re.fullmatch(SHEET_ERROR, shown) else "#VALUE!"
        if "formula" not in self.cell or self.is_shown:
            return None
        values = [value for key, value in self.cell.items() if key.endswith("value")]
        return NO_VALUE if values in ([], ["0"], ["0.0"]) else None


def _says_error(attributes: dict[str, str]) -> bool:
    return any(key.endswith("value-type") and value == "error" for key, value in attributes.items())


def _following(before: range, repeats: str) -> range:
    return range(before.stop, before.stop + int(repeats))
