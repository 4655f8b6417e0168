"""Text files as editors and spreadsheets save them."""

import codecs
from pathlib import Path

from optisim._core.errors import InputError
from optisim._core.units import show_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
    if len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {show_bytes(limit)} for this kind of file; "
            "check that it is the right one"
        )
    return content


def decode(content: bytes) -> str:
    """Decode UTF-8, -16 or -32, or failing that Windows-1252, and make every line end in LF."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:200].count(0) > len(content[:200]) // 4:
        encoding = (
            "utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"
        )
    try:
        text = content.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError("this is not a text file; check that it is the right one")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
