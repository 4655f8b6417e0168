import contextlib
import datetime
import io
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from mutations import mutations

from optisim import InputError
from optisim._files import cells, workbooks
from optisim._files.tables import read_table

SHEET = "xl/worksheets/sheet1.xml"
TABLE = [["a", "b"], [1, 2], [3, 4]]


def parts_of(*sheets, formats=(), hidden=()):
    book = openpyxl.Workbook()
    for i, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{i}") if i else book.active
        sheet.sheet_state = "hidden" if i in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    book.save(content := io.BytesIO())
    archive = zipfile.ZipFile(content)
    return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture
def saved(tmp_path):
    def save(parts, *changes):
        with zipfile.ZipFile(path := tmp_path / "book.dat", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, xml in parts.items():
                for old, new in changes:
                    xml = xml.replace(old, new)
                archive.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED)
        return path

    return save


@pytest.mark.parametrize("heading", ["a", "a (%)"])
def test_per_cent_means_what_the_sheet_shows(saved, heading):
    rows = [[heading, "b"], [0.123, 1], [25, 2], ["50 %", 3], [1, 4]]
    parts = parts_of(rows, formats={"A2": "0.0%", "A3": '0" %"', "A5": "0%"})
    assert read_table(saved(parts)).column("a").tolist() == [0.123, 0.25, 0.5, 1]


def test_formulas(saved):
    parts = parts_of([["a", "b"], [1, "=A2*2"], [3, 4]])
    empty = b"<v></v>" if b"<v></v>" in parts[SHEET] else b"<v />"
    calculated = (b'fullCalcOnLoad="1"', b"")
    assert read_table(saved(parts, (empty, b"<v>2</v>"))).column("b").tolist() == [2, 4]
    assert read_table(saved(parts, (empty, b"<v>0</v>"), calculated)).column("b")[0] == 0
    for changes in ([], [(empty, b"<v>0</v>")]):
        table = read_table(saved(parts, *changes))
        assert table.column("a").tolist() == [1, 3]
        with pytest.raises(InputError, match="line 2, column 'b': this is a formula"):
            table.numbers(1, gaps=True)


@pytest.mark.parametrize(
    ("value", "cause"),
    [(datetime.date(2024, 5, 1), "is a date"), (True, "not a number"), ("#DIV/0!", "#DIV/0!")],
)
def test_what_is_no_number(saved, value, cause):
    with pytest.raises(InputError, match=f"line 3, column 'a'.*{cause}"):
        read_table(saved(parts_of([[], ["a", "b"], [value, 2], [3, 4]]))).column("a")


def test_several_sheets(saved):
    other = [["x", "y"], [5, 6]]
    assert read_table(saved(parts_of(other, TABLE)), "a").column("a").tolist() == [1, 3]
    assert read_table(saved(parts_of(TABLE, other, hidden=[1]))).headings == ["a", "b"]
    assert read_table(saved(parts_of([["Notes"], ["Lot", 7]], TABLE))).headings == ["a", "b"]
    with pytest.raises(InputError, match="'Sheet' and 'S1' each hold a table"):
        read_table(saved(parts_of(TABLE, TABLE)), "a")
    with pytest.raises(InputError, match="no rows of numbers"):
        read_table(saved(parts_of([])))


def test_a_wrong_stated_size_loses_no_rows(saved):
    assert read_table(saved(parts_of(TABLE), (b"A1:B3", b"A1:A2"))).column("b").tolist() == [2, 4]


def test_other_formats(saved, tmp_path):
    with pytest.raises(InputError, match=r"\.ods.*save the table as"):
        read_table(saved({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}))
    (path := tmp_path / "old").write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500))
    with pytest.raises(InputError, match=r"\.xls\).*save the table as"):
        read_table(path)
    path.write_bytes(saved(parts_of(TABLE)).read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short"):
        read_table(path)


def test_limits(saved, monkeypatch):
    parts = parts_of(TABLE)
    monkeypatch.setattr(cells, "MOST_ROWS", 1000)
    with pytest.raises(InputError, match=r"limit of .* rows"):
        read_table(saved(parts, (b'<row r="3"', b'<row r="999999999"')))
    with pytest.raises(InputError, match="damaged"):
        read_table(saved(parts, (b"<worksheet ", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet ')))
    with pytest.raises(InputError, match="styles and charts unpack"):
        read_table(saved(parts | {"xl/styles.xml": b" " * (workbooks.LARGEST_OTHER_PARTS + 1)}))
    with pytest.raises(InputError, match=r"a row .* is too large"):
        read_table(saved(parts, (b"</row>", b"<c/>" * 600_000 + b"</row>")))
    monkeypatch.setattr(workbooks, "LARGEST_UNPACKED", 100_000)
    with pytest.raises(InputError, match="sheets unpack to more than the limit"):
        read_table(saved(parts | {SHEET: parts[SHEET] + b" " * 100_000}))


PARTS = parts_of(TABLE)


@settings(max_examples=settings().max_examples * 2)
@given(st.sampled_from([SHEET, "xl/workbook.xml", "xl/styles.xml", None]), st.data())
def test_any_damage_gives_a_value_or_an_input_error(saved, part, data):
    damaged = mutations(["<", ">", "<c/>", "<row/>", "e9", ' t="d"', ' s="7"'])
    if part:
        path = saved(PARTS | {part: data.draw(damaged(PARTS[part]))})
    else:
        (path := saved(PARTS)).write_bytes(data.draw(damaged(path.read_bytes())))
    with contextlib.suppress(InputError):
        assert read_table(path).column("a").size <= 3
