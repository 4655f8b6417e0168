"""The one reader and writer of tables of numbers."""

import csv
import io
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._files.atomic import replacing
from optisim._files.text import decode, read_bytes

LARGEST_FILE = 32_000_000
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"[(\[].*[)\]]|[-%]?|nm|a\.?u\.?", re.IGNORECASE)
_REMARK = re.compile(r"#(?!([A-Z/0]+[!?]|N/A)$)")
"""A spreadsheet's error, such as #DIV/0!, is none: its row must not vanish."""

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """The cells of a table as text, under their headings."""

    path: Path
    headings: list[str]
    """As written; empty strings where the file has no header."""
    rows: list[Row]
    """Each with its line number."""

    def find(self, *names: str) -> int | None:
        """The column with one of these headings, in any letter case and with any unit."""
        for name in names:
            for form in (str.casefold, _bare):
                found = [i for i, text in enumerate(self.headings) if form(text) == form(name)]
                if len(found) > 1:
                    raise InputError(f"{self.path}: two columns are called '{name}'; rename one")
                if found:
                    return found[0]
        return None

    def texts(self, column: int) -> list[str]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def column(self, name: str) -> Array:
        """The numbers under a heading that must be there."""
        if (column := self.find(name)) is None:
            found = ", ".join(filter(None, self.headings)) or "no header"
            raise InputError(
                f"{self.path}: there is no column '{name}' (found: {found}); "
                "name the columns in a row above the numbers"
            )
        return self.numbers(column)

    def numbers(self, column: int, gaps: bool = False) -> Array:
        """A column's numbers, with per cent as a fraction. With `gaps`, empty cells are NaN."""
        texts = self.texts(column)
        name = f"'{self.headings[column]}'" if self.headings[column] else str(column + 1)
        commas = [text for text in texts if "," in text]
        points = [text for text in texts if "." in text]
        everything = [cell for _, cells in self.rows for cell in cells if is_number(cell)]
        comma_is_decimal = any("," in c and not _GROUPED.fullmatch(c) for c in everything)
        values = np.empty(len(texts))
        for row, text in enumerate(texts):
            place = f"{self.path}, line {self.rows[row][0]}, column {name}"
            if gaps and text.casefold() in ("", "na", "nan", "n/a", "#n/a"):
                values[row] = math.nan
                continue
            if not is_number(text):
                fault = f"'{text[:40]}' is not a number" if text else "the cell is empty"
                raise InputError(f"{place}: {fault}; put a plain number there, or delete the row")
            unclear = bool(commas and points) or comma_is_decimal == ("." in text)
            if unclear and _GROUPED.fullmatch(text):
                raise InputError(
                    f"{place}: '{text}' may hold a decimal mark or a thousands separator; "
                    "save the numbers without separators and with one kind of decimal mark"
                )
            percent = "%" in text or "%" in self.headings[column]
            values[row] = float(_plain(text)) / (100 if percent else 1)
        return values


def _bare(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", re.sub(r"\(.*\)|\[.*\]|%", "", heading).strip(" #").casefold())


def _plain(text: str) -> str:
    return text.replace("\N{MINUS SIGN}", "-").replace(",", ".").removesuffix("%").strip()


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(_plain(text)) is not None


def _mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_number, cells)) >= sum(map(bool, cells)) > 0


def _is_labelled(above: Sequence[str], cells: Sequence[str], width: int) -> bool:
    """Whether a row of a name and numbers is data, as it is under another full row."""
    full = all(sum(map(bool, row)) >= width and not _REMARK.match(row[0]) for row in (above, cells))
    return full and width > 1 and all(map(is_number, filter(None, cells[1:])))


def _split(text: str, delimiter: str) -> list[Row]:
    if delimiter == " ":
        text = re.sub(r"[ \t]+", " ", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"this is not a table ({error}); save it as CSV") from None
    return [(line, cells) for line, cells in rows if any(cells)]


def _delimiter(text: str) -> str:
    """The first delimiter that splits the most lines into several numbers."""

    def merit(delimiter: str) -> int:
        rows = _split(text[:50_000], delimiter)
        return sum(_mostly_numbers(cells) and sum(map(bool, cells)) > 1 for _, cells in rows)

    return max("\t;,| ", key=merit) if any(map(merit, "\t;,| ")) else ","


def read_table(path: Path) -> Table:
    """Read a table of numbers, whatever its encoding, delimiter and decimal mark."""
    content = read_bytes(path, LARGEST_FILE)
    with located(path):
        text = decode(content)
        rows = _split(text, _delimiter(text))
        remarks = {line for line, cells in rows if _REMARK.match(cells[0])}
        widest = max((sum(map(bool, c)) for _, c in rows if _mostly_numbers(c)), default=0)
        first = next(
            (
                i
                for i, (line, cells) in enumerate(rows)
                if line not in remarks
                and _mostly_numbers(cells)
                and is_number(next(filter(None, cells)))
                and sum(map(bool, cells)) >= min(widest, 2)
            ),
            next((i for i, (_, cells) in enumerate(rows) if i and _mostly_numbers(cells)), None),
        )
        if first is None:
            raise InputError("there are no rows of numbers; put them under a row of headings")
        while first > 1 and all(map(is_number, filter(None, rows[first - 1][1]))):
            first -= 1  # a first row with empty cells is data, not a title
        while first > 1 and _is_labelled(rows[first - 2][1], rows[first - 1][1], widest):
            first -= 1
        body = [row for row in rows[first:] if row[0] not in remarks]
        above = [cells for _, cells in rows[:first] if sum(map(bool, cells)) >= min(widest, 2)]
        if len(above) > 1 and all(map(_UNIT.fullmatch, above[-1])):
            units = above.pop()
            above[-1] = [
                f"{name} %" if "%" in unit else name
                for name, unit in zip_longest(above[-1], units, fillvalue="")
            ]
        width = max(len(cells) for _, cells in body)
        headings = above[-1] if above else []
        for line, cells in body:
            if headings and any(cells[len(headings) :]):
                raise InputError(
                    f"line {line} has more cells than there are headings; if its numbers have "
                    "decimal commas, separate the columns with semicolons"
                )
        return Table(path, headings + [""] * (width - len(headings)), body)


def write_table(path: Path, columns: Mapping[str, Any]) -> None:
    """Write columns as CSV, with numbers that read back exactly."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(zip(*(np.asarray(v).tolist() for v in columns.values()), strict=True))
