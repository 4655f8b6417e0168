"""What a result of `optimize` holds of its search."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from optisim._core import units
from optisim._core.errors import InputError, suggest
from optisim._core.grid import Array
from optisim._files.atomic import check_writable, replacing
from optisim._results.contents import Contents

FOLDER = "optimization"
_FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF", ".bmp": "BMP"}
FIGURES = {"correlation": "correlation", "error": "RMS error", "efficiency": "light in the region"}


def search_of(result: Contents) -> dict[str, Any]:
    if (facts := result.record.get("optimization")) is None:
        raise InputError("this result is of a plain run, and nothing was found; use `optimize`")
    return dict(facts)


def values_of(result: Contents) -> dict[str, Any]:
    def value(written: Any) -> Any:
        if isinstance(written, dict):
            return {int(index): term for index, term in written.items()}
        if not isinstance(written, str):
            return written
        if not written.startswith(f"{FOLDER}/"):
            return units.parse(written, "length")
        if f"{written}/values" in result:
            return np.array(result[f"{written}/values"])
        layers = (f"{written}/values_{n}" for n in range(3))
        return np.array([result[layer] for layer in layers if layer in result])

    return {key: value(written) for key, written in search_of(result)["values"].items()}


def in_words(value: Any) -> str:
    if isinstance(value, np.ndarray):
        shape = " x ".join(map(str, value.shape))
        span = "" if value.dtype.kind == "c" else f" from {value.min():.3g} to {value.max():.3g}"
        return f"{shape} values{span}"
    if isinstance(value, dict):
        return ", ".join(f"{index} = {term:.4f}" for index, term in value.items())
    if isinstance(value, list):
        return ", ".join(f"{part:.4g}" for part in np.ravel(value))
    if isinstance(value, units.Quantity):
        unit, size = units.length_unit(abs(value))
        return f"{float(value) / size:.6g} {unit}"
    return f"{value:.6g}"


def figures_in_words(figures: dict[str, float | None]) -> str:
    return ", ".join(
        f"{meaning} {f'{value:.4f}' if key == 'correlation' else f'{100 * value:.1f}%'}"
        for key, meaning in FIGURES.items()
        if (value := figures[key]) is not None
    )


def mask_key(keys: list[str], key: str | None) -> str:
    """The one to export."""
    masks = [name for name in keys if name.endswith((".phase", ".amplitude"))]
    if not masks:
        raise InputError("no mask is free, so there is none to export; free one, as mask.phase")
    if key is None and len(masks) > 1:
        raise InputError(f"there are several masks to export; name one of {', '.join(masks)}")
    if key is not None and key not in masks:
        raise InputError(f"{key} is no mask that was found; {suggest(key, masks)}")
    return key or masks[0]


def check_export(path: Path, bits: int) -> None:
    if bits not in (8, 16):
        raise InputError(f"bits: a modulator's picture has 8 or 16, not {bits}; give one of those")
    suffixes = [suffix for suffix in _FORMATS if bits == 8 or suffix != ".bmp"]
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path} is no name for a mask of {bits} bits; end it with {' or '.join(suffixes)}"
        )
    check_writable(path)


def export(result: Contents, path: Path, key: str | None, bits: int) -> None:
    from PIL import Image

    values = values_of(result)
    key = mask_key(list(values), key)
    check_export(path, bits)
    shares: Array = values[key] / math.tau % 1 if key.endswith(".phase") else values[key]
    greys = np.rint(shares * (2**bits - 1)).astype(f"u{bits // 8}")
    with replacing(path) as draft:
        Image.fromarray(greys).save(draft, _FORMATS[path.suffix.lower()])
