"""What is written at a station of the drawing."""

import math
from pathlib import PureWindowsPath
from typing import Any

from optisim._core.units import is_quantity, parse
from optisim._report.stations import SOURCES, Station
from optisim._report.words import number, quantity

_LETTERS = 15
_FACTS = {
    "input": ("{sample}", "{pattern}", "{image}", "{width}"),
    "contact_print": ("E = {exposure}", "cell {period}", "{ruling}"),
    "film": ("{curve}", "γ = {gamma}", "spread {spread}", "grain {grain}"),
    "light_valve": ("γ = {gamma}", "δ to {retardance}"),
    "halftone": ("{method}, {dpi} dpi", "cell {period}", "{ruling}"),
    "paper": ("ink {ink_transmittance}", "spread {spread}"),
    "laser": ("{wavelength}", "w = {waist}"),
    "lamp": ("{band}", "{incoherent}", "{temperature} K", "{size} wide"),
    "point_source": ("{wavelength}", "at {distance}"),
    "hermite_gauss": ("{wavelength}", "TEM {order}"),
    "laguerre_gauss": ("{wavelength}", "p = {rings}, l = {charge}"),
    "bessel_beam": ("{wavelength}", "cone {cone_angle}"),
    "airy_beam": ("{wavelength}", "scale {scale}"),
    "lens": ("f = {focal_length}", "⌀ {diameter}", "{position}"),
    "thin_lens": ("f = {focal_length}", "⌀ {diameter}", "{position}"),
    "cylindrical_lens": ("f = {focal_length}", "along {angle}"),
    "lenslet_array": ("f = {focal_length}", "pitch {pitch}"),
    "objective": ("NA {na} in {index}", "NA {na}", "f = {focal_length}"),
    "wedge": ("{deflection}", "towards {angle}"),
    "axicon": ("{deflection}",),
    "grating": ("{profile}, {phase}", "{profile}", "period {period}"),
    "vortex": ("charge {charge}", "{position}"),
    "turbulence": ("r₀ = {fried_parameter}", "L₀ = {outer_scale}", "at {wavelength}"),
    "polarizer": ("axis {angle}", "charge {charge}"),
    "waveplate": ("δ = {retardance}", "charge {charge}", "fast {angle}"),
    "pinhole": ("order {order}", "⌀ {diameter}", "{position}"),
    "slit": ("order {order}", "{width} wide", "{position}"),
    "orders": ("{orders}", "⌀ {diameter}"),
    "aperture": ("{shape}", "⌀ {diameter}", "{width} wide"),
    "detector": ("{pixels} px", "{width} wide"),
    "camera": ("{electrons} e⁻", "{bits} bits"),
    "through_focus": ("{z}", "{section} section", "{planes} planes"),
    "mask": ("{amplitude}", "{phase}", "{width} wide"),
}
"""The first two that a stage has keys for, unless one only repeats the start of another."""
_ANY_FACTS = ("{wavelength}", "{distance}", "⌀ {diameter}", "{phase}", "{period}", "{angle}")
_FILES = ("image", "curve", "compensation", "amplitude", "phase", "retardance", "angle")
_NEEDLESS = {"incoherent": False, "index": 1, "charge": 0}
"""Values that go without saying, except in a source's mode."""


def name_of(station: Station) -> str:
    return cut(str(station.keys.get("name", station.type)).replace("_", " "), _LETTERS + 1)


def facts_of(station: Station) -> list[str]:
    screen = station.keys.get("screen")
    keys = station.keys | (screen if isinstance(screen, dict) else {})
    if station.type not in ("laguerre_gauss", "vortex"):
        keys = {key: value for key, value in keys.items() if _NEEDLESS.get(key, "") != value}
    if station.type in ("lens", "thin_lens", "vortex", "lamp"):
        keys = {k: v for k, v in keys.items() if k not in ("position", "size") or not _is_zero(v)}
    shown = {key: _shown(key, value) for key, value in keys.items() if key != "densities"}
    if station.type == "hermite_gauss":
        shown["order"] = ", ".join(map(str, keys["order"]))
    facts: list[str] = []
    for form in _FACTS.get(station.type, _ANY_FACTS):
        try:
            fact = form.format_map(shown)
        except KeyError:
            continue
        if not any(earlier.startswith((f"{fact},", f"{fact} in ")) for earlier in facts):
            facts.append(fact)
    return [cut(fact, _LETTERS + 1) for fact in facts[:2]]


def facts_of_arm(interferometer: Station, index: int) -> list[str]:
    weights, phases = (interferometer.keys.get(key) for key in ("weights", "phases"))
    facts = [f"× {number(weights[index])}"] if weights and weights[index] != 1 else []
    return facts + ([quantity(phases[index])] if phases and not _is_zero(phases[index]) else [])


def polarization_of(station: Station) -> tuple[str, float | None] | None:
    """A source's, in words, and in degrees if it is linear."""
    state = station.keys.get("polarization") if station.type in SOURCES else None
    if state is None or str(state).isalpha():
        return None if state is None else (state, None)
    return quantity(state), round(math.degrees(parse(state, "angle")), 1)


def _is_zero(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(_is_zero, value))
    return not any(digit in str(value) for digit in "123456789")


def _shown(key: str, value: Any) -> str:
    if isinstance(value, list):
        if key == "orders":
            return ", ".join(_shown("order", order) for order in value)
        if key == "order" and value[1:] == [0]:
            return _shown(key, value[0])
        parts = [_shown("", part) for part in value[:4]]
        if key == "band" and parts[0] == parts[-1]:
            return parts[0]
        if key in ("band", "z") and len(parts) == 2:
            unit = parts[-1].lstrip("−0123456789.")
            return f"{parts[0].removesuffix(unit)}{'–' if key == 'band' else ' to '}{parts[-1]}"
        return " × ".join(parts[::-1]) if key == "pixels" else f"({', '.join(parts)})"
    if value is True:
        return key
    if isinstance(value, int | float):
        return "∞" if value == math.inf else number(value, 4)
    is_file = key in _FILES and not is_quantity(str(value))
    return quantity(PureWindowsPath(str(value)).name if is_file else value)


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
