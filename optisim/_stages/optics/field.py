"""A sampled field, which can light a bench."""

import math
import os
from typing import Annotated, Any, Literal, Self

import numpy as np
import pydantic
from pydantic import AfterValidator, PlainSerializer, PlainValidator

from optisim._core import units
from optisim._core.arrays import HoldsArrays, held, name_of, sealed
from optisim._core.errors import InputError, located
from optisim._core.grid import Array, Grid, Pair, Span
from optisim._core.measure import Measure
from optisim._core.model import CENTRE, Length, Offset, existing_file
from optisim._core.picture import Picture
from optisim._core.stage import Stage
from optisim._engine.film.sheets import Transparency
from optisim._engine.light.elements import Wave
from optisim._engine.light.light import Light
from optisim._engine.light.partials import Partial, analysed, stokes
from optisim._engine.masks.samples import Samples
from optisim._stages.optics.polarization import Polarization, jones_of, polarized

_COMPONENTS = (2, 3)


def _complex(given: object) -> Array:
    if not isinstance(given, str | os.PathLike):
        return held(given, np.complex64, _COMPONENTS)
    with located(path := existing_file(given)):
        try:
            stored = np.lib.format.open_memmap(path, "r")
        except Exception as error:  # a damaged header can raise anything
            raise InputError(
                "this is no whole .npy file of numbers; save the field with numpy.save"
            ) from error
        return held(stored, np.complex64, _COMPONENTS)


def _pitch(given: object) -> Any:
    if not isinstance(given, list | tuple):
        return Measure.of(units.parse(given, "length", positive=True))
    if len(given) != 2:
        raise InputError("give one length, or two as [x, y]")
    return tuple(Measure.of(units.parse(side, "length", positive=True)) for side in given)


def _rounded(metres: float) -> units.Quantity:
    """Without the rounding errors of a grid's arithmetic."""
    return units.metres(float(f"{metres:.13g}"))


Values = Annotated[
    Any, PlainValidator(_complex, json_schema_input_type=str), PlainSerializer(name_of)
]
Pitch = Annotated[
    Any,
    PlainValidator(_pitch, json_schema_input_type=str | tuple[str, str]),
    PlainSerializer(lambda p: [side.text for side in p] if isinstance(p, tuple) else p.text),
]


class Field(HoldsArrays, Stage):
    """Coherent light, as point samples of a smooth complex amplitude.

    `trace` and `plan` carry it through stages. In a scenario it stands in the place of a laser,
    and needs no [input].
    """

    type = "field"
    _accepts = (Picture, Transparency)
    _positional = ("values", "pitch", "wavelength")

    values: Values = pydantic.Field(kw_only=False)
    """An array or a .npy file, [row, column] with the top row first. Polarized light is
    [component, row, column], along x, y and perhaps z. Single precision stays single."""
    pitch: Pitch = pydantic.Field(kw_only=False)
    """From sample to sample, such as "8 um"; or as [x, y] where the two differ."""
    wavelength: Annotated[Length, AfterValidator(Measure.of)] = pydantic.Field(kw_only=False)
    """In vacuum, such as "633 nm"."""
    boundary: Literal["dark", "periodic"] = "dark"
    """No light outside the samples, or the samples repeated for ever."""
    position: tuple[Offset, Offset] = CENTRE
    """The middle of the samples as [x, y], to the right of and above the axis."""
    polarization: Polarization | None = None
    """Of values without components, as for a laser."""

    @pydantic.model_validator(mode="after")
    def _polarized_once(self) -> Self:
        if self.polarization is not None and self.values.ndim > 2:
            raise InputError("polarization: the values have components of their own; remove it")
        return self

    @property
    def x(self) -> Array:
        """Of each column, in metres."""
        return self._grid.x.points

    @property
    def y(self) -> Array:
        """Of each row, in metres. It falls from the top row on."""
        return self._grid.y.points

    @property
    def intensity(self) -> Array:
        """Of all components together."""
        each = np.square(self.values.real) + np.square(self.values.imag)
        return np.asarray(each.sum(axis=0) if each.ndim > 2 else each)

    @property
    def stokes(self) -> Array:
        """[S0 to S3, row, column], of the components along x and y. Right-handed S3 is positive."""
        if self.values.ndim == 2 and self.polarization is None:
            raise InputError("scalar light has no Stokes parameters; give it a polarization")
        fields = self._components[:, None]
        if self.polarization is not None:
            fields = jones_of(self.polarization, self.x, self.y[:, None]) * self.values
        return np.array(list(stokes(analysed(fields)).values()), self.values.real.dtype)

    @property
    def phase(self) -> Array:
        """In radians, from −π to π."""
        return np.angle(self.values)

    @property
    def power(self) -> float:
        """The sum of the intensity, times the area of a sample in square metres."""
        return float(self.intensity.sum(dtype=float)) * self._grid.pixel_area

    def plot(self, ax: Any = None, quantity: str = "intensity", **keys: Any) -> Any:
        """Draw its `intensity`, `amplitude` or `phase` on matplotlib axes, and return those."""
        from optisim._files.plots import plot_field

        return plot_field(self._shown, self._grid, ax, quantity, **keys)

    def _repr_html_(self) -> str:
        from optisim._files.plots import field_html

        return field_html(self._shown, self._grid, self.wavelength)

    @property
    def _shown(self) -> Array:
        """Polarized light has its whole amplitude, and the phase of its strongest component."""
        if self.values.ndim == 2:
            return self.values
        strongest = self.values[np.linalg.norm(self.values, axis=(1, 2)).argmax()]
        return np.asarray(np.sqrt(self.intensity) * np.exp(1j * np.angle(strongest)))

    @property
    def _components(self) -> Array:
        values: Array = self.values
        return values if values.ndim > 2 else values[None]

    def _content(self) -> tuple[object, ...]:
        """Lengths are alike if they differ only by rounding."""
        lengths = (*self._size, *self.position, self.wavelength)
        keys = self.boundary, self.polarization, self.name, self.keep
        return name_of(self.values), *map(_rounded, lengths), *keys

    @property
    def _size(self) -> Pair:
        x, y = self.pitch if isinstance(self.pitch, tuple) else (self.pitch,) * 2
        return float(x) * self.values.shape[-1], float(y) * self.values.shape[-2]

    @property
    def _grid(self) -> Grid:
        x, y = map(Span.around, map(float, self.position), self._size)
        return Grid.tiling((x, y), self.values.shape[-2:])

    @classmethod
    def _on(cls, grid: Grid, values: Array, wavelength: float, periodic: bool = False) -> "Field":
        """Of values that nobody else holds, on a grid whose top row is first."""
        x, y = (Measure.of(_rounded(axis.pitch)) for axis in grid)
        right, up = (
            axis.span.centre * (abs(axis.span.centre) > 1e-9 * axis.pitch) for axis in grid
        )
        return cls.model_construct(
            name=cls.type,
            values=sealed(values),
            pitch=x if math.isclose(x, y, rel_tol=1e-12) else (x, y),
            wavelength=Measure.of(units.metres(wavelength)),
            boundary="periodic" if periodic else "dark",
            position=(_rounded(right), _rounded(up)),
        )

    def _apply(self, plane: Picture | Transparency, label: str) -> Light:
        light = Light(Transparency.of(plane), Wave(float(self.wavelength)))
        picture, periodic = light.film.amplitude.picture, self.boundary == "periodic"
        if picture.endless:
            raise InputError("a field is no uniform light, and has no transfer function; use `run`")
        if periodic and picture.periodic and not np.allclose(picture.size, self._size, 1e-9, 0):
            raise InputError(
                "the field and the picture repeat with different periods; make their sizes "
                'equal, or use boundary = "dark"'
            )
        own = picture.periodic or not periodic
        lights = [
            light.masked(Samples(values, self._grid, periodic, on_field=own), label)
            for values in (self.values if self.values.ndim > 2 else [self.values])
        ]
        if len(lights) == 1:
            return polarized(lights[0], self.polarization, label)
        axes = np.eye(len(lights), dtype=complex)[..., None]
        partials = (
            Partial(light.film, each.elements, axes[n], origin=n) for n, each in enumerate(lights)
        )
        return polarized(lights[0].made_of(partials), None, label)
