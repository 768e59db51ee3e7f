"""What an installed XTbML file holds. Parsing all 3,000 as XML would take a minute."""

import html
from pathlib import Path

import attrs


@attrs.frozen
class PartOutline:
    """One table. ``ages`` are those of its values, or those at selection if it is select."""

    description: str
    axes: list[str]
    scaling: str
    ages: range
    first_value: float
    last_value: float


@attrs.frozen
class Outline:
    number: str
    name: str
    content: str
    provider: str
    about: str
    parts: list[PartOutline]


def outline(path: Path) -> Outline:
    head, *tables = path.read_bytes().split(b"<Table>")
    tags = (b"TableName", b"ContentType", b"ProviderName", b"TableDescription")
    name, content, provider, description = (_field(head, tag) for tag in tags)
    about = f"{description} {_field(tables[0], b'Nation') if tables else ''}"
    return Outline(path.stem[1:], name, content, provider, about, [_part(x) for x in tables])


def _part(table: bytes) -> PartOutline:
    about, _, values = table.partition(b"<Values>")
    axes = [_field(each, b"AxisName") for each in about.split(b"<AxisDef")[1:]]
    (first, first_value), (last, last_value) = _cell(values, last=False), _cell(values, last=True)
    # The inner labels are the ages, unless they are durations or years.
    if b'<Axis t="' in values and (axes[-1].lower() != "age" or first > 1000):
        first, last = (_label(values, find(b'<Axis t="')) for find in (values.find, values.rfind))
    step = _field(about, b"Increment")
    if not (step.isdigit() and int(step) > 1) or (last - first) % int(step):
        step = "1"
    ages = range(first, max(first, last) + 1, int(step))
    described, scaling = (_field(about, x) for x in (b"TableDescription", b"ScalingFactor"))
    return PartOutline(described, axes, scaling, ages, first_value, last_value)


def _field(text: bytes, tag: bytes) -> str:
    """The text of the first such element."""
    if (end := text.find(b"</" + tag + b">")) < 0:
        return ""
    return " ".join(html.unescape(text[text.rfind(b">", 0, end) + 1 : end].decode()).split())


def _cell(values: bytes, *, last: bool) -> tuple[int, float]:
    """The label and the value of the first or the last cell that is not empty."""
    end = values.rfind(b"</Y>") if last else values.find(b"</Y>")
    while end >= 0:
        start = values.rfind(b"<Y", 0, end)
        if value := values[start:end].partition(b">")[2].strip():
            return _label(values, start), float(value)
        end = values.rfind(b"</Y>", 0, end) if last else values.find(b"</Y>", end + 1)
    return 0, 0.0


def _label(values: bytes, start: int) -> int:
    return int(values[start : start + 40].split(b'"')[1])
