"""The Society of Actuaries' two file formats, which hold the same things."""

import re
from xml.etree import ElementTree

import attrs
import pandas as pd

from actuarial import InputError, read_sheets, read_text

_COLUMNS = ["outer", "inner", "q"]


@attrs.frozen(eq=False)
class Part:
    """One table. In ``cells``, the outer label is missing where there is a single axis."""

    description: str
    axes: list[str]
    scaling: str
    cells: pd.DataFrame


@attrs.frozen
class Document:
    number: str
    name: str
    content: str
    provider: str
    parts: list[Part]


def from_xml(source: str) -> Document:
    text = read_text(source)
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise InputError("its XML defines entities, which XTbML never does; download it again.")
    try:
        # Not by pymort, whose parser relies on calls that pandas is removing.
        root = ElementTree.fromstring(re.sub(r'^\s*<\?xml[^>]*>| xmlns="[^"]*"', "", text, count=2))
    except ElementTree.ParseError as error:
        raise InputError(f"its XML is cut short or damaged ({error}); download it again.") from None

    def field(element: ElementTree.Element, path: str) -> str:
        return " ".join(element.findtext(path, "").split())

    parts = []
    for table in root.iterfind("Table"):
        cells = [
            (outer.get("t"), cell.get("t"), cell.text.strip())
            for outer in table.iterfind("Values/Axis")
            for cell in outer.iter("Y")
            if cell.text and cell.text.strip()
        ]
        places = [", ".join(filter(None, cell[:2])) for cell in cells]
        axes = [field(x, "AxisName") for x in table.iterfind("MetaData/AxisDef")]
        described, scaling = (
            field(table, f"MetaData/{x}") for x in ("TableDescription", "ScalingFactor")
        )
        parts.append(
            Part(
                described,
                axes,
                scaling,
                pd.DataFrame(cells, pd.Index(places, name="cell"), _COLUMNS),
            )
        )
    tags = ("TableIdentity", "TableName", "ContentType", "ProviderName")
    number, name, content, provider = (field(root, f"ContentClassification/{x}") for x in tags)
    return Document(number, name, content, provider, parts)


def from_csv(source: str) -> Document:
    """Or from the workbook that is laid out like it."""
    blocks: list[list[tuple[int, list[str]]]] = [[]]
    for line, row in enumerate(next(read_sheets(source))[1], 1):
        if row and row[0].lower().startswith("table #"):
            blocks.append([])
        elif any(row):
            blocks[-1].append((line, row))
    keys = ("table identity", "table name", "content type", "provider name")
    number, name, content, provider = (" ".join(_entry(blocks[0], key)) for key in keys)
    return Document(number, name, content, provider, [_part(block) for block in blocks[1:]])


def _part(block: list[tuple[int, list[str]]]) -> Part:
    top = next((i for i, (_, row) in enumerate(block) if row[0].lower() == "row\\column"), None)
    rows = [each for each in block[(top or 0) + 1 :] if each[1][0][:1].isdigit()]
    axes, end = _entry(block, "axisname"), _entry(block, "maxscalevalue")[:1]
    if top is None or not rows or [rows[-1][1][0]] != end:
        line = block[-1][0] if block else "its end"
        raise InputError(f"a table stops part-way, at line {line}; download it again.")
    lines, cells = [], []
    for line, (label, *values) in rows:
        for column, value in zip(block[top][1][1:], values, strict=False):
            if value:
                lines.append(line)
                cells.append((label, column, value) if len(axes) > 1 else (None, label, value))
    described, scaling = (
        " ".join(_entry(block, x)) for x in ("table description", "scaling factor")
    )
    return Part(
        described, axes, scaling, pd.DataFrame(cells, pd.Index(lines, name="line"), _COLUMNS)
    )


def _entry(block: list[tuple[int, list[str]]], key: str) -> list[str]:
    rows = (row for _, row in block if row[0].lower().rstrip(": ").endswith(key))
    return [cell for cell in next(rows, [""])[1:] if cell]
