"""What a workbook's cells really hold, in each dialect. The files follow the specifications."""

import datetime
import re
import struct
import zipfile

import openpyxl
import pytest
import xlsxwriter

import actuarial as act

HEADER = ["product", "age", "amount", "term"]
ROW = ["life-annuity", 70, 100, 10]
ERROR, FORMULA = object(), object()
DATED = {"valuation_date": "2020-01-01", "age_rule": "last-birthday"}


def cells_of(rows):
    return {(i, j): x for i, row in enumerate(rows) for j, x in enumerate(row) if x is not None}


def by_row(cells):
    rows = {}
    for (i, j), cell in sorted(cells.items()):
        rows.setdefault(i, {})[j] = cell
    return rows.items()


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def xlsx(path, cells, *, from_1904=False, hidden=(), change=lambda xml: xml):
    book = openpyxl.Workbook()
    if from_1904:
        book.epoch = datetime.datetime(1904, 1, 1)
    for (i, j), cell in cells.items():
        book.active.cell(i + 1, j + 1, {ERROR: "#DIV/0!", FORMULA: "=5+5"}.get(cell, cell))
    for i in hidden:
        book.active.row_dimensions[i + 1].hidden = True
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    zipped(path, parts | {sheet: change(parts[sheet].decode())})


def prefixed(path, cells, **options):
    def change(xml):
        return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")

    xlsx(path, cells, change=change, **options)


def reordered(path, cells, **options):
    def change(xml):
        return re.sub(r'<c (r="\w+")([^>/]*)', r"\n <c\2 \1", xml).replace('"', "'")

    xlsx(path, cells, change=change, **options)


def unplaced(path, cells, **options):
    def change(xml):
        return re.sub(r' r="[A-D]\d"', "", xml)

    xlsx(path, cells, change=change, **options)


def ods(path, cells, *, from_1904=False, hidden=()):
    def cell(x):
        if x is ERROR or x is FORMULA:
            shown = ' office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>'
            return f'table:formula="of:=1/0"{shown if x is ERROR else ">"}'
        if isinstance(x, str):
            return f'office:value-type="string"><text:p>{x}</text:p>'
        return f'office:value-type="float" office:value="{x}">'

    xml, row = "", 0
    for i, own in by_row(cells):
        gap = f'<table:table-row table:number-rows-repeated="{i - row}"><table:table-cell/>'
        xml += f"{gap}</table:table-row>" * (i > row)
        xml += "<table:table-row" + ' table:visibility="collapse"' * (i in hidden) + ">"
        row, column = i + 1, 0
        for j, x in own.items():
            xml += f'<table:table-cell table:number-columns-repeated="{j - column}"/>' * (
                j > column
            )
            xml, column = xml + f"<table:table-cell {cell(x)}</table:table-cell>", j + 1
        xml += "</table:table-row>"
    epoch = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    content = (
        f"<office:document-content><office:body><office:spreadsheet>{epoch}"
        f'<table:table table:name="S">{xml}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    zipped(path, {"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


def xls(path, cells, *, from_1904=False, hidden=()):
    def record(kind, data=b""):
        return struct.pack("<HH", kind, len(data)) + data

    def cell(i, j, x):
        place = struct.pack("<3H", i, j, 0)
        if x is ERROR or x is FORMULA:
            result = (b"\2\0\7" if x is ERROR else b"\3\0\0") + b"\0\0\0\xff\xff"
            return record(6, place + result + bytes(6) + b"\3\0\x1e\5\0")
        if isinstance(x, str):
            return record(516, place + struct.pack("<HB", len(x), 0) + x.encode())
        return record(515, place + struct.pack("<d", x))

    def begin(kind):
        return record(2057, struct.pack("<2H12x", 0x600, kind))

    stream = begin(5) + record(34, struct.pack("<H", from_1904))
    stream += record(133, struct.pack("<I2x2B", len(stream) + 17, 1, 0) + b"S") + record(10)
    stream += begin(16) + b"".join(record(520, struct.pack("<H10xI", i, 32)) for i in hidden)
    stream += b"".join(cell(*place, x) for place, x in sorted(cells.items())) + record(10)

    # The container: a sector for its table of sectors, one for its names, and eight of content.
    def entry(name, kind, child, start, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sH2B3i36xiQ", name, len(name), kind, 1, -1, -1, child, start, size)

    top = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<16x5H10x9i", 62, 3, 0xFFFE, 9, 6, 1, 1, 0, 4096, -2, 0, -2, 0, 0
    )
    sectors = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    names = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    parts = top.ljust(512, b"\xff"), sectors.ljust(512, b"\xff"), names.ljust(512, b"\0")
    path.write_bytes(b"".join(parts) + stream.ljust(4096, b"\0"))


def xlsb(path, cells, *, from_1904=False, hidden=()):
    def record(kind, data=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(data)])
            + data
        )

    def text(x):
        return struct.pack("<I", len(x)) + x.encode("utf-16-le")

    def cell(j, x):
        place = struct.pack("<I4x", j)
        if x is ERROR:
            return record(11, place + b"\7" + bytes(10))
        return (
            record(6, place + text(x))
            if isinstance(x, str)
            else record(5, place + struct.pack("<d", x))
        )

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for i, own in by_row(cells):
        sheet += record(0, struct.pack("<I7xB5x", i, 16 * (i in hidden)))
        sheet += b"".join(cell(j, x) for j, x in own.items())
    book = record(153, struct.pack("<I8x", from_1904))
    book += record(156, bytes(8) + text("r1") + text("S")) + record(144) + record(132)
    link = '<Relationships><Relationship Id="r1" Type="{}" Target="{}"/></Relationships>'
    kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    parts = {
        "[Content_Types].xml": "<Types/>",
        "_rels/.rels": link.format(kind + "officeDocument", "xl/workbook.bin"),
        "xl/workbook.bin": book,
        "xl/_rels/workbook.bin.rels": link.format(kind + "worksheet", "worksheets/sheet1.bin"),
        "xl/worksheets/sheet1.bin": sheet + record(146) + record(130),
    }
    zipped(path, parts)


every_dialect = pytest.mark.parametrize(
    "write", [xlsx, prefixed, reordered, unplaced, ods, xls, xlsb]
)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book"


@every_dialect
def test_an_error_is_not_an_empty_cell(write, path):
    write(path, cells_of([HEADER, ROW, ROW]))
    assert act.read_policies(path).holdings().n_lives == 2
    write(path, cells_of([HEADER, ROW, [*ROW[:3], ERROR]]))
    with pytest.raises(act.InputError, match="row 3, column 'term' is '#DIV/0!': that is a spread"):
        act.read_policies(path)
    write(path, cells_of([["age", 2000, 2001, ERROR], [60, 0.1, 0.1, 0.1]]))
    with pytest.raises(act.InputError, match="'#DIV/0!' for a header"):
        act.read_mortality(path, measure="q")


@pytest.mark.parametrize("write", [xlsx, prefixed, reordered, unplaced, ods, xls])
@pytest.mark.parametrize("last", [[*ROW[:3], FORMULA], [FORMULA] * 4])
def test_a_formula_with_no_value(write, path, last):
    write(path, cells_of([HEADER, ROW, last]))
    with pytest.raises(act.InputError, match="row 3.*never calculated; open the workbook.*save it"):
        act.read_policies(path)


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_the_zero_that_stands_in_for_a_result(path, mode):
    def write(rows, **result):
        with xlsxwriter.Workbook(path) as book:
            book.set_calc_mode(mode)
            sheet = book.add_worksheet()
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
            sheet.write_formula(len(rows) // 2, len(rows[0]) - 1, "=C2*2", **result)

    # Far enough down to stand among rows that are not parsed.
    policies = [HEADER[:3], *[ROW[:3]] * 3000]
    write(policies, value=200)
    assert act.read_policies(path).holdings().amount.sum() == 2999 / 2 + 1
    for read, rows in (
        (act.read_policies, policies),
        (act.read_life_table, [["age", "q"], [60, 0.1], [61, 0.2]]),
        (act.read_curve, [["maturity", "rate"], [1, 0.01], [2, 0.02]]),
    ):
        write(rows)
        with pytest.raises(act.InputError, match=f"row {len(rows) // 2 + 1}.*open the workbook"):
            read(path)


def test_a_calculated_zero_or_blank_is_taken(path):
    xlsx(path, cells_of([HEADER, [*ROW[:2], FORMULA, FORMULA], ROW]))
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for name, xml in parts.items():
        xml = re.sub(r'(r="C2"><f>5\+5</f>)<v ?(/>|></v>)', r"\1<v>0</v>", xml)
        parts[name] = xml.replace('r="D2"', 'r="D2" t="str"').replace('fullCalcOnLoad="1"', "")
    zipped(path, parts)
    assert act.read_policies(path).holdings().n_lives == 2


@every_dialect
@pytest.mark.parametrize("epoch", [datetime.date(1899, 12, 30), datetime.date(1904, 1, 1)])
def test_days_count_from_the_workbooks_own_epoch(write, path, epoch):
    days = (datetime.date(1950, 1, 1) - epoch).days
    rows = [["product", "birth_date", "amount"], *(["whole-life", days + i, 1] for i in (0, 1))]
    write(path, cells_of(rows), from_1904=epoch.year == 1904)
    book = act.read_policies(path, date_format="excel", **DATED)
    assert [each.age for each in book.holdings().cohorts] == [70, 69]


@every_dialect
def test_hidden_rows_are_valued_and_told(write, path):
    write(path, cells_of([HEADER, ROW, ROW, ROW]), hidden=[2])
    with pytest.warns(act.DataWarning, match=r"Hidden or filtered rows.*\(3\)"):
        assert act.read_policies(path).holdings().n_lives == 3


@every_dialect
def test_a_stray_cell_is_refused_before_the_sheet_is_loaded(write, path, monkeypatch):
    monkeypatch.setattr("actuarial.tabular.workbook._rows", lambda *_: pytest.fail("it was loaded"))
    row, column = (65_000, 200) if write is xls else (999_999, 3)
    write(path, cells_of([HEADER, ROW]) | {(row, column): "x"})
    with pytest.raises(act.InputError, match=f"stray cell.*row {row + 1:,}.*MAX_EMPTY_CELLS"):
        act.read_policies(path)


def sheets(path, hidden=None, **tables):
    book = openpyxl.Workbook()
    for name, rows in tables.items():
        sheet = book.create_sheet(name.strip("_"))
        sheet.sheet_state = "hidden" if name == hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)


@pytest.mark.parametrize(
    ("read", "rows"),
    [
        (act.read_policies, [HEADER, ROW]),
        (act.read_life_table, [["age", "q"], [60, 0.1]]),
        (act.read_curve, [["maturity", "rate"], [1, 0.01]]),
    ],
)
def test_a_hidden_sheet_is_read_only_by_name(path, read, rows):
    sheets(path, "Old", Old=rows, New=[["a", "b", "c"], *rows[1:]])
    with pytest.raises(act.InputError, match="no header row.*hidden sheet .'Old'"):
        read(path)
    read(path, sheet="Old")
    sheets(path, "Old", Old=rows, New=rows)
    read(path)
    assert [name for name, _ in act.read_sheets(path)] == ["Sheet", "New"]


def test_sheets_that_are_passed_over_are_told(path):
    sheets(path, Paid=[HEADER, ROW], Deferred=[list("abcd"), ROW], Notes=[["As at", 2020]])
    with pytest.warns(act.DataWarning, match="Only sheet 'Paid' was read, not 'Deferred'. "):
        act.read_policies(path)
    act.read_policies(path, sheet="Paid")
    table = [["age", "m"], [60, 0.1]]
    sheets(path, "_2002", _2000=table, _2001=table, _2002=table)
    with pytest.warns(act.DataWarning, match="Hidden sheets were not read: '2002'"):
        assert list(act.read_mortality(path).years) == [2000, 2001]
