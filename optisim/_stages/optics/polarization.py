"""The key `polarization` of sources."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from optisim._core import units
from optisim._core.errors import InputError
from optisim._core.grid import Array
from optisim._engine.light.blends import behind_valve
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.light import Light
from optisim._engine.light.partials import UNPOLARIZED, gathered
from optisim._engine.masks.vortex import Vortex

_LEFT = np.array([[1], [1j]]) / math.sqrt(2)
_UNIFORM = {"left": _LEFT, "right": _LEFT.conj(), "unpolarized": UNPOLARIZED}
_TURNS = {"radial": 1, "azimuthal": 1j}
"""From the radius to the field, as a complex number."""


def _polarization(given: object) -> Any:
    if isinstance(given, str) and (word := given.strip().lower()) in (*_UNIFORM, *_TURNS):
        return word
    try:
        return units.parse(given, "angle")
    except ValueError:
        words = ", ".join((*_UNIFORM, *_TURNS))
        raise InputError(
            f'{units.as_text(given)} is none; give an angle such as "45 deg", or one of {words}'
        ) from None


Polarization = Annotated[
    Any,
    PlainValidator(_polarization, json_schema_input_type=str),
    PlainSerializer(lambda given: getattr(given, "text", given), return_type=str),
]


def jones_of(state: str | float, x: Array, y: Array) -> Array:
    """[component, mode, row, column], at places that are a row and a column."""
    if isinstance(state, str) and state in _UNIFORM:
        return _UNIFORM[state][..., None, None]
    turn = (
        np.exp(1j * np.arctan2(y, x)) * _TURNS[state]
        if isinstance(state, str)
        else np.exp(1j * state)
    )
    turn = np.atleast_2d(turn).round(15)
    return np.array([[turn.real], [turn.imag]], complex)


def polarized(light: Light, state: str | float | None, label: str) -> Light:
    """A source's scalar light with a polarization, behind a film that may be birefringent."""
    return behind_valve(light if state is None else _with_state(light, state, label))


def _with_state(light: Light, state: str | float, label: str) -> Light:
    if state in _TURNS:
        # (cos φ, sin φ) is the sum of two circular waves with opposite vortices.
        if light.film.amplitude.picture.endless:
            raise InputError(f"{state} light is not uniform, and has no transfer function")
        right = _LEFT.conj() * _TURNS[str(state)] / math.sqrt(2)
        twists = [
            (MaskElement(Vortex(sign, spot=light.beam.spot), label), sign) for sign in (1, -1)
        ]
        partials = (
            replace(own, elements=(*own.elements, twist), jones=right if sign > 0 else right.conj())
            for own in light.partials
            for twist, sign in twists
        )
        return light.made_of(partials)
    jones = jones_of(state, np.zeros(()), np.zeros(()))[..., 0, 0]
    return replace(light, parts=gathered(replace(own, jones=jones) for own in light.partials))
