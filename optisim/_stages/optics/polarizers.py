"""Polarizers and waveplates.

Each has the Jones matrix a I + κ b M, where M mirrors the field in its axis. A polarizer has
a = b = 1/2 and κ = 1, and a waveplate a = cos δ/2, b = sin δ/2 and κ = −i.
"""

import functools
import math
import os
from collections.abc import Hashable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from optisim._core import units
from optisim._core.arrays import HoldsArrays, name_of
from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.matrices import ROUNDING, tidy
from optisim._core.model import CENTRE, NO_ANGLE, Length, Offset, Whole
from optisim._core.stage import Plane, Stage
from optisim._engine.film.sheets import Exposure
from optisim._engine.film.valve import Birefringent, Covered, Weights
from optisim._engine.light.blends import Plate, behind_plate, fewest, has_band
from optisim._engine.light.elements import MaskElement
from optisim._engine.light.legs import joined
from optisim._engine.light.light import Light
from optisim._engine.light.partials import mirror
from optisim._engine.masks.mask import Clear, Mask
from optisim._engine.masks.mosaic import Mosaic
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.tunable import tunable
from optisim._engine.masks.vortex import Vortex
from optisim._files.pictures import read_picture
from optisim._stages.optics.masks import Placement, angles_in, grey, identity_of

_TUNED = 4
"""A plate keeps its masks for so many wavelengths, which a lamp's points share."""
_ONE = np.eye(2)
_MIRRORS = np.array([mirror(0), mirror(math.pi / 4)])
"""M is cos 2θ times the first, and sin 2θ times the second."""
_TWISTS = {sign: (_MIRRORS[0] - sign * 1j * _MIRRORS[1]) / 2 for sign in (1, -1)}
"""M is also the sum of these, each times exp(± 2iθ). Each swaps one circular wave."""


def _angles(given: Any) -> Any:
    """One angle, an array of them, or a file."""
    if isinstance(given, str):
        is_one = units.is_quantity(given) or not Path(given).suffix[1:2].isalpha()
    else:
        is_one = not (
            isinstance(given, list | tuple | os.PathLike) or getattr(given, "shape", None)
        )
    return units.parse(given, "angle") if is_one else angles_in(given)


def _as_text(given: Any) -> str:
    if isinstance(given, np.ndarray):
        return name_of(given)
    return str(given if isinstance(given, Path) else given.text)


Angles = Annotated[
    Any, PlainValidator(_angles, json_schema_input_type=str), PlainSerializer(_as_text)
]


class _Polarizing(HoldsArrays, Stage):
    _accepts = (Light, Birefringent, Exposure, Covered)
    _KAPPA: ClassVar[complex]

    charge: Annotated[Whole, Field(ge=-100, le=100)] = 0
    """Turns the axis about `position`: it lies at angle + charge × azimuth / 2, with the azimuth
    from x towards y. A half-wave plate is then a vortex retarder, or a q-plate of q = charge / 2:
    left-handed light leaves it right-handed and times exp(i × charge × azimuth)."""
    width: Length | None = None
    """Of arrays and files, as for a `mask`: each pixel is a uniform square, and the sheet around
    them is opaque. Without it they have one value for each sample of the field that meets them."""
    position: tuple[Offset, Offset] = CENTRE
    """With `width` or `charge`: the centre as [x, y], to the right of and above the axis."""
    smooth: bool = False
    """With `width`: takes the pixels' Jones matrices for point samples of a smooth plate."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self._maps and self.charge:
            raise InputError("charge and arrays exclude each other; put the turning axis in angle")
        if self.width and not self._maps:
            raise InputError("width goes with an array or a file; remove it, or add an aperture")
        if any(self.position) and not (self.width or self.charge):
            raise InputError("position goes with width or charge; give one, or remove position")
        if not any(isinstance(given, Path) for given in self._maps.values()):
            self._radians()
        return self

    @property
    def _angles(self) -> dict[str, Any]:
        """Its keys that may be arrays, with `angle` among them."""
        raise NotImplementedError

    @property
    def _maps(self) -> dict[str, Any]:
        return {key: given for key, given in self._angles.items() if not isinstance(given, float)}

    @property
    def _design_wavelength(self) -> float | None:
        return None

    def _shares(self, radians: dict[str, Any], wavelength: float) -> tuple[Any, Any]:
        """a and b."""
        raise NotImplementedError

    def _radians(self) -> dict[str, Any]:
        found = {key: float(given) for key, given in self._angles.items() if key not in self._maps}
        arrays = dict(self._maps)
        for key, given in arrays.items():
            if isinstance(given, Path):
                with located(key):
                    values, integer = grey(given)
                arrays[key] = values * math.tau if integer else values
        if len({values.shape for values in arrays.values()}) > 1:
            sizes = " and ".join(f"{key} has {own.shape} pixels" for key, own in arrays.items())
            raise InputError(f"{sizes}; give both of one size")
        return found | arrays

    def _notes(self, plane: Plane) -> Iterator[str]:
        for file in {given for given in self._maps.values() if isinstance(given, Path)}:
            yield from (f"{file.name}: {caveat}" for caveat in read_picture(file).caveats)

    def _apply(self, plane: Light | Birefringent | Exposure | Covered, label: str) -> Plane:
        if not isinstance(plane, Light):
            return self._on_valve(plane)
        if not (self._maps or self.charge):
            return self._with_masks(plane, {0: None})
        if plane.film.amplitude.picture.endless and not plane.in_fourier_plane:
            return plane
        if self._maps:
            return self._of_arrays(plane, label)
        vortices = (Vortex(s * self.charge, self.position, plane.beam.spot) for s in (1, -1))
        masks = [MaskElement(mask, label) for mask in (Clear(), *vortices)]
        return self._with_masks(plane, dict(zip((0, 1, -1), masks, strict=True)))

    def _matrix(self, wavelength: float) -> Array:
        a, b = self._shares(self._radians(), wavelength)
        return tidy(a * _ONE + self._KAPPA * b * mirror(self._angles["angle"]))

    def _on_valve(self, plane: Birefringent | Exposure | Covered) -> Plane:
        if self._maps or self.charge or self._design_wavelength:
            raise InputError(
                "only a plate that is alike at all places and wavelengths can lie on a light "
                "valve; put it behind the source"
            )
        matrix = self._matrix(math.nan)
        if isinstance(plane, Birefringent):
            return plane.behind(matrix)
        if self.keep:
            raise InputError("keep: no light has reached it yet; remove the key")
        if isinstance(plane, Covered):
            return replace(plane, matrix=matrix @ plane.matrix)
        return Covered(plane, matrix)

    def _ways(self, light: Light) -> list[tuple[complex, complex, float]]:
        """Of a plate whose a and b are uniform: terms of a, of κ b, and of a path that they add."""
        a, b = tidy(np.array(self._shares(self._radians(), light.wavelength)))
        return [(a, self._KAPPA * b, 0.0)]

    def _with_masks(self, light: Light, masks: dict[int, MaskElement | None]) -> Light:
        """Of a plate without arrays. A turning axis has a mask for each sign of `_TWISTS` and 0."""
        partials = []
        for a, b, path in self._ways(light):
            twists = {
                s: b * m * np.exp(2j * s * float(self._angles["angle"])) for s, m in _TWISTS.items()
            }
            terms = (
                {0: a * _ONE, **twists}
                if self.charge
                else {0: a * _ONE + b * mirror(self._angles["angle"])}
            )
            partials += [
                replace(
                    own.behind(matrix, [m] if (m := masks[sign]) else []), length=own.length + path
                )
                for own in light.partials
                for sign, matrix in terms.items()
            ]
        leading = [masks[0]] if masks[0] else []
        return fewest(replace(light, elements=(*light.elements, *leading)).made_of(partials))

    def _of_arrays(self, light: Light, label: str) -> Light:
        radians, kappa = self._radians(), self._KAPPA
        angle, shape = radians["angle"], radians[next(iter(self._maps))].shape
        directions = [np.cos(2 * angle), np.sin(2 * angle)] if "angle" in self._maps else [1.0]

        @functools.lru_cache(2)
        def functions(wavelength: float) -> list[Any]:
            a, b = self._shares(radians, wavelength)
            return [a, *(b * direction for direction in directions)]

        terms: list[tuple[Array, Weights]]
        if "angle" in self._maps:
            matrices = [_ONE, *kappa * _MIRRORS]
            terms = [(kappa * twist, (0, 1, sign * 1j)) for sign, twist in _TWISTS.items()]
            a = functions(light.wavelength)[0]
            if np.ndim(a) or abs(a) > ROUNDING or self._is_dispersed(light):
                terms.append((_ONE, (1, 0, 0)))
        else:
            matrices = [_ONE, kappa * mirror(angle)]
            terms = [((_ONE + sign * mirror(angle)) / 2, (1, sign * kappa)) for sign in (1, -1)]
        placement = Placement.on(light, shape, self.width, self.position, self.smooth)
        light = placement.framed(light, label)

        def at(weights: Weights, wavelength: float) -> Mosaic | Samples:
            each = zip(weights, functions(wavelength), strict=True)
            parts = [(by if by.imag else by.real) * own for by, own in each if by]
            values = np.ascontiguousarray(np.broadcast_to(sum(parts[1:], parts[0]), shape))
            return placement.mask(values, self.width and (self._identity, weights, wavelength))

        def mask(weights: Weights) -> Mask:
            if self._is_dispersed(light):
                return tunable(
                    functools.lru_cache(_TUNED)(functools.partial(at, weights)), light.wavelength
                )
            return at(weights, light.wavelength)

        if not self.width:
            ones = placement.mask(np.broadcast_to(np.float32(1), shape), None)
            jones = list(zip(matrices, functions(light.wavelength), strict=True))
            if found := joined(light, jones, MaskElement(ones, label)):
                return found
        plate = Plate(mask, label)
        return behind_plate(light, [(matrix, plate.blend(weights)) for matrix, weights in terms])

    def _is_dispersed(self, light: Light) -> bool:
        return bool(self._design_wavelength) and has_band(light)

    @property
    def _identity(self) -> Hashable:
        return self.type, self._design_wavelength, *map(identity_of, self._angles.values())


class Polarizer(_Polarizing):
    """Passes the component along `angle`, unchanged, and absorbs the other.

    Light without a `polarization` counts as unpolarized, so that half of it passes.
    """

    type = "polarizer"
    _positional = ("angle",)
    _KAPPA = 1

    angle: Angles = Field(default=NO_ANGLE, kw_only=False)
    """From x towards y, such as "45 deg". Or one for each pixel, as the phase of a `mask`: an
    array or a file of floats in radians, or a file of integers from 0 at black to 360 degrees at
    white."""

    @property
    def _angles(self) -> dict[str, Any]:
        return {"angle": self.angle}

    def _shares(self, radians: dict[str, Any], wavelength: float) -> tuple[Any, Any]:
        return 0.5, 0.5


class Waveplate(_Polarizing):
    """A linear retarder of the retardance δ, which absorbs nothing and has no thickness.

    The component along the fast axis is multiplied by exp(−i δ/2), and the other by exp(i δ/2). So
    a quarter-wave plate at 45 degrees makes light along x right-handed, (1, −i) / √2.
    """

    type = "waveplate"
    _positional = ("retardance", "angle")
    _KAPPA = -1j

    retardance: Angles = Field(kw_only=False)
    """Such as "90 deg" for a quarter wave. Or one for each pixel, as the phase of a `mask`: an
    array or a file of floats in radians, or a file of integers from 0 at black to 360 degrees at
    white."""
    angle: Angles = Field(default=NO_ANGLE, kw_only=False)
    """Of the fast axis, from x towards y. It too may be an array or a file."""
    wavelength: Length | None = None
    """At which `retardance` holds. At λ it is then retardance × wavelength / λ, as in a real plate,
    which under a lamp gives interference colours. Without it the plate is achromatic."""

    @property
    def _angles(self) -> dict[str, Any]:
        return {"retardance": self.retardance, "angle": self.angle}

    @property
    def _design_wavelength(self) -> float | None:
        return self.wavelength and float(self.wavelength)

    def _shares(self, radians: dict[str, Any], wavelength: float) -> tuple[Any, Any]:
        scale = float(self.wavelength) / wavelength if self.wavelength else 1.0
        half = radians["retardance"] * (scale / 2)
        return (np.cos(half), np.sin(half)) if np.ndim(half) else (math.cos(half), math.sin(half))

    def _ways(self, light: Light) -> list[tuple[complex, complex, float]]:
        if not self._is_dispersed(light):
            return super()._ways(light)
        path = float(self.retardance) * float(self.wavelength or 0) / math.tau
        return [(0.5, sign / 2, -sign * path / 2) for sign in (1, -1)]
