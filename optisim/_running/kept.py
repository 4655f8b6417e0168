"""The light that a result kept, as a Field."""

import math

import numpy as np

from optisim._core.errors import InputError, suggest
from optisim._core.fftw import complex_type
from optisim._core.grid import DIRECTIONS, Axis, Grid
from optisim._core.units import parse
from optisim._report.stations import SOURCES, Station, bench_of
from optisim._results.contents import Contents
from optisim._stages.optics.field import Field

COMPONENTS = ("field_x", "field_y", "field_z")
"""The arrays of polarized light."""


def kept_field(result: Contents, label: str | None) -> Field:
    paths = (path.split("/") for path in result.keys())  # noqa: SIM118
    kept = [path[1] for path in paths if path[0] == "fields" and path[-1] in ("field", "field_x")]
    if not kept:
        raise InputError("the result kept no field; give a stage keep = true, and run again")
    if label is None and len(kept) > 1:
        raise InputError(f"several stages kept their field; name one of {', '.join(kept)}")
    if (label := label or kept[0]) not in kept:
        raise InputError(f"no stage '{label}' kept its field; {suggest(str(label), kept)}")
    way = _way_to(result, label)
    source = next((station for station in reversed(way) if station.type in SOURCES), None)
    if source is None or not (way[-1].beam or way[-1].type in ("detector", "camera")):
        raise InputError(
            f"stage '{label}' stands in the darkroom, so what it kept is no light; read it as "
            f"result['fields/{label}/field']"
        )
    names = (f"fields/{label}/{name}" for name in ("field", *COMPONENTS))
    parts, axes = [result[name] for name in names if name in result], []
    values = parts[0] if len(parts) == 1 else np.array(parts)
    sizes = result.record["input"]["size"][::-1]
    for name, direction, size in zip("xy", DIRECTIONS, sizes, strict=True):
        points = result[f"fields/{label}/{name}"]
        step = (points[-1] - points[0]) / (points.size - 1) if points.size > 1 else direction * size
        axes.append(Axis(float(points[0]), float(step), points.size))
    lit = way[way.index(source) :]
    plain = way[-1].is_parallel and all(station.is_parallel for station in lit if station.arms)
    repeats = (
        plain
        and (way[0].keys or source.keys).get("boundary") == "periodic"
        and all(
            math.isclose(axis.span.width, size * abs(way[-1].behind.height), rel_tol=1e-6)
            for axis, size in zip(axes, sizes, strict=True)
        )
    )
    wavelength = parse(source.keys.get("wavelength") or source.keys["band"][0], "length")
    values = np.array(values, complex_type(values.dtype), order="C")
    return Field._on(Grid(*axes), values, wavelength, repeats)


def _way_to(result: Contents, label: str) -> list[Station]:
    """From the picture to the stage."""
    bench = bench_of(result)
    for path in map(bench.path, result.channels):
        if label in (labels := [station.label for station in path]):
            return path[: labels.index(label) + 1]
    raise InputError(f"its scenario has no stage '{label}'; copy the result again")
