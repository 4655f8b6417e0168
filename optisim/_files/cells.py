"""What the text in a cell of a table means, and how many cells a table may have."""

import re

from optisim._core import units
from optisim._core.errors import InputError

LARGEST_FILE = 32_000_000
MOST_ROWS = 1_100_000
MOST_CELLS = 5_000_000

Row = tuple[int, list[str]]
"""The number of a line, and its cells."""

UNCALCULATED = "#UNCALCULATED!"
"""Stands for a formula whose value the workbook does not hold."""
ERROR = re.compile(r"#([^\W\d_]|[/0])+[!?]|#N/[AD]|#NV|#{3,}|Err:\d+")
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3} ?%?")
"""A number whose one mark may be decimal or may separate thousands."""

_NUMBER = re.compile(r"[-+]?((\d+(\.\d*)?|\.\d+)(e[-+]?\d{1,4})?|inf(inity)?)", re.I | re.ASCII)
_SPELLINGS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{INFINITY}": "inf"}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_THOUSANDS = re.compile(
    r"[-+]?[1-9]\d{0,2}(?:(,)\d{3}(?:,\d{3})*\.\d+|(\.)\d{3}(?:\.\d{3})*,\d+"
    r"|([\xa0\u202f\u2009'\u2019])\d{3}(?:\3\d{3})*(?:[.,]\d+)?)"
)
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d.*|\d\d?([./-])\d\d?\1\d{2,4}|\d+:\d\d(:\d\d)?"
    r"|\d\d?[-.] ?[^\W\d]{3}|[^\W\d]{3}[- ]\d\d"
)


def check_size(rows: int, cells: int) -> None:
    for count, limit, what in ((rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells")):
        if count > limit:
            raise InputError(
                f"the table has more than the limit of {limit:,} {what}; keep only the rows "
                "and columns that are needed"
            )


def _plain(text: str) -> str:
    """As Python would write it, if it is a number."""
    text = (text if text.isascii() else text.translate(_SPELLINGS)).removesuffix("%").strip()
    if grouped := _THOUSANDS.fullmatch(text):
        text = text.replace(grouped[grouped.lastindex or 0], "")
    return text.replace(",", ".")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _NUMBER.fullmatch(_plain(text)))


def number(text: str, percent: bool) -> float | None:
    """The value, if there is one. Per cent gives the very number that its fraction would."""
    if not _NUMBER.fullmatch(text):
        percent = percent or text.endswith(("%", "\N{FULLWIDTH PERCENT SIGN}"))
        if not _NUMBER.fullmatch(text := _plain(text)):
            return None
    if not percent or text[-1].isalpha():
        return float(text)
    digits, _, exponent = text.lower().partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")


def is_spoilt(text: str) -> bool:
    """Whether this is what a spreadsheet leaves where a number should be."""
    return bool(ERROR.fullmatch(text) or _DATE.fullmatch(text))


def fault(text: str) -> str:
    """Why a cell holds no number, and the remedy."""
    shown = f"'{text[:40]}'"
    if text == UNCALCULATED or text.startswith("="):
        return (
            "this is a formula whose value was not saved; open the file in a spreadsheet, "
            "recalculate it and save it again"
        )
    if _DATE.fullmatch(text):
        return (
            f"{shown} is a date or a time, which a spreadsheet may have made of a number such as "
            "1.5; format the cell as a number and type it again"
        )
    if re.fullmatch(r"[-+]?\d{1,3}([ .,]\d{3})+([.,]\d+)?", text):
        return f"{shown} has thousands separators; save the numbers without them"
    cause = f"{shown} is not a number" if text else "the cell is empty"
    return f"{cause}; put a plain number there, or delete the row"


def inert(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would take the text for a formula."""
    if not re.match(r"\s*[-=+@\uff0b\uff0d\uff1d\uff20]|[\t\r]", text) or _NUMBER.fullmatch(text):
        return text
    return text if text[0] in "+-" and units.is_quantity(text) else f"'{text}"
