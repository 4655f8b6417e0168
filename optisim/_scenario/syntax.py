"""TOML as people type and save it."""

import tomllib
from pathlib import Path
from typing import Any

from optisim._core.errors import InputError, located
from optisim._files.text import decode, read_bytes

LARGEST_FILE = 8_000_000


def read_tables(path: Path, place: str) -> dict[str, Any]:
    content = read_bytes(path, LARGEST_FILE)
    with located(place):
        try:
            return tomllib.loads(decode(content))
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"this is not valid TOML: {error}; correct it there (text and quantities such "
                'as "32 mm" go in quotes)'
            ) from None
        except RecursionError:
            raise InputError("its lists are nested too deeply; a cell needs two levels") from None


def parse_value(text: str) -> Any:
    """A value as typed on the command line: TOML if it is that, and otherwise text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        text = text.strip()
        if text.startswith("[") and text.endswith("]") and "[" not in text[1:]:
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text
