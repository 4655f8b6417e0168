"""Drawing figures on which users' text stays text."""

import textwrap
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_WIDEST = 64
_MOST_LINES = 4


def plain(text: str) -> str:
    """A user's text as a label: no formula, not hidden from legends, and of a size that fits."""
    signs = (
        " " if sign != "\n" and unicodedata.category(sign) == "Cc" else sign
        for sign in unicodedata.normalize("NFC", text[:2000].encode(errors="replace").decode())
    )
    lines = []
    for line in "".join(signs).split("\n"):
        wide = sum(unicodedata.east_asian_width(sign) == "W" for sign in line)
        lines += textwrap.wrap(line, _WIDEST * len(line) // (len(line) + wide)) if line else []
    text = "\n".join(lines[:_MOST_LINES]) + "…" * (len(lines) > _MOST_LINES)
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text.replace("$", r"\$")


@contextmanager
def drawing(path: Path, inches: tuple[float, float], **metadata: str) -> Iterator[Any]:
    """Yield an empty figure, and write it as PNG."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context({"text.usetex": False, "text.parse_math": True}):
        sheet = Figure(figsize=inches, layout="constrained")
        yield sheet
        _add_fonts(sheet)
        with warnings.catch_warnings():
            # What no installed font has is drawn as a box, which says as much.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            sheet.savefig(path, format="png", dpi=110, metadata=metadata)


def _add_fonts(sheet: Any) -> None:
    """Let the labels fall back on installed fonts for the characters that their own lacks."""
    from matplotlib import font_manager
    from matplotlib.text import Text

    def lacking(font: str, signs: set[str]) -> set[str]:
        face = font_manager.get_font(font)
        return {sign for sign in signs if not face.get_char_index(ord(sign))}

    labels = [label for label in sheet.findobj(Text) if not label.get_text().isascii()]
    signs = {sign for label in labels for sign in label.get_text() if not sign.isascii()}
    missing = lacking(font_manager.findfont(font_manager.FontProperties()), signs)
    families: list[str] = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        regular = (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
        with suppress(OSError, RuntimeError):  # removed since it was listed, or damaged
            if missing and regular and (left := lacking(font.fname, missing)) != missing:
                missing, families = left, [*families, font.name]
    for label in labels:
        label.set_fontfamily([*label.get_fontfamily(), *families])
