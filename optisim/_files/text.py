"""Text files as editors and spreadsheets save them."""

import codecs
import os
import re
from pathlib import Path

from optisim._core.errors import InputError
from optisim._core.units import show_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_SIGNS = "\0-\x7f\xa0µ°±²³×©®€№–—\u2018\u2019“”„«»…"
_WESTERN = (
    f"[^{_SIGNS}À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ]|[À-ÿ](?=[À-ÿ]{{2}})|(?<=[0-9a-zß-ÿ])[À-Ü]|(?<=\\w)[„…]\\w"
)
_WESTERN += "|(?<=[a-z])[\u2018“–—€](?=[a-z])"
_CYRILLIC = "\u0410-\u044f\u0401\u0451"
_EASTERN = "(?<=[A-Za-z])[^\0-\x7f]|[^\0-\x7f\u03bc](?=[a-z])|[\uff61-\uff9f]"
_CODE_PAGES = {
    "Windows-1252": _WESTERN,
    "Mac Roman": _WESTERN,
    "Windows-1251": f"[^{_SIGNS}{_CYRILLIC}]|(?<=[\u0430-\u044f])[\u0410-\u042f]"
    f"|[A-Za-z][{_CYRILLIC}]|[{_CYRILLIC}][A-Za-z]",
    "Shift-JIS": _EASTERN,
    "GBK": _EASTERN,
}
"""What is rare in text that really has this code page. The first wins a tie."""
_EVERYDAY = {"Shift-JIS": (b"\x81\x40", b"\x98\x72"), "GBK": (b"\xa1\xa1", b"\xd7\xf9")}
"""The codes of the signs and of the first level of ideographs."""


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
    if too_large or len(content) > limit:
        raise InputError(
            f"{path} is larger than the limit of {show_bytes(limit)} for this kind of file; "
            "check that it is the right one"
        )
    return content


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, with every line ending in LF, and the code page if one had to be guessed."""
    if content.startswith(b"{\\rtf"):
        raise InputError("this is rich text (RTF); save it as plain text")
    encoding, guess = next((name for mark, name in _MARKS if content.startswith(mark)), None), None
    start = content[:4000]
    if encoding is None and start.rstrip(b"\0").count(0) > len(start) // 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        text, guess = ("\0 ", None) if encoding else _legacy(content.removeprefix(codecs.BOM_UTF8))
    text = text.rstrip("\0\x1a").lstrip("\ufeff")
    if "\0" in text:
        raise InputError("this is not a text file, or is damaged; check that it is the right one")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _FENCE.sub("", text) if "```" in text else text, guess


def _legacy(content: bytes) -> tuple[str, str]:
    """Digits and delimiters are the same in all these code pages, so no number rests on this."""
    first = next(re.finditer(rb"[\x80-\xff]", content)).start()
    sample = content[max(first - 1, 0) : first + 20_000]
    mixed = sample.decode("utf-8", errors="surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", mixed))
    if 2 * strays <= len(re.findall("[^\0-\x7f]", mixed)):
        western = bytes(range(128, 256)).decode("cp1252", errors="replace")
        text = content.decode("utf-8", errors="surrogateescape")
        return text.translate(dict(enumerate(western, 0xDC80))), "UTF-8 mixed with Windows-1252"

    def oddness(page: str) -> int:
        text = sample.decode(page, errors="replace")
        count = len(re.findall(_CODE_PAGES[page], text))
        if page in _EVERYDAY:
            low, high = _EVERYDAY[page]
            codes = (sign.encode(page, errors="replace") for sign in text if not sign.isascii())
            count = 2 * (count + sum(not low <= code <= high for code in codes))
        return count

    page = min(_CODE_PAGES, key=oddness)
    return content.decode(page, errors="replace"), page
