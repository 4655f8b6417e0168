"""What travels between the page and the server: JSON, with arrays behind it."""

import json
import math
from typing import Any

import numpy as np

from optisim._core.errors import InputError

LARGEST_MESSAGE = 8_000_000
"""From the page, in bytes: that of a scenario file."""
_LARGEST_EXACT = 1 << 53


class Refusal(Exception):
    """What the page is told instead of an answer, and the control that it concerns."""

    def __init__(self, message: str, label: str | None = None, key: str | None = None) -> None:
        super().__init__(message, label, key)

    @property
    def facts(self) -> dict[str, Any]:
        return {"error": dict(zip(("message", "label", "key"), self.args, strict=True))}


def parsed(message: bytes | str) -> dict[str, Any]:
    try:
        request = json.loads(message)
    except (ValueError, RecursionError):
        request = None
    if not isinstance(request, dict):
        raise InputError("the request is no JSON object; reload the page")
    return request


def as_json(tree: Any) -> bytes:
    return _written(tree, None)


def packed(header: dict[str, Any]) -> bytes:
    """The header's length, the header, and its arrays, whose offsets count from the first."""
    arrays: list[bytes] = []
    text = _written(header, arrays)
    text += b" " * (-len(text) % 4)
    return b"".join([len(text).to_bytes(4, "little"), text, *arrays])


def _written(tree: Any, arrays: list[bytes] | None) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim and arrays is not None:
            kind = "uint8" if value.dtype in (np.uint8, np.bool_) else "float32"
            place = [sum(map(len, arrays)), kind, value.shape]
            content = np.asarray(value, np.dtype(kind).newbyteorder("<")).tobytes()
            arrays.extend([content, bytes(-len(content) % 4)])
            return {"$array": place}
        if isinstance(value, np.ndarray | np.generic):
            return plain(value.tolist())
        if isinstance(value, dict):
            return {key: plain(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [*map(plain, value)]
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else str(float(value))
        # JavaScript would round a long seed. As text it means the same to a stage.
        return str(value) if isinstance(value, int) and abs(value) > _LARGEST_EXACT else value

    return json.dumps(plain(tree), separators=(",", ":")).encode()
