"""From DICOM's stored values to the greys that a viewer shows (PS3.3, C.11)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._files.pictures.decoded import Decoded

_WHITE = 2**32 - 1
"""So many levels that no two stored values within the window become one."""
_CHUNK = 1 << 20

Mapping = Callable[[Array], Array]


def module_of(data: Any, sequence: str) -> Any:
    """Where the first frame's attributes are: in a functional group, or else at the top."""
    for keyword in ("PerFrameFunctionalGroupsSequence", "SharedFunctionalGroupsSequence"):
        if (groups := data.get(keyword)) and (items := groups[0].get(sequence)):
            return items[0]
    return data


def greys(stored: Array, data: Any) -> Decoded:
    if stored.dtype.kind == "f" and not np.isfinite(stored).all():
        raise InputError("the picture has values that are NaN or infinite; replace them")
    modality = _modality(data)
    window, note = _window(data) or _whole_range(stored, data, modality)
    inverse = (
        data.PhotometricInterpretation == "MONOCHROME1"
        or data.get("PresentationLUTShape") == "INVERSE"
    )
    values = np.empty(stored.shape, np.uint32)
    step = max(_CHUNK // stored.shape[1], 1)
    for top in range(0, len(stored), step):
        shown = window(modality(stored[top : top + step].astype(float))).clip(0, 1)
        values[top : top + step] = np.rint((1 - shown if inverse else shown) * _WHITE)
    return Decoded(values, float(_WHITE), notes=(note + ", inverted" * inverse,))


def _first(value: Any) -> float | None:
    """Of an attribute that may be empty, or hold several numbers."""
    return None if value in (None, "") else float(np.ravel(value)[0])


def _modality(data: Any) -> Mapping:
    module = module_of(data, "PixelValueTransformationSequence")
    if tables := module.get("ModalityLUTSequence"):
        return _table(tables[0], data)[0]
    slope = _first(module.get("RescaleSlope")) or 1.0
    intercept = _first(module.get("RescaleIntercept")) or 0.0
    return lambda values: values * slope + intercept


def _table(item: Any, data: Any) -> tuple[Mapping, int]:
    """A look-up table, and the greatest value that its entries could have."""
    count, first, bits = item.LUTDescriptor
    count, entries = count % 65536 or 65536, item.LUTData
    if isinstance(entries, bytes):
        order = "<" if data.original_encoding[1] else ">"
        entries = np.frombuffer(entries, f"{order}u2" if len(entries) >= 2 * count else "u1", count)
    entries = np.ravel(entries).astype(float)
    inputs = first + np.arange(count)
    bits = max(bits, int(entries.max()).bit_length())
    return lambda values: np.interp(values, inputs, entries), 2**bits - 1


def _window(data: Any) -> tuple[Mapping, str] | None:
    module = module_of(data, "FrameVOILUTSequence")
    if tables := module.get("VOILUTSequence"):
        table, most = _table(tables[0], data)
        return lambda values: table(values) / most, "through its VOI look-up table"
    centre, width = _first(module.get("WindowCenter")), _first(module.get("WindowWidth"))
    if centre is None or width is None or not (0 < width < np.inf and np.isfinite(centre)):
        return None
    note = f"through its window of centre {centre:g} and width {width:g}"
    function = module.get("VOILUTFunction")
    if function == "SIGMOID":
        return lambda values: 0.5 + 0.5 * np.tanh(2 * (values - centre) / width), note
    if function == "LINEAR_EXACT" or width < 1:
        return lambda values: (values - centre) / width + 0.5, note
    if width == 1:
        return lambda values: (values > centre - 0.5).astype(float), note
    return lambda values: (values - (centre - 0.5)) / (width - 1) + 0.5, note


def _whole_range(stored: Array, data: Any, modality: Mapping) -> tuple[Mapping, str]:
    """With no window: the values that occur, padding apart, or all that 8 bits or fewer hold."""
    present = np.unique(stored)
    if (padding := _first(data.get("PixelPaddingValue"))) is not None:
        limit = _first(data.get("PixelPaddingRangeLimit"))
        least, most = sorted((padding, padding if limit is None else limit))
        present = present[(present < least) | (present > most)]
    bits = data.get("BitsStored") or 32
    if bits <= 8 or len(present) < 2:
        present = np.linspace(0, 2**bits - 1, 256) - 2 ** (bits - 1) * (stored.dtype.kind == "i")
    levels = modality(present.astype(float))
    low, high = levels.min(), levels.max()
    note = f"with no window of its own, from {low:g} to {high:g}"
    return lambda values: (values - low) / (high - low or 1), note
