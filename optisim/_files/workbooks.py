"""The cells of an xlsx workbook, as the text that a CSV file would hold."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from optisim._core.errors import InputError
from optisim._core.units import show_bytes
from optisim._files.cells import UNCALCULATED, Row, check_size

LARGEST_UNPACKED = 64_000_000
LARGEST_OTHER_PARTS = 8_000_000
"""Of the styles and all else that holds no cells, which takes far more memory for its size."""

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNUSED = re.compile(r"calcChain|pivotCache|externalLinks/")
_OF_CELLS = re.compile(r"worksheets/[^/]+$|sharedStrings")
_END = re.compile(rb"row[ >]|si>")
_STRETCH = 1_000_000
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')
_REMEDY = "save the table as .xlsx or CSV"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def read_sheets(content: bytes) -> dict[str, list[Row]]:
    """The rows that are not empty, for each sheet that is not hidden."""
    if content.startswith(_COMPOUND):
        raise InputError(
            f"this is an old Office file (.xls) or a workbook with a password; {_REMEDY}, "
            "without a password"
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # of features that it skips
            return _sheets(_unpacked(content))
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile and openpyxl raise errors of every kind
        raise InputError(f"the workbook is damaged or cut short; {_REMEDY} again") from None


def _unpacked(content: bytes) -> io.BytesIO:
    """An archive of just the XML, whose sizes are known to be true and within the limits."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = archive.namelist()
    if "xl/workbook.xml" not in names:
        kinds = {"mimetype": "an OpenDocument file (.ods)", "xl/workbook.bin": "an .xlsb workbook"}
        kind = next((kinds[name] for name in kinds if name in names), "a zip archive")
        raise InputError(f"this is {kind}, and no xlsx workbook; {_REMEDY}")
    parts = [
        archive.getinfo(name)
        for name in dict.fromkeys(names)
        if name.endswith((".xml", ".rels")) and not _UNUSED.search(name)
    ]
    others = {part for part in parts if not _OF_CELLS.search(part.filename)}
    for chosen, limit in ((parts, LARGEST_UNPACKED), (others, LARGEST_OTHER_PARTS)):
        if sum(part.file_size for part in chosen) > limit:
            raise InputError(
                f"the workbook's {'sheets' if chosen is parts else 'styles and charts'} unpack "
                f"to more than the limit of {show_bytes(limit)}; save the table as CSV"
            )
    with zipfile.ZipFile(unpacked := io.BytesIO(), "w") as copy:
        for part in parts:
            with archive.open(part) as file:
                xml = file.read(part.file_size)
            if b"<!DOCTYPE" in xml or b"\0" in xml:  # entities would unpack once more
                raise ValueError(part.filename)
            if part not in others and not _has_short_rows(xml):
                raise InputError("a row or the formatting of a sheet is too large; save it as CSV")
            copy.writestr(part.filename, xml)
    return unpacked


def _has_short_rows(xml: bytes) -> bool:
    """Whether a row or a text ends in every stretch. What lies between is held whole."""
    starts = range(0, len(xml) - _STRETCH, _STRETCH)
    return all(_END.search(xml, start, start + _STRETCH) for start in starts)


def _sheets(unpacked: io.BytesIO) -> dict[str, list[Row]]:
    archive = zipfile.ZipFile(unpacked)
    # Programs that cannot calculate give every formula no value, or 0 and this request.
    pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    sheets: dict[str, dict[int, list[str]]] = {}
    doubtful = set()
    for title, line, cells in _rows(unpacked, values=True):
        sheets.setdefault(title, {})[line] = [_text(cell) for cell in cells]
        for cell in cells:
            is_blank = cell.value is None and hasattr(cell, "row") and cell.data_type == "n"
            if is_blank or (pending and cell.value == 0):
                doubtful.add((title, line))
    xml = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    if doubtful and any(re.search(rb"[<:]f[ >]", sheet) for sheet in xml):
        for title, line, cells in _rows(unpacked, values=False):
            if (title, line) in doubtful:
                texts = sheets[title][line]
                for i, cell in enumerate(cells):
                    unset = not texts[i] or (pending and texts[i] in ("0", "0%"))
                    if cell.data_type == "f" and unset:
                        texts[i] = UNCALCULATED
    return {title: [row for row in rows.items() if any(row[1])] for title, rows in sheets.items()}


def _rows(unpacked: io.BytesIO, values: bool) -> Iterator[tuple[str, int, tuple[Any, ...]]]:
    import openpyxl

    book = openpyxl.load_workbook(unpacked, read_only=True, data_only=values, keep_links=False)
    count = 0
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # the stated ones are often wrong
            for line, cells in enumerate(sheet.iter_rows(), 1):
                check_size(line, count := count + max(len(cells), 1))
                if cells:
                    yield sheet.title, line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip()
    if "%" not in (form := cell.number_format or ""):
        return repr(value)
    if "%" not in _LITERAL.sub("", form):  # the sign is only written behind the number
        return f"{value!r}%"
    return f"{Decimal(repr(value)).scaleb(2).normalize():f}%"
