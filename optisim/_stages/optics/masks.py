"""Masks from arrays and files."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo, model_validator

from optisim._core.arrays import HoldsArrays, held, name_of
from optisim._core.cache import Memo
from optisim._core.errors import InputError, located
from optisim._core.grid import Array, Grid, Pair, Span
from optisim._core.model import CENTRE, Angle, Length, Offset, existing_file
from optisim._core.stage import Stage
from optisim._engine.light.light import Light
from optisim._engine.light.sample_grid import sample_grid
from optisim._engine.masks.mosaic import Mosaic
from optisim._engine.masks.samples import Samples
from optisim._engine.masks.shapes import Rectangle
from optisim._files.hashes import file_hash
from optisim._files.pictures import read_picture

_recent = Memo(64 << 20)


def _file_or_array(given: object, info: ValidationInfo) -> Path | Array:
    return angles_in(given) if info.field_name == "phase" else _values_in(given)


def _values_in(given: object) -> Path | Array:
    if isinstance(given, int | float):
        raise InputError(f"{given} is one number; give an array or a file, such as [[{given}]]")
    if not isinstance(given, list | tuple) and not hasattr(given, "__array__"):
        return existing_file(given)
    if getattr(getattr(given, "dtype", None), "kind", "") == "c":
        raise InputError("the array is complex; give its abs() as amplitude and its angle as phase")
    return held(given, np.float32)


def angles_in(given: object) -> Path | Array:
    """A file, or an array in radians."""
    if getattr(getattr(given, "dtype", None), "kind", "") == "u":
        raise InputError("the array holds grey levels; turn them into floats in radians")
    is_quantity = hasattr(given, "__array__") and hasattr(given, "to")  # of pint or astropy
    return _values_in(_in_radians(given) if is_quantity else given)


def _in_radians(angles: Any) -> Any:
    try:
        angles = angles.to("rad")
    except Exception:  # each library has errors of its own
        raise InputError("the array's unit is no angle; give radians") from None
    return angles.magnitude if hasattr(angles, "magnitude") else angles.value


Values = Annotated[
    Path | Any,
    PlainValidator(_file_or_array, json_schema_input_type=str | list[list[float]]),
    PlainSerializer(lambda given: str(given) if isinstance(given, Path) else name_of(given)),
]


class Mask(HoldsArrays, Stage):
    """An amplitude and a phase from arrays, or from picture or .npy files, in any plane.

    Each pixel is a uniform square, and the sheet around them is opaque. Values are taken as they
    are stored, whatever gamma, profile or resolution the file states.
    """

    type = "mask"
    _accepts = (Light,)

    amplitude: Values | None = None
    """An array from 0 to 1, or a file whose black is 0 and whose white is 1. By default the mask
    is clear."""
    phase: Values | None = None
    """The delay: an array or a file of floats in radians, or a file of integers from 0 at black
    to 360 degrees at white."""
    phase_scale: Angle | None = None
    """The delay at white, or at the float 1, in place of those."""
    width: Length | None = None
    """Of the whole mask, such as "10 mm". The height follows from the pixels. Without it the mask
    has one value for each sample of the field that meets it, and multiplies them."""
    position: tuple[Offset, Offset] = CENTRE
    """The centre as [x, y], to the right of and above the axis."""
    smooth: bool = False
    """Takes the values for point samples of a smooth mask, which has no orders of its pixels."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.amplitude is None and self.phase is None:
            raise InputError(
                "a key is missing; give a file or an array as amplitude, as phase, or as both"
            )
        self._only_with(phase_scale="phase")
        if any(self.position) and not self.width:
            raise InputError("position goes with width; give that, or remove position")
        if not self._files:
            self._parts()
        return self

    def _apply(self, plane: Light, label: str) -> Light:
        if self.width:
            identity = (identity_of(self.amplitude), identity_of(self.phase), self.phase_scale)
            values = _recent.get(identity, lambda: _single(self._values()))
        else:
            identity, values = (None, None, None), self._values()
        placement = Placement.on(plane, values.shape, self.width, self.position, self.smooth)
        return placement.framed(plane, label).masked(placement.mask(values, identity), label)

    @property
    def _files(self) -> list[Path]:
        return list(dict.fromkeys(p for p in (self.amplitude, self.phase) if isinstance(p, Path)))

    def _notes(self, plane: Light) -> list[str]:
        return [f"{f.name}: {caveat}" for f in self._files for caveat in read_picture(f).caveats]

    def _parts(self) -> tuple[Array | None, Array | None, float]:
        """The amplitude, the phase, and the delay at its 1."""
        amplitude, phase, integer = self.amplitude, self.phase, False
        if isinstance(amplitude, Path):
            with located("amplitude"):
                amplitude = grey(amplitude)[0]
        if isinstance(phase, Path):
            with located("phase"):
                phase, integer = grey(phase)
        if amplitude is not None and (amplitude.min() < 0 or amplitude.max() > 1 + 1e-6):
            name = self.amplitude if isinstance(self.amplitude, Path) else "the array"
            raise InputError(
                f"amplitude: {name} runs from {amplitude.min():g} to {amplitude.max():g}; "
                "scale it to lie between 0 and 1, and give a sign as a phase"
            )
        if amplitude is not None and phase is not None and amplitude.shape != phase.shape:
            raise InputError(
                f"amplitude has {amplitude.shape} pixels and phase has {phase.shape}; give both "
                "of one size"
            )
        default = math.tau if integer else 1.0
        return amplitude, phase, default if self.phase_scale is None else float(self.phase_scale)

    def _values(self) -> Array:
        amplitude, phase, scale = self._parts()
        if phase is None:
            assert amplitude is not None
            return amplitude
        phase = phase if scale == 1 else phase * scale
        values = np.empty(phase.shape, np.result_type(phase, np.complex64))
        values.real, values.imag = np.cos(phase), np.sin(phase)
        return values if amplitude is None else values * amplitude


def identity_of(given: Path | Array | float | None) -> Hashable:
    """Equal for equal values."""
    if isinstance(given, np.ndarray):
        return name_of(given)
    return file_hash(given) if isinstance(given, Path) else given


@dataclass(frozen=True)
class Placement:
    """Where the values of an array lie: in squares, or at points that may be the field's own."""

    grid: Grid
    squares: tuple[Pair, Pair] | None = None
    """Their whole size and their centre."""
    on_field: bool = False
    periodic: bool = False

    @staticmethod
    def on(
        light: Light, shape: tuple[int, ...], width: float | None, position: Pair, smooth: bool
    ) -> "Placement":
        if not width:
            return _on_samples(light, shape)
        size = (width, width * shape[0] / shape[1])
        x, y = map(Span.around, position, size)
        grid = Grid.tiling((x, y), (shape[0], shape[1]))
        return Placement(grid, None if smooth else (size, position))

    def framed(self, light: Light, label: str) -> Light:
        """Behind the opaque sheet around the values, unless their mask has that itself."""
        if self.squares or self.periodic:
            return light
        x, y = self.grid.box
        return light.masked(Rectangle(x.width, y.width, 0.0, (x.centre, y.centre)), label)

    def mask(self, values: Array, identity: Hashable) -> Mosaic | Samples:
        values = values if self.on_field else _single(values)
        if self.squares:
            return Mosaic.of(values, identity, *self.squares, False)
        return Samples(values, self.grid, self.periodic, continued=True, on_field=self.on_field)


def _on_samples(light: Light, shape: tuple[int, ...]) -> Placement:
    if light.film.amplitude.picture.endless:
        raise InputError("a transfer function has no samples to multiply; give the mask a width")
    grid, repeats = sample_grid(light), all(light.beam.repeats)
    if shape != grid.shape:
        raise InputError(
            f"it has the shape {shape}, and the field that meets it has {grid.shape}; "
            "give it one value for each sample, or a width"
        )
    if repeats and light.in_fourier_plane:
        raise InputError(
            "periodic light has only sharp orders in a Fourier plane, and no samples; give the "
            'mask a width, or use boundary = "dark"'
        )
    return Placement(grid, on_field=True, periodic=repeats)


def grey(path: Path) -> tuple[Array, bool]:
    """A file's values over its white, and whether they were integers."""
    picture = read_picture(path)
    values = np.asarray(picture.values)
    if picture.integer or values.dtype != np.float32:
        values = values.astype(float) / picture.white
    if not np.isfinite(values).all():
        raise InputError(f"{path} holds NaN or infinite values; replace them")
    if values.ndim == 3 and np.ptp(values, axis=2).any():
        raise InputError(f"{path} is in colour; save it as a grey picture")
    if picture.alpha is not None and (picture.alpha != picture.white).any():
        raise InputError(f"{path} has transparent pixels; save it as a plain grey picture")
    return values[..., 0] if values.ndim == 3 else values, picture.integer


def _single(values: Array) -> Array:
    return values.astype(np.complex64 if values.dtype.kind == "c" else np.float32, copy=False)
