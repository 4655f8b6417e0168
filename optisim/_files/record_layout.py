"""What the readers of a result may expect of its record. Further keys are always allowed."""

import sys
from typing import Any


class Either(tuple[Any, ...]):
    """Any one of these layouts."""


_ABSENT = object()
_PAIR = (float, float)
_CHANNEL = {
    "detector": str,
    "plane": str,
    "power": [{"at": str, "removed": float, "passed": float}],
    "estimated_error": Either((float, None)),
    "crosstalk": Either((float, None)),
    "wavelength": Either((float, None)),
    "methods": Either((_ABSENT, {str: str})),
    "na": Either((_ABSENT, float)),
    "turned": Either((_ABSENT, bool)),
    "waves": Either((_ABSENT, int)),
    "errors": Either((_ABSENT, {str: float})),
    "comparators": Either((_ABSENT, int)),
    "pitch": Either((_ABSENT, _PAIR)),
    "planes": Either((_ABSENT, int)),
    "z": Either((_ABSENT, _PAIR)),
    "section": Either((_ABSENT, str)),
}
_DESIGN = {
    "order": int,
    "method": str,
    "exposure_scale": float,
    "output_scale": float,
    "rms_error": float,
    "target": {"input": [float], "output": [float]},
}
_FIGURES = dict.fromkeys(("correlation", "error", "efficiency"), Either((float, None)))
_OPTIMIZATION = {
    "values": {str: Either((float, str, [float], [[float]], {str: float}))},
    "channels": {str: {"fresh": _FIGURES, "search": _FIGURES}},
    "loss": {"fresh": float, "search": float},
    "history": [float],
    "iterations": int,
    "interrupted": bool,
    "method": str,
}
_RECORD = {
    "title": str,
    "created": str,
    "versions": {str: str},
    "threads": int,
    "memory_estimate": float,
    "input": {
        "source": str,
        "encoding": str,
        "pixels": (int, int),
        "size": _PAIR,
        "sha256": Either((_ABSENT, str)),
        "notes": [str],
    },
    "files": {str: str},
    "plugins": {str: str},
    "built_in": Either((_ABSENT, [str])),
    "seeds": {str: int},
    "designs": {str: _DESIGN},
    "sampling": [
        {
            "detectors": [str],
            "method": str,
            "samples": (int, int),
            "pitch": _PAIR,
            "per_cell": Either((_PAIR, None)),
            "precision": str,
        }
    ],
    "channels": {str: _CHANNEL},
    "optimization": Either((_ABSENT, _OPTIMIZATION)),
    "warnings": [str],
    "seconds": {str: float},
}


def fault_in(record: Any) -> str | None:
    """The first key that is missing or holds the wrong kind of value."""
    if fault := _fault(record, _RECORD, "record"):
        return fault
    for name, channel in record["channels"].items():
        is_light = not {"comparators", "pitch"} & channel.keys()
        if is_light and not (channel["wavelength"] and channel["power"]):
            return f"record.channels.{name}"
    return None if record["channels"] else "record.channels"


def _fault(value: Any, layout: Any, place: str) -> str | None:
    """A list stands for any number of its item, a tuple for itself, the key `str` for any key."""
    parts: list[tuple[Any, Any, Any]] = []
    if isinstance(layout, Either):
        fits = any(_fault(value, each, place) is None for each in layout)
    elif isinstance(layout, dict):
        if fits := isinstance(value, dict):
            keys = dict.fromkeys(value, layout[str]) if str in layout else layout
            parts = [(key, value.get(key, _ABSENT), inner) for key, inner in keys.items()]
    elif isinstance(layout, list | tuple):
        if fits := isinstance(value, list):
            items = layout * len(value) if isinstance(layout, list) else layout
            fits = len(items) == len(value)
            parts = list(zip(range(len(value)), value, items, strict=False))
    elif layout is float:
        fits = type(value) in (int, float) and not abs(value) > sys.float_info.max
    else:
        fits = type(value) is layout or value is layout
    faults = (_fault(part, inner, f"{place}.{key}") for key, part, inner in parts)
    return next(filter(None, faults), None) if fits else place
