"""The `[input]` of a scenario: from a file, a sample or a pattern to transmittance."""

import hashlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from optisim._core import units
from optisim._core.errors import InputError, located
from optisim._core.grid import Array
from optisim._core.model import NO_ANGLE, Angle, Finite, Length, Model, Pixels, existing_file
from optisim._core.picture import Interpolation, Picture
from optisim._files.pictures import MOST_PIXELS, Decoded, from_array, read_picture, srgb_to_linear
from optisim._scenario.patterns import Pattern, Sample, draw_pattern, read_sample, sample_path

Encoding = Literal["srgb", "linear", "density"]

_LUMINANCE = (0.2126, 0.7152, 0.0722)
_CHUNK = 1 << 20


def _file_or_array(given: object) -> Path | Array:
    return given if isinstance(given, np.ndarray) else existing_file(given)


Image = Annotated[
    Any,
    PlainValidator(_file_or_array, json_schema_input_type=str),
    PlainSerializer(lambda image: str(image) if isinstance(image, Path) else "(an array)"),
]


class Shadow(Model):
    """Multiplicative noise: stripes over the picture, whose density varies as a cosine."""

    period: Length
    """From stripe to stripe, such as "2 mm". The picture's centre is on a clear one."""
    density: Annotated[Finite, Field(ge=0)]
    """In the middle of a dark stripe."""
    angle: Angle = NO_ANGLE
    """Counter-clockwise from vertical."""


class Input(Model):
    """The picture: a transparency, centred on the axis."""

    image: Image | None = None
    """A picture file, relative to the scenario. In Python it may be an array."""
    sample: Sample | None = None
    """A bundled picture: an MRI slice of a head, a portrait, or an elevation map."""
    pattern: Pattern | None = None
    """A test pattern."""
    pixels: Pixels | None = None
    """Of a pattern: [rows, columns], or one number for both. By default 256."""
    width: Length
    """Of the whole picture, such as "32 mm", which a sample or a pattern has by default."""
    height: Length | None = None
    """By default the pixels are square."""
    encoding: Encoding | None = None
    """How values stand for transmittance. By default `srgb` for integers, `linear` for floats."""
    density_range: tuple[Finite, Finite] = (0.0, 2.0)
    """With the `density` encoding: the densities of white and of black."""
    interpolation: Interpolation = "linear"
    """Of transmittance, between pixel centres."""
    boundary: Literal["dark", "periodic"] = "dark"
    """No light outside the picture, or the picture repeated for ever."""
    shadow: Shadow | None = None
    """Stripes that multiply the picture's pixels: a table of `period`, `density` and `angle`."""

    @model_validator(mode="before")
    @classmethod
    def _defaults(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and keys.get("image") is None:
            pixels = {"pixels": 256} if keys.get("pattern") else {}
            return {"width": "32 mm"} | pixels | keys
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._one_of("image", "sample", "pattern")
        if self.pixels and not self.pattern:
            raise InputError("pixels goes with a pattern; remove it, or set the detector's pixels")
        if self.pixels and self.pixels[0] * self.pixels[1] > MOST_PIXELS:
            raise InputError(f"pixels: the job is too big; the limit is {MOST_PIXELS:,} in all")
        if self.density_range != (0, 2) and self.encoding != "density":
            raise InputError('density_range goes with encoding = "density"; set that, or remove it')
        if min(self.density_range) < 0:
            raise InputError("density_range: a density is negative; densities are 0 or more")
        return self


def load_picture(source: Input, dtype: type) -> tuple[Picture, Input, dict[str, Any]]:
    """The picture, the input with its defaults filled in, and where the picture came from."""
    with located("[input]"):
        decoded, origin = _decode(source)
        encoding = source.encoding or ("srgb" if decoded.integer else "linear")
        with located(source.image if isinstance(source.image, Path) else None):
            values = _transmittance(decoded, encoding, source.density_range, dtype)
    rows, columns = values.shape
    height = source.height or units.metres(source.width * rows / columns)
    periodic = source.boundary == "periodic"
    picture = Picture(values, (float(source.width), float(height)), source.interpolation, periodic)
    if source.shadow:
        with located("[input]"):
            _cast(source.shadow, picture)
    origin |= {"encoding": encoding, "pixels": [rows, columns], "size": list(picture.size[::-1])}
    return picture, source.model_copy(update={"encoding": encoding}), origin


def load_colours(source: Input) -> Array:
    """The picture as linear sRGB: [row, column, primary]."""
    decoded, _ = _decode(source)
    encoding, values = source.encoding or ("srgb" if decoded.integer else "linear"), decoded.values
    with located(source.image if isinstance(source.image, Path) else None):
        primaries = [
            _transmittance(replace(decoded, values=v), encoding, source.density_range, np.float32)
            for v in (np.moveaxis(values, -1, 0) if values.ndim == 3 else [values] * 3)
        ]
    return np.stack(primaries, axis=-1)


def _cast(shadow: Shadow, picture: Picture) -> None:
    """Darken the picture's own values."""
    x, y = picture.grid
    across, up = (part(shadow.angle) / shadow.period for part in (math.cos, math.sin))
    if max(abs(across) * x.pitch, abs(up) * y.pitch) >= 0.5:
        raise InputError(
            "shadow.period: the stripes are two pixels apart or less, and would alias; give a "
            "longer period, or a picture of more pixels"
        )
    along = across * x.points
    for row, place in zip(picture.values, y.points, strict=True):
        row *= 10 ** (-shadow.density * np.sin(np.pi * (along + up * place)) ** 2)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _decode(source: Input) -> tuple[Decoded, dict[str, Any]]:
    if source.pattern and source.pixels:
        return Decoded(draw_pattern(source.pattern, source.pixels)), {"source": source.pattern}
    if source.sample:
        digest = file_hash(sample_path(source.sample))
        return read_sample(source.sample), {"source": source.sample, "sha256": digest}
    if isinstance(source.image, Path):
        decoded = read_picture(source.image)
        return decoded, {"source": source.image.name, "sha256": file_hash(source.image)}
    values = np.asarray(source.image)
    decoded = from_array(values)
    return decoded, {
        "source": "array",
        "sha256": hashlib.sha256(np.ascontiguousarray(values).data).hexdigest(),
    }


def _transmittance(
    decoded: Decoded, encoding: str, densities: tuple[float, float], dtype: type
) -> Array:
    """Colour becomes luminance, and alpha lies on white."""

    def decode(values: Array) -> Array:
        if encoding == "density":
            white, black = densities
            return np.asarray(10 ** -(black + (white - black) * values))
        return srgb_to_linear(values) if encoding == "srgb" else values

    _check_range(decoded)
    if (
        encoding == "linear"
        and decoded.white == 1
        and decoded.values.ndim == 2
        and decoded.alpha is None
    ):
        return np.minimum(decoded.values, 1, dtype=dtype, order="C")
    out: Array = np.empty(decoded.values.shape[:2], dtype)
    by_value = None
    if decoded.values.dtype.kind == "u" and decoded.white < min(out.size, 1 << 16):
        by_value = decode(np.arange(decoded.white + 1) / decoded.white)
    rows = max(_CHUNK // out.shape[1], 1)
    for start in range(0, out.shape[0], rows):
        part = slice(start, start + rows)
        if by_value is None:
            values = decode(np.minimum(decoded.values[part] / np.float64(decoded.white), 1))
        else:
            values = by_value[decoded.values[part]]
        if values.ndim == 3:
            values = values @ _LUMINANCE
        if decoded.alpha is not None:
            opacity = decoded.alpha[part] / decoded.white
            values = values * opacity + decode(np.ones(1)) * (1 - opacity)
        out[part] = values
    return out


def _check_range(decoded: Decoded) -> None:
    for values in (decoded.values, decoded.alpha):
        if values is None:
            continue
        low, high = float(values.min()), float(values.max())
        if not np.isfinite([low, high]).all():
            fault, wrong = "NaN or infinite", ~np.isfinite(values)
            remedy = "replace them, with 0 for opaque say"
        elif low < 0:
            fault, wrong = f"negative (down to {low:g})", values < 0
            remedy = "clip them, or shift the picture so that 0 is black"
        elif high > decoded.white * (1 + 1e-6):
            fault, wrong = f"above {decoded.white:g} (up to {high:g})", values > decoded.white
            remedy = "a transmittance is at most 1, so divide the picture by its maximum"
        else:
            continue
        row, column = np.unravel_index(np.argmax(wrong), wrong.shape)[:2]
        raise InputError(
            f"the picture has {np.count_nonzero(wrong)} value(s) that are {fault}, the first at "
            f"row {row}, column {column}; {remedy}"
        )
